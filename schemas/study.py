"""A study: one market, solved under several scenarios by several models."""

from typing import Any

from pydantic import ConfigDict, Field

from schemas.changes import MOST_CHANGES, Change
from schemas.fields import Input, Name
from schemas.limits import MOST_CASES
from schemas.market import Market
from schemas.request import LONGEST_TIME_LIMIT, market_is_optional


class Scenario(Input):
    """A variant of the market."""

    name: Name
    """A name that no other scenario has."""
    changes: list[Change] = Field(default_factory=list, max_length=MOST_CHANGES)
    """Edits made to the market, in order."""


class Run(Input):
    """A model to solve in every scenario."""

    model: str
    """Name of a model that takes a market."""
    options: dict[str, Any] = Field(default_factory=dict)
    """Its options, as in a request."""
    name: Name | None = None
    """Tells two runs of one model apart. The model's name by default."""


class StudyRequest(Input):
    """One job for each pair of a scenario and a run."""

    model_config = ConfigDict(json_schema_extra=market_is_optional)

    name: Name | None = None
    """A title for the study."""
    market: Market
    """The market, unless `market_id` is given."""
    market_id: Name | None = None
    """A stored market in place of `market`."""
    scenarios: list[Scenario] = Field(default=[Scenario(name="base")], min_length=1, max_length=MOST_CASES)
    """The variants. The others are compared with the first, at the same point of the grid."""
    grid: list[dict[str, Any]] = Field(default=[], max_length=10)
    """Changes whose `value`, `by` or `contracts` is a list to sweep. Each scenario is run with every combination."""
    runs: list[Run] = Field(min_length=1, max_length=100)
    """The models."""
    time_limit: float | None = Field(default=None, gt=0, le=LONGEST_TIME_LIMIT)
    """Seconds that each job may take."""
