"""Stored markets. A market's bytes are kept once, for as long as its entry or any job refers to them."""

import re
from dataclasses import dataclass, fields
from datetime import datetime

from sqlalchemy import Connection, delete, exists, insert, select, union_all

from workers.database import Database
from workers.databases.bounds import BULK, bounds_for
from workers.records import ID, Position, keyed, new_id, newest_first, owned
from workers.submissions import CheckedMarket
from workers.tables import jobs, market_bodies, markets, studies


class MarketGoneError(Exception):
    """The market was deleted after the request that names it had been checked."""


@dataclass(frozen=True)
class StoredMarket:
    id: str
    name: str | None
    periods: int
    units: int
    firms: int
    created_at: datetime


MARKET_COLUMNS = [markets.c[field.name] for field in fields(StoredMarket)]


class MarketStore:
    """Every call names the owner, to whom the markets of others do not exist."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, owner: str, market: CheckedMarket) -> StoredMarket:
        with self._database.writing(bounds_for(market.packed)) as connection:
            now = self._database.now(connection)
            stored = StoredMarket(new_id(), market.name, market.periods, market.units, market.firms, now)
            connection.execute(insert(market_bodies), {"id": stored.id, "body": market.packed})
            connection.execute(insert(markets), vars(stored) | {"owner": owner})
        return stored

    def newest(self, owner: str, limit: int, after: Position | None = None) -> list[StoredMarket]:
        with self._database.reading() as connection:
            rows = connection.execute(newest_first(select(*MARKET_COLUMNS), markets, owner, limit, after))
            return [StoredMarket(**row._asdict()) for row in rows]

    def packed(self, owner: str, market_id: str, key: str | None = None) -> bytes | None:
        """With an idempotency key, also a deleted market that the key's job or study holds, so that a retry works."""
        if not re.fullmatch(ID, market_id):
            return None
        holders = [select(markets.c.id).where(owned(markets, owner, market_id))]
        if key is not None:
            study = select(studies.c.id).where(keyed(studies, owner, key)).scalar_subquery()
            holders += [
                select(jobs.c.market_id).where(each) for each in (keyed(jobs, owner, key), jobs.c.study_id == study)
            ]
        held = market_bodies.c.id.in_(union_all(*holders))
        with self._database.reading(BULK) as connection:
            packed: bytes | None = connection.scalar(
                select(market_bodies.c.body).where(market_bodies.c.id == market_id, held)
            )
        return packed

    def delete(self, owner: str, market_id: str) -> bool:
        def deletion(connection: Connection) -> bool:
            if not connection.execute(delete(markets).where(owned(markets, owner, market_id))).rowcount:
                return False
            free_if_unused(connection, market_id)
            return True

        return self._database.delete(deletion)


def hold_market(connection: Connection, owner: str, market_id: str) -> None:
    """Keeps the market from being deleted until the transaction has stored the jobs that refer to it."""
    entry = select(markets.c.id).where(owned(markets, owner, market_id)).with_for_update(read=True)
    if connection.scalar(entry) is None:
        raise MarketGoneError


def free_if_unused(connection: Connection, market_id: str) -> None:
    this_body = market_bodies.c.id == market_id
    # Without the lock, two transactions that remove the last two references would each still see the other's.
    connection.execute(select(market_bodies.c.id).where(this_body).with_for_update())
    unused = ~exists().where(markets.c.id == market_id), ~exists().where(jobs.c.market_id == market_id)
    connection.execute(delete(market_bodies).where(this_body, *unused))
