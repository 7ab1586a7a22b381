"""What one day's off-peak strategies pay, and what every other sale would pay against them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from schemas.fields import Floats
from schemas.models.dry_season_grid import Grid
from solvers.certificates.dry_season_strategies import Day, Mixes, Steps, both_coin_sides
from solvers.kernels import kernel

# A mix's chances may miss 1 by this much.
CHANCE_ROUNDING = 1e-13


class Offpeak(NamedTuple):
    """By firm and water used after the peak."""

    played: Floats
    gain: Floats
    """From another sale today alone, on the side of the coin where that pays more."""
    best: Floats
    """The most that the firm could earn from here on."""


def broken_offpeak_rules(grid: Grid, day: Day) -> Iterator[str]:
    """Each rule may take those before it for granted."""
    sales, mixes = day.offpeak_sales, day.offpeak_mixes
    most = np.minimum(np.array(grid.stocks)[:, None, None] - np.indices(sales.shape[1:]), grid.offpeak_limit)
    if ((sales < 0) | (sales > most)).any():
        yield "an off-peak sale is outside the firm's stock or capacity"
    if (np.diff(np.ravel_multi_index(tuple(mixes.used), sales.shape[1:])) <= 0).any():
        yield "the mixed off-peak games are repeated or out of order"
    for firm in (0, 1):
        game, entry = mixes.entries(firm, np.arange(mixes.games))
        sale, chance = mixes.sale[entry], mixes.chance[entry]
        if ((sale < 0) | (sale > most[firm][*mixes.used][game])).any():
            yield "a sale in an off-peak mix is outside the firm's stock or capacity"
        if not ((chance >= 0).all() and (np.abs(np.bincount(game, chance, mixes.games) - 1) <= CHANCE_ROUNDING).all()):
            yield "the chances of an off-peak mix are negative or do not add up to 1"


def check_offpeak(grid: Grid, day: Day, value: Floats, best: Floats) -> Offpeak:
    """`value` and `best` are tomorrow's: what the strategies are said to pay, and the most that a firm could earn."""
    used, mixes = np.indices(day.offpeak_sales.shape[1:]), day.offpeak_mixes
    reply_today, reply_always = _best_sale(grid, value), _best_sale(grid, best)
    played, gain, earnings = np.zeros((3, *used.shape))
    for sales, side in zip(both_coin_sides(grid, used, day.offpeak_sales), mixes.both_coin_sides(grid), strict=True):
        after = used + sales
        worth = grid.offpeak_price * sales + grid.discount * value[:, *after]
        for firm, state in enumerate([(used[0], after[1]), (after[0], used[1])]):
            today, always = reply_today[firm][state], reply_always[firm][state]
            worth[firm][*mixes.used], today[*mixes.used] = _against_mix(grid, side, firm, value)
            always[*mixes.used] = _against_mix(grid, side, firm, best)[1]
            gain[firm] = np.maximum(gain[firm], today - worth[firm])
            earnings[firm] += always / 2
        played += worth / 2
    return Offpeak(played, gain, earnings)


def _best_sale(grid: Grid, tomorrow: Floats) -> Floats:
    """The worth of each firm's best off-peak sale, by its own water used before it and its rival's after."""
    income = grid.offpeak_price * np.indices(tomorrow.shape[1:])
    best = grid.discount * tomorrow + income
    for firm in (0, 1):
        size = min(grid.offpeak_limit + 1, tomorrow.shape[1 + firm])
        best[firm] = maximum_filter1d(best[firm], size, axis=firm, mode="nearest", origin=-(size // 2))
    return best - income


def _against_mix(grid: Grid, mixes: Mixes, firm: int, tomorrow: Floats) -> Floats:
    """By game: what the firm's own mix earns, and what its best sale does."""
    order = [firm, 1 - firm]
    later = np.ascontiguousarray(grid.discount * (tomorrow[1] if firm else tomorrow[0].T))
    used, start, count = (np.ascontiguousarray(table[order]) for table in (mixes.used, mixes.start, mixes.count))
    choices = np.minimum(grid.stocks[firm] - used[0], grid.offpeak_limit) + 1
    return _try_every_sale(later, grid.offpeak_price, choices, used, start, count, mixes.sale, mixes.chance)


@kernel
def _try_every_sale(
    later: Floats, price: float, choices: Steps, used: Steps, start: Steps, count: Steps, sale: Steps, chance: Floats
) -> Floats:
    """`later` is by the rival's water used and the firm's. The tables by game have the firm first."""
    found = np.zeros((2, len(choices)))
    for game in range(len(choices)):
        earned = price * np.arange(choices[game])
        for entry in range(start[1, game], start[1, game] + count[1, game]):
            for own in range(choices[game]):
                earned[own] += chance[entry] * later[used[1, game] + sale[entry], used[0, game] + own]
        for entry in range(start[0, game], start[0, game] + count[0, game]):
            found[0, game] += chance[entry] * earned[sale[entry]]
        found[1, game] = earned.max()
    return found
