"""Request and result of the `remedy` model."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from schemas.changes import MOST_CHANGES, Contract, Merge, Transfer
from schemas.faults import Fault, did_you_mean, listed
from schemas.fields import LARGEST_NUMBER, Column, Input, Name, Number, Output, omitted_if_none
from schemas.games import GAME_OPTIONS, GameCertificate, GameOptions, GameRequest
from schemas.market import Market
from schemas.models.cournot import CournotPeriods, CournotSummary
from schemas.models.stand_in import StandIn
from schemas.request import LONGEST_TIME_LIMIT, MarketRequest
from schemas.result import DispatchResult

MOST_ENTRANTS = 20
MOST_PACKAGES = 100_000

Lever = Literal["divestiture", "contracts"]


class Target(Input):
    """The most that the remedy may leave. Give one of the two."""

    mean_price: Number | None = None
    """Mean price by hours, per MWh."""
    markup: float | None = Field(default=None, gt=-1, le=LARGEST_NUMBER)
    """Mean price over the competitive mean price, less 1."""

    @model_validator(mode="after")
    def _has_one(self) -> Self:
        if (self.mean_price is None) == (self.markup is None):
            raise ValueError("Give either mean_price or markup.")
        return self


def _form_of(value: Any) -> str | None:
    kinds = {str: "<word>", int: "<count>", dict: "<figure>", Target: "<figure>"}
    return kinds.get(type(value))


AnyTarget = Annotated[
    Annotated[Target, Tag("<figure>")] | Annotated[Literal["before_changes"], Tag("<word>")],
    Discriminator(
        _form_of,
        custom_error_type="target",
        custom_error_message='Give "before_changes", or an object with a mean_price or a markup',
    ),
]
Buyer = Annotated[
    Annotated[Literal["entrant", "fringe"], Tag("<word>")]
    | Annotated[int, Field(ge=1, le=MOST_ENTRANTS), Tag("<count>")],
    Discriminator(
        _form_of,
        custom_error_type="buyer",
        custom_error_message='Give "entrant", "fringe" or a whole number of entrants',
    ),
]


class RemedyOptions(GameOptions):
    """Options of the `remedy` model."""

    lever: Lever = "divestiture"
    """Whole units go to a buyer, or each firm sells the same share of its available capacity forward."""
    firms: Annotated[list[Name], Field(min_length=1, max_length=MOST_CHANGES)] | None = None
    """Who is bound, by their names after the changes. By default those that merged, or else every strategic firm."""
    keep: list[Name] = Field(default_factory=list)
    """Units of those firms that may not be sold."""
    buyer: Buyer = "entrant"
    """One new strategic firm, a new firm that takes the price, or up to this many new strategic firms."""
    target: AnyTarget = "before_changes"
    """The price to reach. `before_changes` is the mean price without the request's changes."""
    most_packages: int | None = Field(default=None, ge=0, le=MOST_PACKAGES)
    """The most packages that a proof may try on the whole horizon. By default, fewer for a larger market."""
    seconds: float | None = Field(default=None, gt=0, le=LONGEST_TIME_LIMIT)
    """Seconds after which the search ends with the best that it has found. Most of the time limit by default."""


class RemedyRequest(GameRequest):
    """The least sale of plants, or the least contract cover, that brings the price to a target."""

    model: Literal["remedy"]
    """Name of the model."""
    options: RemedyOptions = RemedyOptions()
    """Settings of the model."""

    def bound_firms(self, market: Market) -> list[str]:
        """`market` is the one after the changes."""
        strategic = _strategic_firms(market)
        merged = {change.into for change in self.changes if isinstance(change, Merge)}
        return list(dict.fromkeys(self.options.firms or [name for name in strategic if name in merged] or strategic))

    def remedied(self, remedy: "Remedy") -> MarketRequest:
        """The game whose figures a result with this remedy holds."""
        return self.game_after([*self.changes, *remedy.changes])

    def model_faults(self) -> Iterator[Fault]:
        market = self.changed_market()
        yield from list(self._firm_faults(market)) or self._lever_faults(market)
        yield from self._target_faults()

    def _firm_faults(self, market: Market) -> Iterator[Fault]:
        names, strategic = [firm.name for firm in market.owners()], _strategic_firms(market)
        for index, name in enumerate(self.options.firms or ()):
            at = f"/options/firms/{index}"
            if name in strategic:
                continue
            if name in names:
                yield Fault(pointer=at, detail=f"'{name}' takes the price, so it has no market power to remedy.")
            elif any(firm.name == name for firm in self.market.owners()):
                yield Fault(pointer=at, detail=f"The changes leave no firm named '{name}'. They leave {listed(names)}.")
            else:
                yield Fault(pointer=at, detail=f"The market has no firm named '{name}'." + did_you_mean(name, names))
        if not (strategic or self.options.firms):
            yield Fault(pointer="/market/firms", detail="No firm is strategic, so there is no market power to remedy.")

    def _lever_faults(self, market: Market) -> Iterator[Fault]:
        options, firms = self.options, self.bound_firms(market)
        owners = {unit.name: unit.firm for unit in market.units}
        if not any(firm in firms for firm in owners.values()):
            yield Fault(pointer="/options/firms", detail=f"No unit belongs to {listed(firms)}.")
        elif options.lever == "contracts":
            for field in ("keep", "buyer"):
                if getattr(options, field) != getattr(RemedyOptions(), field):
                    detail = f"The contracts lever sells no unit. Leave {field} out, or use lever: divestiture."
                    yield Fault(pointer=f"/options/{field}", detail=detail)
        else:
            yield from _kept_unit_faults(options.keep, owners, firms)

    def _target_faults(self) -> Iterator[Fault]:
        target, game = self.options.target, self.options.game.model
        if isinstance(target, Target):
            if target.markup is not None and game == "competitive":
                detail = "The competitive game has no markup. Give a mean_price, or choose another game."
                yield Fault(pointer="/options/target/markup", detail=detail)
            elif target.markup is not None and not getattr(self.options.for_the_game(), "benchmark", True):
                detail = "A target for the markup needs the competitive benchmark."
                yield Fault(pointer=f"{GAME_OPTIONS}/benchmark", detail=detail)
        elif not self.changes:
            detail = (
                "The target before_changes needs changes to undo, and the request has none. "
                "Give changes, such as a merger, or a target with a mean_price or a markup."
            )
            yield Fault(pointer="/options/target", detail=detail)
        else:
            for fault in self.in_own_terms(self.game_after([]).faults()):
                yield Fault(pointer=fault.pointer, detail=f"Before the changes: {fault.detail}")


