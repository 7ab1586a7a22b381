"""What the requests of all models share."""

from collections.abc import Iterator
from itertools import islice
from typing import Any, Literal, Self

from pydantic import ConfigDict, Field

from schemas.changes import MOST_CHANGES, Change
from schemas.editing import changed
from schemas.faults import MOST_FAULTS, Fault, InputError
from schemas.fields import Input, Name
from schemas.market import Market
from schemas.market_checks import market_faults

LONGEST_TIME_LIMIT = 7 * 24 * 3600

Detail = Literal["units", "firms", "summary"]


class Options(Input):
    """Options that every model takes."""

    detail: Detail = "units"
    """`firms` leaves out `units` and `lines`. `summary` also leaves out `firms`, `nodes` and every list by period."""
    tolerance: float = Field(default=1e-6, gt=0, lt=1)
    """What the certificate accepts, as a share of the peak load (limits) and of turnover (gains).

    It accepts ten times as much of each period's, firm's and unit's own size.
    """


class Request(Input):
    """A question for one model."""

    model: str
    """Name of the model."""
    options: Options = Options()
    """Settings of the model."""
    time_limit: float | None = Field(default=None, gt=0, le=LONGEST_TIME_LIMIT)
    """Seconds after which the solve is stopped and the job fails."""

    def faults(self) -> Iterator[Fault]:
        """What is wrong across fields, and what this model cannot take."""
        return iter(())

    def with_changes_made(self) -> Self:
        """The request as its model sees it."""
        return self

    def to_json(self) -> bytes:
        """The fields that were given, in one spelling. `provenance.request_sha256` is the hash of these bytes."""
        return self.model_dump_json(exclude_unset=True).encode()


def market_is_optional(schema: dict[str, Any]) -> None:
    """A stored market is filled in before validation, so the model requires one although a caller need not send it."""
    schema["required"] = [name for name in schema["required"] if name != "market"]


class MarketRequest(Request):
    """A question about a market."""

    model_config = ConfigDict(json_schema_extra=market_is_optional)

    market: Market
    """The market to solve, unless `market_id` is given."""
    market_id: Name | None = None
    """A stored market to solve in place of `market`."""
    changes: list[Change] = Field(default_factory=list, max_length=MOST_CHANGES)
    """Edits made to the market, in order, before it is solved."""

    def to_json(self) -> bytes:
        return self.model_dump_json(exclude_unset=True, exclude={"market"} if self.market_id else None).encode()

    def changed_market(self) -> Market:
        return changed(self.market, self.changes)

    def with_changes_made(self) -> Self:
        return self.model_copy(update={"market": self.changed_market(), "changes": []}) if self.changes else self

    def faults(self) -> Iterator[Fault]:
        found = list(market_faults(self.market))
        try:
            yield from found or islice(self.with_changes_made().model_faults(), MOST_FAULTS)
        except InputError as refusal:
            yield from refusal.faults

    def model_faults(self) -> Iterator[Fault]:
        """Why this model cannot take a market that is sound in itself."""
        if not self.market.units:
            yield Fault(pointer="/market/units", detail=f"The {self.model} model needs at least one unit.")


def straight_demand_faults(request: MarketRequest) -> Iterator[Fault]:
    kind = request.market.sole_demand.kind
    if kind not in ("fixed", "linear"):
        instead = "cournot" if kind == "isoelastic" else "competitive"
        detail = f"{request.model} takes fixed or linear demand. For {kind} demand, use the {instead} model."
        yield Fault(pointer="/market/demand/kind", detail=detail)
