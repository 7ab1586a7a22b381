"""What the requests of all models share."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, Literal, Self

from pydantic import ConfigDict, Field

from schemas.changes import MOST_CHANGES, Change
from schemas.editing import changed
from schemas.faults import MOST_FAULTS, Fault, InputError
from schemas.fields import Input, Name
from schemas.market import Market
from schemas.market_checks import market_faults
from schemas.pooling import pointed_at_the_nodes, pooled, unpooled_network_faults, without_contract_nodes
from schemas.simplifying import COUPLED_MODELS, Use, dropping_warning, refusals, uses_in, without

LONGEST_TIME_LIMIT = 7 * 24 * 3600

Detail = Literal["units", "firms", "summary"]
CommitmentRule = Literal["none", "continuous", "integer"]


class Options(Input):
    """Options that every model takes."""

    detail: Detail = "units"
    """`firms` leaves out `units` and `lines`. `summary` also leaves out `firms`, `nodes` and every list by period."""
    tolerance: float = Field(default=1e-6, gt=0, lt=1)
    """What the certificate accepts, as a share of the peak load (limits) and of turnover (gains).

    It accepts ten times as much of each period's, firm's and unit's own size.
    """
    pool_nodes: bool = False
    """Join a network's nodes into one and drop its lines. Without nodes it changes nothing."""
    simplify: bool = False
    """Drop ramps, starts, no-load costs, minimum times, minimum releases, standing losses and the price floor.

    A unit that loses its starts loses its `min_output` too. Without these fields it changes nothing.
    """


class FleetOptions(Options):
    """Options of the models that honour rivers, ramps and starts."""

    water_market: bool = True
    """Whether owners on one river pay each other for water. If not, each takes what arrives from others as given."""
    commitment: CommitmentRule | None = None
    """How units that can stop are run: never stopped, online by shares, or wholly on or off.

    By default `continuous` if a unit has a start cost, a no-load cost or a minimum time, and else `none`.
    """

    def commitment_in(self, market: Market) -> CommitmentRule:
        return self.commitment or ("continuous" if any(unit.needs_commitment for unit in market.units) else "none")


class SearchOptions(FleetOptions):
    """Options of the models that can search for a whole-number commitment."""

    commitment_seconds: float = Field(default=60.0, gt=0, le=86_400)
    """Seconds that each integer search may take before its best schedule so far is used."""
    commitment_gap: float = Field(default=1e-6, ge=0, lt=1)
    """An integer search ends when its cost is within this share of the best possible."""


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


def options_class(request: type[Request]) -> type[Options]:
    options: type[Options] = type(request.model_fields["options"].default)
    return options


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

    @property
    def is_pooled(self) -> bool:
        return self.options.pool_nodes and bool(self.market.nodes)

    def changed_market(self) -> Market:
        """Before any pooling, since changes may name nodes."""
        # At one node all contracts settle alike, so firms may merge wherever theirs did.
        return changed(without_contract_nodes(self.market) if self.is_pooled else self.market, self.changes)

    def with_changes_made(self) -> Self:
        market = self.changed_market()
        if dropped := self._dropped_from(market):
            market = without(market, dropped)
        if not (self.changes or self.is_pooled or dropped):
            return self
        return self.model_copy(update={"market": pooled(market) if self.is_pooled else market, "changes": []})

    def has_no_use_for(self, use: Use) -> bool:
        """Whether this rule is no part of the question that the model answers."""
        return False

    def _is_simplified(self, use: Use) -> bool:
        return self.options.simplify and use.rule.stand_in is None

    def _dropped_from(self, market: Market) -> list[Use]:
        return [use for use in uses_in(market) if self._is_simplified(use) or self.has_no_use_for(use)]

    def dropping_warnings(self) -> Iterator[str]:
        dropped = self._dropped_from(self.changed_market())
        for was_asked_for in (True, False):
            if uses := [use for use in dropped if self._is_simplified(use) == was_asked_for]:
                yield dropping_warning(uses, was_asked_for)

    def unhonoured_faults(self) -> Iterator[Fault]:
        """For a request whose changes are made."""
        if self.model not in COUPLED_MODELS:
            yield from refusals(uses_in(self.market), self.model)

    def faults(self) -> Iterator[Fault]:
        found = [
            *unpooled_network_faults(self.market, self.model, self.options.pool_nodes, "/market/nodes"),
            *market_faults(self.market),
        ]
        try:
            yield from found or self.in_own_terms(islice(self.with_changes_made()._faults_as_seen(), MOST_FAULTS))
        except InputError as refusal:
            yield from refusal.faults

    def _faults_as_seen(self) -> Iterator[Fault]:
        yield from self.model_faults()
        yield from self.unhonoured_faults()

    def in_own_terms(self, faults: Iterable[Fault]) -> Iterable[Fault]:
        """Faults of the request as its model sees it, with pointers into this one."""
        return pointed_at_the_nodes(faults, self.market) if self.is_pooled else faults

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
