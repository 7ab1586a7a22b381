"""Checks a dry season's strategies and values, on every day and at every pair of stocks.

Going backwards it finds what the strategies pay, and the most that each firm could earn by any other plan of bids
and sales against its rival's strategy. Going forwards it plays them, and compares the revenue with the values.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from schemas.fields import Floats
from schemas.models.dry_season import FIRM_NAMES, Game, OffpeakGames
from schemas.models.dry_season_grid import Grid
from schemas.result import Certificate
from solvers.certificates.dry_season_payoffs import BidPayoffs, PeakSales
from solvers.certificates.dry_season_replay import Path, replay
from solvers.certificates.dry_season_strategies import Day, Steps, both_coin_sides, dispatch_hour
from solvers.certificates.verdict import BOUNDLESS, Violation, verdict
from solvers.progress import Progress, part_of, unreported

# An off-peak gain below this share of one step sold at the cap is rounding.
ROUNDING = 1e-8


class Audit(NamedTuple):
    certificate: Certificate
    path: Path
    offpeak_games: OffpeakGames


class IllegalStrategyError(ValueError):
    """A strategy is not one that the game allows, so it cannot even be played."""


def audit(game: Game, days: Sequence[Day], tolerance: float, progress: Progress = unreported) -> Audit:
    grid = game.grid()
    sales = _peak_sales(grid)
    value = best = np.zeros((2, *grid.shape(grid.days)))
    value_errors, water_errors, largest_gain = np.zeros(grid.days), np.zeros(grid.days), 0.0
    unsettled: list[np.ndarray] = []
    for number in reversed(range(grid.days)):
        day = days[number]
        if broken := next(_broken_rules(grid, day), None):
            raise IllegalStrategyError(f"On day {number + 1}, {broken}.")
        played, gain, best = _offpeak(grid, day.offpeak_sales, value, best)
        unsettled.insert(0, gain > ROUNDING)
        largest_gain = max(largest_gain, gain.max(where=unsettled[0], initial=0.0))
        value_errors[number], water_errors[number], best = _peak(grid, day, sales, played, best)
        value = day.value
        progress(0.7 * (1 - number / grid.days))

    path = replay(grid, days, unsettled, part_of(progress, 0.7, 1))
    earned = grid.discount ** np.arange(grid.days) @ path.revenue(grid)
    turnover = max(earned.sum(), 1e-3 * min(grid.peak_limit, max(sum(grid.stocks), 1)))
    violations = [
        Violation(_share(value_errors.sum(), turnover), f"the recursion of values on day {value_errors.argmax() + 1}"),
        Violation(_share(water_errors.max(), turnover), f"the water values of day {water_errors.argmax() + 1}"),
        Violation(_share(np.abs(earned - value[:, 0, 0]).max(), turnover), "the match of values and expected revenue"),
    ]
    money = game.price_cap * game.step
    certificate = verdict(violations, dict(zip(FIRM_NAMES, (best - value)[:, 0, 0], strict=True)), turnover, tolerance)
    certificate.gain = {name: min(gain * money, BOUNDLESS) for name, gain in certificate.gain.items()}
    games = OffpeakGames(
        count=sum(marks.size for marks in unsettled),
        without_equilibrium=sum(int(marks.sum()) for marks in unsettled),
        largest_gain=largest_gain * money,
        expected_days_without_equilibrium=path.without_equilibrium.sum(),
    )
    return Audit(certificate, path, games)


def _share(error: float, turnover: float) -> float:
    return float(error / turnover) if np.isfinite(error) else BOUNDLESS


def _broken_rules(grid: Grid, day: Day) -> Iterator[str]:
    bids, sales = day.bids, day.offpeak_sales
    held = np.array(grid.stocks)[:, None, None] - np.indices(sales.shape[1:])
    if ((sales < 0) | (sales > np.minimum(held, grid.offpeak_limit))).any():
        yield "an off-peak sale is outside the firm's stock or capacity"
    if not ((bids.base >= 0) & (bids.base <= bids.floor) & (bids.floor <= 1)).all():
        yield "a bid is outside the range from zero to the cap"
    if not (np.stack([bids.at_base, bids.in_range, bids.at_cap, bids.tie_share]) >= 0).all():
        yield "a chance is outside the range from 0 to 1"
    if ((bids.base == 0) & (bids.at_base > 0).all(axis=0) & (bids.first_at_tie != 0.5)).any():
        yield "a firm undercuts a bid of zero"


def _offpeak(grid: Grid, sales: Steps, value: Floats, best: Floats) -> tuple[Floats, Floats, Floats]:
    """From tomorrow's values and best earnings: the worth of these sales, the larger gain, and the best earnings."""
    used = np.indices(sales.shape[1:])
    reply_today, reply_always = _best_sale(grid, value), _best_sale(grid, best)
    played, gain, earnings = np.zeros(sales.shape), np.zeros(sales.shape[1:]), np.zeros(sales.shape)
    for side in both_coin_sides(grid, used, sales):
        after = used + side
        worth = grid.offpeak_price * side + grid.discount * value[:, *after]
        played += worth / 2
        for firm, state in enumerate([(used[0], after[1]), (after[0], used[1])]):
            gain = np.maximum(gain, reply_today[firm][state] - worth[firm])
            earnings[firm] += reply_always[firm][state] / 2
    return played, gain, earnings


