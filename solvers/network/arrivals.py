"""Rivers without a market for water. Each owner takes what arrives from others as given, which makes a fixed point."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain
from typing import TypeVar

import numpy as np

from schemas.faults import InfeasibleMarketError
from schemas.fields import Floats, Mask
from solvers.dispatch.mixing import Mixer
from solvers.market.arrays import MarketArrays
from solvers.market.outcome import Dispatch
from solvers.market.stores import SEA
from solvers.progress import Progress, part_of

Answer = TypeVar("Answer")

MOST_ROUNDS = 80
# Rounds that may pass without the error halving.
PATIENCE = 15
# As a share of the most that reaches each station in a period.
SETTLED = 1e-9


def with_settled_arrivals(
    market: MarketArrays,
    answers: Callable[[MarketArrays, Progress], Iterator[Answer]],
    dispatch_of: Callable[[Answer], Dispatch],
    progress: Progress,
) -> Iterator[Answer]:
    """The `answers` of the market in which the arrivals are those that they bring about, or as near as was found."""
    stores = market.stores
    if not (is_unpaid := (stores.below != SEA) & ~stores.counts_below).any():
        return answers(market, progress)

    def released(answer: Answer) -> Floats:
        return dispatch_of(answer).released(market)

    # With a market for water every limit can be kept, so the search starts from there.
    traded = replace(market, stores=replace(stores, counts_below=np.ones_like(is_unpaid)))
    last_good = guess = released(next(answers(traded, part_of(progress, 0, 0.1))))
    size = np.maximum(guess.max(axis=0), 1e-6 * market.peak_load * market.hours.mean())
    weight, mixer, stalled, least_error = (
        np.broadcast_to(1 / size, guess.shape)[:, is_unpaid].ravel(),
        Mixer(),
        0,
        np.inf,
    )
    closest: Iterator[Answer] = iter(())
    for round_ in range(MOST_ROUNDS):
        step = part_of(progress, 1 - 0.9 * 0.85**round_, 1 - 0.9 * 0.85 ** (round_ + 1))
        try:
            first = next(found := answers(with_rivers_cut(market, is_unpaid, guess), step))
        except InfeasibleMarketError:
            if not round_:
                raise
            guess, error = 0.5 * (guess + last_good), np.inf
        else:
            last_good, old, new = guess, guess[:, is_unpaid].ravel(), released(first)[:, is_unpaid].ravel()
            if (error := np.abs((new - old) * weight).max()) < least_error:
                closest = chain([first], found)
            guess = guess.copy()
            guess[:, is_unpaid] = mixer.next_guess(old, 0.5 * (old + new), weight).reshape(len(guess), -1)
        stalled, least_error = 0 if error < 0.5 * least_error else stalled + 1, min(error, least_error)
        if error < SETTLED or stalled > PATIENCE:
            break
    return closest


def with_rivers_cut(market: MarketArrays, is_cut: Mask, released: Floats, price: Floats | float = 0.0) -> MarketArrays:
    """What the `is_cut` stores have `released` becomes inflow below them. Each MWh that they release earns `price`."""
    stores = market.stores
    inflow = stores.inflow + stores.arrivals(released * is_cut) / market.hours[:, None]
    below, price = np.where(is_cut, SEA, stores.below), stores.release_price + price * is_cut
    return replace(market, stores=replace(stores, inflow=inflow, below=below, release_price=price))
