"""Webhooks that are still to be called. Each is stored with its job or study, and removed when it is done with."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from datetime import datetime, timedelta
from itertools import islice, starmap
from typing import Literal

from sqlalchemy import Connection, delete, exists, insert, select, update

from workers.database import Database
from workers.tables import jobs, webhooks

Kind = Literal["job", "study"]

PAUSES = (1, 5, 30, 120, 600, 1800, 7200, 18_000, 36_000, 36_000)
"""Seconds before each retry."""
CLAIM = timedelta(seconds=60)
"""How long a call belongs to the process that took it. If that one dies, another then takes over."""


@dataclass(frozen=True)
class Call:
    subject_id: str
    kind: Kind
    owner: str
    url: str
    attempts: int


CALL_COLUMNS = [webhooks.c[field.name] for field in fields(Call)]


def add_webhook(connection: Connection, kind: Kind, subject_id: str, owner: str, url: str, now: datetime) -> None:
    connection.execute(insert(webhooks), vars(Call(subject_id, kind, owner, url, attempts=0)) | {"due_at": now})


class WebhookStore:
    def __init__(self, database: Database) -> None:
        self._database = database

    def claim_due(self, limit: int, has_room: Callable[[Call], bool] = lambda _call: True) -> list[Call]:
        """Calls whose job or study has ended or is gone, and that find room. No other process gets the same ones."""
        ended = [
            ~exists().where(link == webhooks.c.subject_id, jobs.c.finished_at.is_(None))
            for link in (jobs.c.id, jobs.c.study_id)
        ]
        with self._database.reading() as connection:
            is_due = webhooks.c.due_at <= self._database.now(connection)
            rows = connection.execute(select(*CALL_COLUMNS).where(is_due, *ended).order_by(webhooks.c.due_at)).all()
        subject_ids = [call.subject_id for call in islice(filter(has_room, starmap(Call, rows)), limit)]
        if not subject_ids:
            return []
        free = select(webhooks.c.subject_id).where(webhooks.c.subject_id.in_(subject_ids), is_due)
        with self._database.writing() as connection:
            ours = connection.scalars(free.with_for_update(skip_locked=True)).all()
            claimed = connection.execute(
                update(webhooks)
                .where(webhooks.c.subject_id.in_(ours))
                .values(attempts=webhooks.c.attempts + 1, due_at=self._database.now(connection) + CLAIM)
                .returning(*CALL_COLUMNS)
            )
            return [Call(*row) for row in claimed]

    def retry_later(self, call: Call) -> bool:
        """False if that was the last attempt."""
        if call.attempts > len(PAUSES):
            self.remove(call)
            return False
        this_attempt = webhooks.c.subject_id == call.subject_id, webhooks.c.attempts == call.attempts
        with self._database.writing() as connection:
            due_at = self._database.now(connection) + timedelta(seconds=PAUSES[call.attempts - 1])
            connection.execute(update(webhooks).where(*this_attempt).values(due_at=due_at))
        return True

    def remove(self, call: Call) -> None:
        with self._database.writing() as connection:
            connection.execute(delete(webhooks).where(webhooks.c.subject_id == call.subject_id))
