"""Lists that are read page by page, newest first."""

import re
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from typing import Protocol, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from service.problems import parameter_error
from workers.records import ID, Position

EPOCH = datetime.fromtimestamp(0, UTC)
MICROSECOND = timedelta(microseconds=1)


class Record(Protocol):
    @property
    def id(self) -> str: ...

    @property
    def created_at(self) -> datetime: ...


Listed = TypeVar("Listed", bound=Record)


class Paging(BaseModel):
    # A misspelt filter would otherwise list everything.
    model_config = ConfigDict(extra="forbid")

    limit: int = Field(default=50, ge=1, le=500, description="Most entries on a page.")
    cursor: str | None = Field(default=None, description="The `next_cursor` of the page before.")

    def page(self, newest: Callable[[int, Position | None], list[Listed]]) -> tuple[list[Listed], str | None]:
        """The page, and the cursor of the next."""
        found = newest(self.limit + 1, None if self.cursor is None else _position_of(self.cursor))
        page = found[: self.limit]
        return page, _cursor_after(page[-1]) if len(found) > len(page) else None


def _cursor_after(record: Record) -> str:
    return f"{(record.created_at - EPOCH) // MICROSECOND:x}-{record.id}"


def _position_of(cursor: str) -> Position:
    if not (parts := re.fullmatch(f"([0-9a-f]{{1,14}})-({ID})", cursor)):
        raise parameter_error("cursor", "Must be the next_cursor of an earlier page.")
    return EPOCH + int(parts[1], 16) * MICROSECOND, parts[2]
