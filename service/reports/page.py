"""What a report is made of, and how it becomes HTML."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

MOST_ROWS = 60
CHECKS = {
    "limits": "a limit, beside the market's size",
    "gain": "a gain, beside the market's turnover",
    "own_limits": "a limit, beside its own unit's or period's size",
    "period_gain": "a gain, beside its period's turnover",
    "own_gain": "a gain, beside that firm's own turnover",
    "premises": "the game that was solved is not the given market",
}

_TEMPLATES = Environment(
    loader=PackageLoader("service.reports"), autoescape=True, undefined=StrictUndefined, trim_blocks=True
)


class Figure(NamedTuple):
    label: str
    value: str
    unit: str = ""


class Key(NamedTuple):
    """An entry of a legend. Legends are HTML, so that long names wrap."""

    name: str
    colour: str
    line: str | None = None
    """The CSS style of a line; None for an area."""


@dataclass(frozen=True)
class Chart:
    title: str
    svg: str
    """The only markup that reaches the page unescaped."""
    legend: Sequence[Key] = ()
    note: str = ""


@dataclass(frozen=True)
class Table:
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1
    """How many columns, from the left, hold words."""
    note: str = ""
    most_rows: int = MOST_ROWS


@dataclass(frozen=True)
class Section:
    """Heads the exhibits that follow it."""

    question: str
    answer: str


Exhibit = Chart | Table | Section


class Verdict(NamedTuple):
    kind: Literal["passed", "failed", "none"]
    heading: str
    detail: str


@dataclass(frozen=True)
class Story:
    finding: str
    figures: Sequence[Figure]
    exhibits: Sequence[Exhibit]
    verdict: Verdict | None = None
    """For a model whose certificate claims something of its own."""


def no_certificate(of_several: bool = False) -> Verdict:
    subject = "These models solve" if of_several else "This model solves"
    return Verdict("none", "No certificate", f"{subject} no game, so there is no equilibrium to check.")


@dataclass(frozen=True)
class Page:
    title: str
    subtitle: str
    story: Story
    verdict: Verdict
    warnings: Sequence[str]
    assumptions: Sequence[str]
    inputs: Sequence[Table]
    how_to_reproduce: str
    provenance: dict[str, str]
    listings: dict[str, str] = field(default_factory=dict)

    def rendered(self) -> bytes:
        return _TEMPLATES.get_template("report.html").render(page=self).encode()
