"""How large an input may be. A service applies its own limits around each check; elsewhere the widest ones hold."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

MOST_CASES = 2000
MEGABYTE = 1 << 20
UNITS = {"max_body_mb": " MB", "max_time_limit": " s"}


@dataclass(frozen=True)
class InputLimits:
    """The fields are named as the service's settings are."""

    max_body_mb: float = 1024
    max_nesting: int = 200
    # Ten hourly years of 300 units are 26 million.
    max_cells: int = 50_000_000
    max_study_jobs: int = MOST_CASES
    from_settings: bool = False
    max_time_limit: float | None = None

    @property
    def body_bytes(self) -> int:
        return int(self.max_body_mb * MEGABYTE)

    def stated(self, name: str) -> str:
        """A limit in words, with the variable that sets it if there is one."""
        amount = f"{getattr(self, name):,.10g}" + UNITS.get(name, "")
        return f"the limit of {amount}" + (f" (NASHGRID_{name.upper()})" if self.from_settings else "")


WIDEST = InputLimits()
_in_force = ContextVar("input_limits", default=WIDEST)


def limits_in_force() -> InputLimits:
    return _in_force.get()


@contextmanager
def applying(limits: InputLimits) -> Iterator[None]:
    token = _in_force.set(limits)
    try:
        yield
    finally:
        _in_force.reset(token)
