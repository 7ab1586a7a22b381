"""Request and result of the `dry_season` model."""

from collections.abc import Iterator
from math import gcd, isclose
from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from schemas.faults import Fault
from schemas.fields import Column, Input, NonNegative, NullableColumn, Output, Positive, Share, omitted_if_none
from schemas.models.dry_season_grid import HOURS_A_DAY, Grid
from schemas.models.mixed_bidding import BidPoints
from schemas.old_names import Renamed, from_old_name, old_name_of, superseded, with_both_names
from schemas.request import Request
from schemas.result import Certificate, Result

FIRM_NAMES = ("1", "2")
MOST_STEPS = 1e12
MOST_LISTED_MIXES = 500


class Game(Input):
    """Two hydro firms of equal capacity, with no running cost and no inflow."""

    days: int = Field(ge=1, le=366)
    """Length of the season, in days. Water left at its end is worth nothing."""
    peak_hours: int = Field(ge=1, le=HOURS_A_DAY)
    """Hours of each day that are sold by auction. The rest of the 24 are off-peak."""
    capacity: Positive
    """Each firm's capacity, in MW."""
    low_load: NonNegative
    """Load left to the two firms in a low peak hour, in MW."""
    high_load: Positive
    """Load left to the two firms in a high peak hour, in MW."""
    high_probability: Share = 0.5
    """Chance that a peak hour's load is high, from 0 to 1. Hours are independent."""
    price_cap: Positive
    """The highest bid, and the price of an hour whose load is not covered, per MWh."""
    offpeak_price: NonNegative
    """Price at which a firm can sell up to its capacity off-peak, per MWh."""
    discount: float = Field(default=1.0, gt=0, le=1)
    """What money tomorrow is worth today, as a share."""
    stocks: list[NonNegative] = Field(min_length=2, max_length=2)
    """Water that firms 1 and 2 hold on day one, in MWh."""
    step: Positive
    """The stock grid, in MWh. The stocks, and an hour of the capacity and of each load, must be multiples of it."""

    def quantities(self) -> dict[str, float]:
        """What must lie on the grid, by its pointer within the game."""
        powers = {name: getattr(self, name) for name in ("capacity", "low_load", "high_load")}
        return powers | {f"stocks/{firm}": stock for firm, stock in enumerate(self.stocks)}

    def grid(self, coarser_by: int = 1) -> Grid:
        capacity, low, high, first, second = (
            round(amount / self.step / coarser_by) for amount in self.quantities().values()
        )
        return Grid(
            days=self.days,
            peak_hours=self.peak_hours,
            capacity=max(capacity, 1),
            loads=(low, max(high, 1)),
            chances=(1.0 - self.high_probability, float(self.high_probability)),
            offpeak_price=self.offpeak_price / self.price_cap,
            discount=float(self.discount),
            stocks=(first, second),
        )


class DrySeasonRequest(Request):
    """Two hydro firms bid for each day's peak hours, and choose how much water to sell off-peak."""

    model: Literal["dry_season"]
    """Name of the model."""
    game: Game
    """The season to solve."""

    def faults(self) -> Iterator[Fault]:
        game = self.game
        if game.low_load > game.high_load:
            yield Fault(pointer="/game/low_load", detail=f"low_load is above high_load, {game.high_load:.15g} MW.")
        if game.offpeak_price > game.price_cap:
            detail = f"offpeak_price is above price_cap, {game.price_cap:.15g}."
            yield Fault(pointer="/game/offpeak_price", detail=detail)
        if max(game.quantities().values()) > MOST_STEPS * game.step:
            detail = f"No quantity may be more than {MOST_STEPS:,.0f} steps. Use a coarser step."
            yield Fault(pointer="/game/step", detail=detail)
            return
        off_grid = list(_grid_faults(game))
        yield from off_grid
        if excess := game.grid().excess():
            detail = f"This game is too large: it has {excess}. {_coarser_step_advice(game, not off_grid)}"
            yield Fault(pointer="/game/step", detail=detail)


def _grid_faults(game: Game) -> Iterator[Fault]:
    for place, amount in game.quantities().items():
        steps = amount / game.step
        if not isclose(round(steps) * game.step, amount, rel_tol=1e-13):
            below = int(steps) * game.step
            detail = (
                f"{amount:.15g} is not a multiple of step, {game.step:.15g}, and is not rounded for you. "
                f"The nearest multiples are {below:.15g} and {below + game.step:.15g}. "
                "Give one of them, or a step that divides the capacity, both loads and both stocks."
            )
            yield Fault(pointer=f"/game/{place}", detail=detail)


def _coarser_step_advice(game: Game, is_on_grid: bool) -> str:
    grid = game.grid()
    common = gcd(grid.capacity, *grid.loads, *grid.stocks)
    if is_on_grid and not game.grid(common).excess():
        return f"Use a coarser step: {common * game.step:.15g} fits, and divides every quantity."
    for factor in (digit * 10**power for power in range(13) for digit in (1, 2, 5)):
        if factor > min(grid.capacity, grid.loads[1]):
            break
        if not game.grid(factor).excess():
            return f"Use a coarser step, such as {factor * game.step:.15g}, and round the quantities to its multiples."
    return "No coarser step that is within the capacity and the high load is enough, so use fewer days or less water."


