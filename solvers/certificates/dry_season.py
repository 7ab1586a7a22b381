"""Checks a dry season's strategies and values, on every day and at every pair of stocks.

Going backwards it finds what the strategies pay, and the most that each firm could earn by any other plan of bids
and sales against its rival's strategy. Going forwards it plays them, and compares the revenue with the values.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from schemas.fields import Floats
from schemas.models.dry_season import FIRM_NAMES, Game, OffpeakGames
from schemas.models.dry_season_grid import Grid
from schemas.result import Certificate
from solvers.certificates.dry_season_offpeak import Offpeak, broken_offpeak_rules, check_offpeak
from solvers.certificates.dry_season_payoffs import BidPayoffs, PeakSales
from solvers.certificates.dry_season_replay import Path, replay
from solvers.certificates.dry_season_strategies import Day, dispatch_hour
from solvers.certificates.verdict import BOUNDLESS, Violation, verdict
from solvers.progress import Progress, part_of, unreported

# An off-peak gain below this share of one step sold at the cap is rounding.
ROUNDING = 1e-8
# The floor on a turnover, as a share of one day's peak sales at the cap. Ten default tolerances forgive 1e-8 of those.
LEAST_SALES = 1e-3


class Audit(NamedTuple):
    certificate: Certificate
    path: Path
    offpeak_games: OffpeakGames
    meetings: list[Floats]
    """For each day, the chance that play meets each of its mixed off-peak games."""


class _Findings(NamedTuple):
    """The worst at any pair of stocks, in money of the day. Each is by firm, after an axis by day if any."""

    value_error: Floats
    water_error: Floats
    gain: Floats
    """From another bid and another sale on that day alone."""


class IllegalStrategyError(ValueError):
    """A strategy is not one that the game allows, so it cannot even be played."""


def audit(game: Game, days: Sequence[Day], tolerance: float, progress: Progress = unreported) -> Audit:
    grid = game.grid()
    sales = _peak_sales(grid)
    value = best = np.zeros((2, *grid.shape(grid.days)))
    by_day: list[_Findings] = []
    unsolved, largest_gain = 0, 0.0
    for number in reversed(range(grid.days)):
        day = days[number]
        if broken := next(_broken_rules(grid, day), None):
            raise IllegalStrategyError(f"On day {number + 1}, {broken}.")
        offpeak = check_offpeak(grid, day, value, best)
        is_unsolved = offpeak.gain > ROUNDING
        unsolved += int(is_unsolved.any(axis=0).sum())
        largest_gain = max(largest_gain, offpeak.gain.max(where=is_unsolved, initial=0.0))
        findings, best = _peak(grid, day, sales, offpeak)
        by_day.insert(0, findings)
        value = day.value
        progress(0.7 * (1 - number / grid.days))

    path, meetings = replay(grid, days, part_of(progress, 0.7, 1))
    findings = _Findings(*map(np.array, zip(*by_day, strict=True)))
    certificate = _judged(grid, findings, path.revenue(grid), value[:, 0, 0], best[:, 0, 0], tolerance)
    money = game.price_cap * game.step
    certificate.gain = {name: min(gain * money, BOUNDLESS) for name, gain in certificate.gain.items()}
    games = OffpeakGames(
        count=sum(day.offpeak_sales[0].size for day in days),
        without_equilibrium=sum(day.offpeak_mixes.games for day in days),
        largest_gain=largest_gain * money,
        expected_days_without_equilibrium=path.mixing_probability.sum(),
        mixed_in_play=sum(np.count_nonzero(chances) for chances in meetings),
        unsolved=unsolved,
    )
    return Audit(certificate, path, games, meetings)


def _judged(
    grid: Grid, findings: _Findings, revenue: Floats, value: Floats, best: Floats, tolerance: float
) -> Certificate:
    earned, gain = grid.discount ** np.arange(grid.days) @ revenue, best - value
    least = _least_turnover(grid, sum(grid.stocks))
    turnover, mismatch = max(earned.sum(), least), np.abs(earned - value)
    value_error, water_error = findings.value_error, findings.water_error
    violations = list(_errors(value_error.max(axis=1), water_error.max(axis=1), mismatch.max(), turnover))
    daily = findings.gain / np.maximum(revenue.sum(axis=1), least)[:, None]
    for firm, name in enumerate(FIRM_NAMES):
        own, day = max(earned[firm], _least_turnover(grid, grid.stocks[firm])), daily[:, firm].argmax()
        violations += [
            Violation(error.share, f"{error.place} for '{name}'", "own_limits")
            for error in _errors(value_error[:, firm], water_error[:, firm], mismatch[firm], own)
        ]
        violations += [
            Violation(_share(gain[firm], own), f"the possible gain of '{name}'", "own_gain"),
            Violation(_share(daily[day, firm], 1), f"the possible gain of '{name}' on day {day + 1}", "period_gain"),
        ]
    return verdict(violations, dict(zip(FIRM_NAMES, gain, strict=True)), turnover, tolerance)


def _errors(value_error: Floats, water_error: Floats, mismatch: float, turnover: float) -> Iterator[Violation]:
    yield Violation(_share(value_error.sum(), turnover), f"the recursion of values on day {value_error.argmax() + 1}")
    yield Violation(_share(water_error.max(), turnover), f"the water values of day {water_error.argmax() + 1}")
    yield Violation(_share(mismatch, turnover), "the match of values and expected revenue")


def _least_turnover(grid: Grid, stock: int) -> float:
    return LEAST_SALES * min(grid.peak_limit, max(stock, 1))


def _share(error: float, turnover: float) -> float:
    return max(float(error / turnover), 0.0) if np.isfinite(error) else BOUNDLESS


def _broken_rules(grid: Grid, day: Day) -> Iterator[str]:
    yield from broken_offpeak_rules(grid, day)
    bids = day.bids
    if not ((bids.base >= 0) & (bids.base <= bids.floor) & (bids.floor <= 1)).all():
        yield "a bid is outside the range from zero to the cap"
    if not (np.stack([bids.at_base, bids.in_range, bids.at_cap, bids.tie_share]) >= 0).all():
        yield "a chance is outside the range from 0 to 1"
    if ((bids.base == 0) & (bids.at_base > 0).all(axis=0) & (bids.first_at_tie != 0.5)).any():
        yield "a firm undercuts a bid of zero"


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


def _peak(grid: Grid, day: Day, all_sales: Floats, offpeak: Offpeak) -> tuple[_Findings, Floats]:
    """The day's errors and gains, and the best earnings from that morning on."""
    today = np.s_[..., : day.value.shape[1], : day.value.shape[2]]
    sales = PeakSales(*all_sales[today])
    if_first, if_last = (table[today] for table in _by_order(grid, np.stack([offpeak.played, offpeak.best])))
    payoffs = BidPayoffs(day.bids, sales, if_first[0], if_last[0])
    least, most = payoffs.of_own_strategy()
    extra_sales = payoffs.lost_if_last + sales.first_at_cap - sales.last_at_cap
    has_water_value = ~np.isnan(day.water_value)
    cost = np.where(has_water_value, if_last[0] - if_first[0], 0.0)
    water_error = np.where(has_water_value, day.water_value * extra_sales - cost, extra_sales)
    best = BidPayoffs(day.bids, sales, if_first[1], if_last[1], payoffs.scale).of_best_bid()
    value_error, water_error, bid_gain, sale_gain = (
        table.max(axis=(1, 2))
        for table in (
            np.maximum(most - day.value, day.value - least),
            np.abs(water_error),
            payoffs.of_best_bid() - day.value,
            offpeak.gain,
        )
    )
    return _Findings(value_error, water_error, bid_gain + sale_gain), best