def _strategic_firms(market: Market) -> list[str]:
    return [firm.name for firm in market.owners() if firm.strategic and firm.conduct]


def _kept_unit_faults(keep: list[str], owners: dict[str, str | None], firms: list[str]) -> Iterator[Fault]:
    for index, name in enumerate(keep):
        at = f"/options/keep/{index}"
        if name not in owners:
            yield Fault(pointer=at, detail=f"The market has no unit named '{name}'." + did_you_mean(name, owners))
        elif owners[name] not in firms:
            owner = f"'{owners[name]}'" if owners[name] else "no firm"
            yield Fault(pointer=at, detail=f"'{name}' belongs to {owner}, and not to {listed(firms)}.")
    if {name for name, firm in owners.items() if firm in firms} <= set(keep):
        yield Fault(pointer="/options/keep", detail=f"That keeps every unit of {listed(firms)}, so none can be sold.")


class Remedy(Output):
    """The least that was found to meet the target, or else what came closest."""

    lever: Lever
    """What the firms must do."""
    firms: list[str]
    """Who is bound."""
    met: bool
    """Whether the remedied market is at or under the target, within a millionth of it."""
    is_least: bool
    """True only where it is proved that nothing less meets the target."""
    basis: str
    """How that was proved, or why it was not."""
    target_price: float
    """The target as a mean price, per MWh."""
    units: list[str]
    """The units that are sold. Empty for contracts."""
    megawatts: float
    """The capacity of those units, or the mean of the further forward sales, in MW."""
    cover: float | None
    """The share of available capacity that each firm sells forward, from 0 to 1; null for a divestiture."""
    tried: int
    """How many packages or covers were solved on the whole horizon."""
    changes: list[Annotated[Transfer | Contract, Field(discriminator="op")]]
    """Added to the request's changes, they give the remedied market."""


class Sale(Output):
    """One unit that changes hands."""

    unit: str
    """Its name."""
    seller: str
    """Its owner before the sale."""
    buyer: str
    """Its owner after the sale."""
    megawatts: float
    """Its greatest `capacity`, in MW."""
    technology: str | None
    """Its label."""
    node: str | None
    """Where it stands; null in a market without nodes."""


class FrontierPoint(Output):
    """One package or cover, solved on the whole horizon."""

    megawatts: float
    """The capacity that is sold, or the mean of the further forward sales, in MW."""
    cover: float | None
    """The share of available capacity that is sold forward, from 0 to 1; null for a divestiture."""
    mean_price: float
    """Mean price by hours, per MWh."""
    met: bool
    """Whether it meets the target."""
    verified: bool
    """Whether its equilibrium passed the game's certificate."""
    units: list[str]
    """The units that are sold."""


class RemedySummary(CournotSummary):
    """Totals over the horizon, as the game gives them. A figure that it does not give is null."""


class OtherNode(Output):
    """One node in a market that the remedied one is compared with."""

    price: Column
    """Price in each period, per MWh."""


class OtherMarket(Output):
    """A market that the remedied one is compared with."""

    summary: RemedySummary
    """Totals over the horizon."""
    verified: bool
    """Whether it passed the game's certificate."""
    profit: dict[str, float]
    """By firm, in money."""
    price: Column | None = omitted_if_none()
    """Price in each period, per MWh. Left out at `summary` detail."""
    nodes: dict[str, OtherNode] | None = omitted_if_none()
    """Results by node, in a market with nodes. Left out at `summary` detail."""


class RemedyResult(DispatchResult):
    """A remedy, and the market after it."""

    model: Literal["remedy"]
    """Name of the model."""
    summary: RemedySummary
    """Totals of the remedied market over the whole horizon."""
    certificate: GameCertificate
    """Whether limits hold and nobody gains by deviating in the remedied market."""
    periods: CournotPeriods | None = omitted_if_none()
    """Prices and loads of the remedied market. Left out at `summary` detail."""
    remedy: Remedy
    """What must be sold."""
    sales: list[Sale]
    """The units that are sold, largest first."""
    before: OtherMarket | None
    """The market before the request's changes; null if there are none, or if the game cannot solve it."""
    without: OtherMarket
    """The market after the changes, without the remedy."""
    frontier: list[FrontierPoint]
    """Price against size: the answer, and each tenth of cover or each package that no lighter one beat."""
    sold_forward: dict[str, Column] | None = omitted_if_none()
    """For the contracts lever, all that each firm sells forward in each period, in MW. Left out at `summary` detail."""
    stand_in: StandIn | None = omitted_if_none()
    """The equal firms that the game solved in place of the remedied ones, if its options asked for them."""