class SeasonSummary(Output):
    """Expected totals over the season, not discounted."""

    mean_price: float
    """Mean price of the peak hours, per MWh."""
    load_weighted_price: float | None
    """Mean price of the energy served in peak hours, per MWh; null when none is served."""
    energy: float
    """Energy that the two firms sell, peak and off-peak, in MWh."""
    unserved_energy: float
    """Peak load that is not covered, in MWh."""
    producer_surplus: float
    """Revenue of both firms, in money."""


class SeasonDays(Output):
    """The expected outcome of the peak hours, with one number per day."""

    price: Column
    """Mean price of the day's peak hours, per MWh."""
    demand: Column
    """Mean load served in them, in MW."""
    unserved: Column
    """Mean load not covered in them, in MW."""
    mixing_probability: Column | None = omitted_if_none()
    """Chance that the day's off-peak game is one in which sales are drawn at random, from 0 to 1."""


def with_levels(firm: dict[str, Any]) -> dict[str, Any]:
    """A day ends with the water that the next one starts with."""
    if "level" in firm or not {"stock", "final_level"} <= firm.keys():
        return firm
    return firm | {"level": [*firm["stock"][1:], firm["final_level"]]}


class SeasonFirm(Output):
    """One firm's value, its bids on day one, and its expected path with one number per day."""

    value: float
    """Expected revenue over the season, discounted to day one, in money."""
    water_value: float | None
    """Later value lost on day one by bidding lowest, per extra MWh so sold; null if its sales are the same anyway."""
    energy: float
    """Expected sales over the season, in MWh."""
    revenue: float
    """Expected revenue over the season, not discounted, in money."""
    bid_floor: float
    """Its lowest bid on day one, per MWh."""
    cap_probability: float
    """Chance that it bids the cap on day one, from 0 to 1."""
    mean_bid: float
    """Its mean bid on day one, per MWh."""
    bid_quantiles: BidPoints
    """Its bid on day one at every fifth percentile."""
    stock: Annotated[Column, superseded()]
    """Deprecated: use `level`, which is for the end of a day. Expected water at the start of each day, in MWh."""
    final_stock: Annotated[float, old_name_of("final_level")]
    """Deprecated: use `final_level`. The same figure, in MWh."""
    peak_sales: Column
    """Expected sales in each day's peak hours, in MWh."""
    offpeak_sales: Column
    """Expected sales in each day's off-peak hours, in MWh."""
    daily_water_value: NullableColumn
    """Mean water value on each day, over the stocks at which it has one, per MWh; null if there are none."""
    daily_mean_bid: Column
    """Its mean bid on each day, per MWh."""
    daily_cap_probability: Column
    """Chance that it bids the cap on each day, from 0 to 1."""
    level: Column = from_old_name()
    """Expected water at the end of each day, in MWh."""
    final_level: float = from_old_name()
    """Expected water left after the last day, in MWh."""

    @model_validator(mode="before")
    @classmethod
    def _fill_levels(cls, given: Any) -> Any:
        return with_levels(with_both_names(cls, given)) if isinstance(given, dict) else given


class OffpeakGames(Output):
    """The off-peak games, of which there is one for each day and each pair of stocks that any play could reach."""

    count: int
    """Number of games."""
    without_equilibrium: int
    """Number of them with no equilibrium in pure strategies. In those the firms draw their sales at random."""
    largest_gain: float
    """The most that a firm could gain in any game by selling another amount, in money of that day."""
    expected_days_without_equilibrium: float
    """Expected number of days on which the reported play meets a game with no pure equilibrium."""
    mixed_in_play: int | None = omitted_if_none()
    """Number of the games with no pure equilibrium that the reported play can meet."""
    unsolved: int | None = omitted_if_none()
    """Number of games in which a firm could gain more than rounding by selling another amount."""


class MixedSales(Renamed):
    """One firm's mixed strategy in an off-peak game."""

    stock: Annotated[float, old_name_of("level")]
    """Deprecated: use `level`. The same figure, in MWh."""
    sales: Column
    """The amounts that it may sell, rising, in MWh."""
    probability: Column
    """Chance of each amount, from 0 to 1."""
    level: float = from_old_name()
    """Its water after the peak hours, in MWh."""


class MixedGame(Output):
    """An off-peak game in which the firms draw their sales independently."""

    day: int
    """Its day, counted from 1."""
    probability: float
    """Chance that play meets it, from 0 to 1."""
    firms: dict[str, MixedSales]
    """Strategies of firms `1` and `2`. Where their stocks are equal, a coin that both see may swap them."""


class DrySeasonResult(Result):
    """Strategies that depend on the day and both stocks, and the season that they lead to."""

    model: Literal["dry_season"]
    """Name of the model."""
    summary: SeasonSummary
    """Expected totals over the season."""
    certificate: Certificate
    """Whether the values are those of the strategies, and what a firm gains by any other plan for the season."""
    offpeak_games: OffpeakGames
    """How often the off-peak game has no pure equilibrium."""
    periods: SeasonDays | None = omitted_if_none()
    """Expected peak prices and loads by day. Left out at `summary` detail."""
    firms: dict[str, SeasonFirm] | None = omitted_if_none()
    """Results of firms `1` and `2`. Left out at `summary` detail."""
    mixed_games: list[MixedGame] | None = omitted_if_none()
    """The mixed off-peak games that play meets, likeliest first, up to 500. Left out at `summary` detail."""