def _best_sale(grid: Grid, tomorrow: Floats) -> Floats:
    """The worth of each firm's best off-peak sale, by its own water used before it and its rival's after."""
    income = grid.offpeak_price * np.indices(tomorrow.shape[1:])
    best = grid.discount * tomorrow + income
    for firm in (0, 1):
        size = min(grid.offpeak_limit + 1, tomorrow.shape[1 + firm])
        best[firm] = maximum_filter1d(best[firm], size, axis=firm, mode="nearest", origin=-(size // 2))
    return best - income


def _before_peak(grid: Grid, table: Floats, leader: int, adds_sales: bool = False) -> Floats:
    """The expectation of `table` before the peak hours. It is right for the states that a day can start in."""
    shape = table.shape[-2:]
    used = np.indices(shape)
    hours = [dispatch_hour(grid, used, leader, load) for load in grid.loads]
    places = [np.ravel_multi_index(tuple(used + hour.sales), shape, mode="clip") for hour in hours]
    sold = 0.0
    if adds_sales:
        for hour, chance in zip(hours, grid.chances, strict=True):
            setters = np.stack([hour.leader_sets_price, hour.follower_sets_price, hour.unserved > 0])
            sold = sold + chance * setters[:, None] * hour.sales
    for _ in range(grid.peak_hours):
        flat = table.reshape(*table.shape[:-2], -1)
        table = sold + grid.chances[0] * flat.take(places[0], axis=-1) + grid.chances[1] * flat.take(places[1], axis=-1)
    return table


def _by_order(grid: Grid, table: Floats, adds_sales: bool = False) -> tuple[Floats, Floats]:
    """`_before_peak` for a table by row and firm: first when that firm is dispatched first, then when it is last."""
    one_leads, two_leads = (_before_peak(grid, table, leader, adds_sales) for leader in (0, 1))
    return np.stack([one_leads[:, 0], two_leads[:, 1]], axis=1), np.stack([two_leads[:, 0], one_leads[:, 1]], axis=1)


def _peak_sales(grid: Grid) -> Floats:
    first, last = _by_order(grid, np.zeros((3, 2, *grid.shape(grid.days - 1, after_peak=True))), adds_sales=True)
    return np.concatenate([first, last[1:]])


def _peak(grid: Grid, day: Day, all_sales: Floats, played: Floats, best: Floats) -> tuple[float, float, Floats]:
    """The worst errors in the day's values and water values, and the best earnings from that morning on."""
    today = np.s_[..., : day.value.shape[1], : day.value.shape[2]]
    sales = PeakSales(*all_sales[today])
    if_first, if_last = (table[today] for table in _by_order(grid, np.stack([played, best])))
    payoffs = BidPayoffs(day.bids, sales, if_first[0], if_last[0])
    least, most = payoffs.of_own_strategy()
    extra_sales = payoffs.lost_if_last + sales.first_at_cap - sales.last_at_cap
    has_water_value = ~np.isnan(day.water_value)
    cost = np.where(has_water_value, if_last[0] - if_first[0], 0.0)
    water_error = np.where(has_water_value, day.water_value * extra_sales - cost, extra_sales)
    best = BidPayoffs(day.bids, sales, if_first[1], if_last[1], payoffs.scale).of_best_bid()
    return np.maximum(most - day.value, day.value - least).max(), np.abs(water_error).max(), best
