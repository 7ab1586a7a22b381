"""What the stores of jobs, markets and studies do alike: ids, ownership, pages and idempotency keys."""

import uuid
from collections.abc import Callable
from datetime import datetime
from typing import Any, TypeVar

from sqlalchemy import ColumnElement, Connection, Select, Table, and_, or_, select
from sqlalchemy.exc import IntegrityError

from workers.database import Database
from workers.databases.bounds import Bounds

Stored = TypeVar("Stored")

ID = "[0-9a-f]{32}"

Position = tuple[datetime, str]
"""A place in a list: the creation time and id of the record before it."""


class KeyReusedError(Exception):
    """The idempotency key belongs to another request."""


def new_id() -> str:
    return uuid.uuid4().hex


def owned(table: Table, owner: str, record_id: str) -> ColumnElement[bool]:
    return and_(table.c.id == record_id, table.c.owner == owner)


def keyed(table: Table, owner: str, key: str) -> ColumnElement[bool]:
    return and_(table.c.idempotency_key == key, table.c.owner == owner)


def newest_first(query: Select[Any], table: Table, owner: str, limit: int, after: Position | None) -> Select[Any]:
    if after is not None:
        created_at, record_id = after
        query = query.where(
            table.c.created_at <= created_at, or_(table.c.created_at < created_at, table.c.id < record_id)
        )
    return query.where(table.c.owner == owner).order_by(table.c.created_at.desc(), table.c.id.desc()).limit(limit)


def store_once(
    database: Database,
    table: Table,
    owner: str,
    key: str | None,
    sha256: str,
    insert: Callable[[Connection], Stored],
    read: Callable[[Connection, str], Stored | None],
    bounds: Bounds,
) -> Stored:
    """Inserts a new record in one transaction, or reads the one that already has this key."""
    while True:
        if key is not None:
            with database.reading() as connection:
                query = select(table.c.id, table.c.request_sha256).where(keyed(table, owner, key))
                if earlier := connection.execute(query).first():
                    if earlier.request_sha256 != sha256:
                        raise KeyReusedError
                    if (record := read(connection, earlier.id)) is not None:
                        return record
        try:
            with database.writing(bounds) as connection:
                return insert(connection)
        except IntegrityError:
            # The unique index settles a race for the key, and the loser looks again.
            if key is None:
                raise
