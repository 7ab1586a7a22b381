"""Plays a dry season's strategies forward, hour by hour, carrying the chance of every pair of stocks.

Revenue comes from integrating over the bids, and owes nothing to the values that the solver claims.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.integrate import quad_vec
from scipy.special import exprel

from schemas.fields import Floats
from schemas.models.dry_season_grid import Grid
from solvers.certificates.dry_season_strategies import (
    Bids,
    Day,
    Steps,
    both_coin_sides,
    dispatch_hour,
    log_ramp,
    ramp_position,
)
from solvers.progress import Progress, unreported

# Dropped from the largest game allowed, these add up to less than 1e-11.
NEGLIGIBLE_CHANCE = 1e-18
# A ramp that is steeper leaves its floor with too small a chance to count.
STEEPEST_RAMP = 1e11


class Path(NamedTuple):
    """Expectations in the units of `Grid`. Each array is by day, and then by firm where that applies."""

    stock: Floats
    water_value: Floats
    mean_bid: Floats
    cap_probability: Floats
    peak_sales: Floats
    peak_revenue: Floats
    price: Floats
    unserved: Floats
    offpeak_sales: Floats
    mixing_probability: Floats

    def revenue(self, grid: Grid) -> Floats:
        return self.peak_revenue + grid.offpeak_price * self.offpeak_sales


class _Peak(NamedTuple):
    sales: Floats
    revenue: Floats
    price: float
    unserved: float


def replay(grid: Grid, days: Sequence[Day], progress: Progress = unreported) -> tuple[Path, list[Floats]]:
    """Also gives, for each day, the chance that play meets each of its mixed off-peak games."""
    used: Steps = np.zeros((2, 1), dtype=np.int64)
    chance, rows, meetings = np.ones(1), [], []
    for number, day in enumerate(days):
        bids, water_value = day.bids.at(*used), day.water_value[:, *used]
        first, bid_if_first, bid_if_last = order_and_bids(bids, chance)
        with np.errstate(invalid="ignore"):
            mean_water_value = np.nan_to_num(water_value) @ chance / (np.isfinite(water_value) @ chance)
        stock = (np.array(grid.stocks)[:, None] - used) @ chance
        morning = stock, mean_water_value, (bid_if_first + bid_if_last).sum(axis=1), bids.at_cap @ chance

        weights = [np.stack([first[firm], bid_if_first[firm], bid_if_last[1 - firm]]) for firm in (0, 1)]
        peaks, places, ends = zip(*(_play_peak(grid, used, weights[firm], firm) for firm in (0, 1)), strict=True)
        used, (chance,) = _merged(places, ends)

        state, sales, share, met = _play_offpeak(grid, day, used, chance)
        used, (chance,) = _merged([used[:, state] + sales], [share[None]])
        rows.append((*morning, *map(np.add, *peaks), sales @ share, met.sum()))
        meetings.append(met)
        progress((number + 1) / grid.days)
    return Path(*map(np.array, zip(*rows, strict=True))), meetings


def order_and_bids(bids: Bids, chance: Floats) -> Floats:
    """By firm and state, times `chance`: the chance of going first, and the mean bid split into first and last."""
    rival_at_base, rival_at_cap = bids.at_base[::-1], bids.at_cap[::-1]
    first_at_base = bids.at_base * (1 - rival_at_base * (1 - bids.tie_share))
    first_at_cap = bids.at_cap * rival_at_cap * bids.tie_share
    bid_if_first = bids.base * first_at_base + first_at_cap
    bid_if_last = bids.base * bids.at_base + bids.at_cap - bid_if_first
    totals = chance * np.stack([first_at_base + first_at_cap, bid_if_first, bid_if_last])
    if (mixes := (bids.in_range > 0).any(axis=0)).any():
        totals[..., mixes] += _over_range(bids.at(mixes), chance[mixes])
    return totals


def _over_range(bids: Bids, chance: Floats) -> Floats:
    start_density = chance * bids.in_range / exprel(bids.chance_growth)
    rival_in_range = bids.in_range[::-1]

    def integrand(position: float) -> Floats:
        log_height = log_ramp(bids.bid_growth, position)
        rival_share = np.exp(log_ramp(bids.chance_growth[::-1], ramp_position(bids.bid_growth[::-1], log_height)))
        last = bids.at_base[::-1] + rival_in_range * rival_share
        bid = bids.floor + (1 - bids.floor) * np.exp(log_height)
        return (
            start_density * np.exp(bids.chance_growth * position) * np.stack([1 - last, bid * (1 - last), bid * last])
        )

    # A steep ramp rises within a sliver at its end, which the first nodes could miss.
    steepest = bids.bid_growth.max(where=bids.bid_growth < STEEPEST_RAMP, initial=1.0)
    breaks = 1 - 100.0 ** -np.arange(1, np.log(steepest) / np.log(100))
    return quad_vec(integrand, 0, 1, epsabs=1e-9, epsrel=0, norm=_total, points=breaks, cache_size=2e8, limit=200)[0]


def _total(errors: Floats) -> float:
    return float(np.abs(errors).sum())


def _play_peak(grid: Grid, used: Steps, weights: Floats, leader: int) -> tuple[_Peak, Steps, Floats]:
    """The rows of `weights` are the chance that `leader` goes first, and that times its bid and times its rival's."""
    sales, revenue, price, unserved = np.zeros(2), np.zeros(2), 0.0, 0.0
    for _ in range(grid.peak_hours):
        places, shares = [], []
        for load, load_chance in zip(grid.loads, grid.chances, strict=True):
            hour, share = dispatch_hour(grid, used, leader, load), load_chance * weights
            unbid = share[0] * (1.0 if load else grid.offpeak_price)
            prices = np.select([hour.leader_sets_price, hour.follower_sets_price], [share[1], share[2]], unbid)
            sales += hour.sales @ share[0]
            revenue += hour.sales @ prices
            price += prices.sum() / grid.peak_hours
            unserved += hour.unserved @ share[0]
            places.append(used + hour.sales)
            shares.append(share)
        used, weights = _merged(places, shares)
    return _Peak(sales, revenue, price, unserved), used, weights[:1]


