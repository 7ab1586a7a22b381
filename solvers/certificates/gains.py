"""Judges gains against three turnovers: the market's, each period's and each player's.

The players are the firms, followed by the units that have none.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from schemas.fields import Floats
from schemas.result import Certificate
from solvers.certificates.lines import operator_gains
from solvers.certificates.verdict import OPERATOR, Violation, verdict, worst
from solvers.market.arrays import NO_FIRM, MarketArrays
from solvers.market.outcome import Dispatch

# Floors on a period's and a player's turnover. At the default tolerance they forgive a gain of 1e-10 of the peak load's
# worth in a period, and of 1e-9 of a player's capacity's worth plus 1e-13 of the peak load's.
LEAST_PERIOD_SALES, LEAST_OWN_SALES, LEAST_PLAYER_SALES = 1e-5, 1e-4, 1e-8
# A price near zero counts as this share of a typical one, so a period forgives an error of 1e-8 of that in its price.
LEAST_PRICE = 1e-3


def player_names(market: MarketArrays) -> list[str]:
    return [*market.firm_names, *(market.unit_names[unit] for unit in np.flatnonzero(market.owner == NO_FIRM))]


def by_player(market: MarketArrays, by_unit: Floats) -> Floats:
    """Sums the last axis over each player's units."""
    return np.concatenate([market.by_firm(by_unit), by_unit[..., market.owner == NO_FIRM]], axis=-1)


def turnover(market: MarketArrays, price: Floats, sold: Floats) -> float:
    """The money that changes hands. It has a floor, so that a market whose prices are zero can be judged."""
    floor = LEAST_PRICE * market.typical_price * market.peak_load * market.hours.sum()
    return max(float(market.hours @ np.abs(price * sold)), floor)


def judged(
    market: MarketArrays,
    dispatch: Dispatch,
    gains: Floats,
    violations: Iterable[Violation],
    tolerance: float,
    other_sales: Floats | None = None,
    totals: Floats | None = None,
) -> Certificate:
    """`gains` is money by period and player, and `other_sales` by period and unit. `totals` replaces their sums."""
    totals, firms = gains.sum(axis=0) if totals is None else totals, len(market.firm_names)
    names, (price, sold) = player_names(market), dispatch.purchases(market)
    other = np.zeros((1, 1)) if other_sales is None else other_sales
    by_period, whole = (
        period_turnover(market, price, sold) + other.sum(axis=1),
        turnover(market, price, sold) + other.sum(),
    )
    checks = [
        *violations,
        worst("the possible gain", gains / by_period[:, None], names, "period_gain"),
        *own_gains(market, dispatch, totals, other.sum(axis=0)),
    ]
    nodal = dispatch.stated_nodes(market)
    rent = None if nodal is None else market.hours * operator_gains(market, nodal)
    if rent is not None:
        checks.append(worst(f"the possible gain of {OPERATOR}", rent / by_period, check="period_gain"))
    by_firm, by_unit = (dict(zip(names[at], totals[at], strict=True)) for at in (slice(firms), slice(firms, None)))
    return verdict(checks, by_firm, whole, tolerance, by_unit, None if rent is None else rent.sum())


def own_gains(
    market: MarketArrays, dispatch: Dispatch, totals: Floats, other_sales: Floats | float = 0.0
) -> Iterator[Violation]:
    """`totals` is money by player, and `other_sales` by unit."""
    sizes, stores, peak = dispatch.with_price_sizes(), market.stores, market.peak_load
    sales = sizes.at_unit_prices(market, dispatch.output)
    sales[stores.unit] += 2 * sizes.at_unit_prices(market, dispatch.pumping, stores.unit)
    size = np.minimum(by_player(market, market.unit_size), peak)
    least = (LEAST_OWN_SALES * size + LEAST_PLAYER_SALES * peak) * (market.hours @ _price_size(market, dispatch.price))
    own = by_player(market, np.abs(sales) + other_sales)
    # A firm that moves the price has its contracts at stake too.
    hedged = market.conduct * (market.hours @ (sizes.contract_prices(market) * np.abs(market.contracts)))
    own[: len(hedged)] = np.maximum(own[: len(hedged)], hedged)
    shares = np.nan_to_num(totals / np.maximum(own, least), nan=np.inf)
    for name, share in zip(player_names(market), np.clip(shares, 0.0, 1e300), strict=True):
        yield Violation(float(share), f"the possible gain of '{name}'", "own_gain")


def period_turnover(market: MarketArrays, price: Floats, sold: Floats) -> Floats:
    least = LEAST_PERIOD_SALES * market.peak_load * _price_size(market, price)
    return market.hours * np.maximum(np.maximum(np.abs(price), LEAST_PRICE * market.typical_price) * sold, least)


def _price_size(market: MarketArrays, price: Floats) -> Floats:
    return np.maximum(np.abs(price), market.typical_price)
