"""A study: several scenarios of a market, each solved by several models."""

from typing import Any

from pydantic import Field
from pydantic.json_schema import SkipJsonSchema

from schemas.changes import MOST_CHANGES, Change
from schemas.fields import Input, Name
from schemas.limits import MOST_CASES
from schemas.market import Market
from schemas.request import LONGEST_TIME_LIMIT


class Scenario(Input):
    """A variant of the market."""

    name: Name
    """A name that no other scenario has."""
    changes: list[Change] = Field(default_factory=list, max_length=MOST_CHANGES)
    """Edits made to its market, in order."""
    market: Market | None = None
    """A market of its own in place of the study's, such as another year."""
    market_id: Name | None = None
    """A stored market in place of `market`."""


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

    name: Name | None = None
    """A title for the study."""
    market: Market | SkipJsonSchema[None] = None
    """The market of the scenarios that have none of their own, unless `market_id` is given."""
    market_id: Name | None = None
    """A stored market in place of `market`."""
    scenarios: list[Scenario] = Field(
        default=[Scenario(name="base")], min_length=1, max_length=MOST_CASES, fail_fast=True
    )
    """The variants. The others are compared with the first, at the same point of the grid."""
    grid: list[dict[str, Any]] = Field(default=[], max_length=10)
    """What to sweep. Each scenario is run with every combination.

    An entry is a change with a list in place of one number, or an `option` of the runs with a list as its `value`.
    """
    runs: list[Run] = Field(min_length=1, max_length=100, fail_fast=True)
    """The models."""
    time_limit: float | None = Field(default=None, gt=0, le=LONGEST_TIME_LIMIT)
    """Seconds that each job may take."""

    def market_of(self, scenario: Scenario) -> Market:
        """For a checked study: the market that the scenario starts from."""
        market = scenario.market or self.market
        assert market is not None
        return market