def _play_offpeak(grid: Grid, day: Day, used: Steps, chance: Floats) -> tuple[Steps, Steps, Floats, Floats]:
    """Every outcome's place in `used`, its sales and its chance; and the chance of each mixed game."""
    mixes, numbers = day.offpeak_mixes, np.full(day.offpeak_sales.shape[1:], -1)
    numbers[*mixes.used] = np.arange(mixes.games)
    game = numbers[*used]
    pure, mixed = np.flatnonzero(game < 0), np.flatnonzero(game >= 0)
    sides = both_coin_sides(grid, used[:, pure], day.offpeak_sales[:, *used[:, pure]])
    outcomes = [(pure, sales, chance[pure] / 2) for sales in sides]
    for side in mixes.both_coin_sides(grid):
        place, first = side.entries(0, game[mixed])
        pair, second = side.entries(1, game[mixed[place]])
        state, entries = mixed[place[pair]], np.stack([first[pair], second])
        outcomes.append((state, side.sale[entries], chance[state] * side.chance[entries].prod(axis=0) / 2))
    state, sales, share = map(np.hstack, zip(*outcomes, strict=True))
    return state, sales, share, np.bincount(game[mixed], chance[mixed], mixes.games).astype(np.float64)


def _merged(places: Sequence[Steps], weights: Sequence[Floats]) -> tuple[Steps, Floats]:
    """Adds up the weights of equal states. The first row of weights is the chance."""
    used = np.hstack(places)
    width = used[1].max(initial=0) + 1
    totals = np.array([np.bincount(used[0] * width + used[1], row) for row in np.hstack(weights)], dtype=np.float64)
    kept = np.flatnonzero(totals[0] > NEGLIGIBLE_CHANCE)
    return np.stack(np.divmod(kept, width)), totals[:, kept]
