"""Strategies as exact curves, and the tables of points in which they are reported."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from schemas.fields import Floats
from schemas.models.mixed_bidding import EquilibriumKind
from solvers.auction.game import Bids, Game

Curve = Callable[[Floats], tuple[Floats, Floats]]
"""Gives bids and their cumulative probabilities, which both rise as its argument goes from 0 to 1."""
Strategy = Sequence[Curve]
"""Curves in rising order, each starting at the probability where the last one ends."""

FIRST_CELLS, MOST_POINTS, MOST_HALVINGS = 64, 400_000, 60
# Floats cannot trace a distribution among bids this close to a cost, so those bids are the cost.
NEAR_COST, NEAR_ZERO = 1e-9, 1e-30


@dataclass(frozen=True)
class Profile:
    """An equilibrium. Bidders who share a strategy share one object."""

    kind: EquilibriumKind
    strategies: Sequence[Strategy]


@dataclass(frozen=True)
class Tabulated:
    table: Bids
    halved: Bids
    """The same with every step halved, which has a quarter of the error."""


def sure(bid: float, start: float = 0.0, end: float = 1.0) -> Curve:
    """One bid, made with the probability from `start` to `end`."""
    return spread(lambda probability: np.full_like(probability, bid), start, end)


def spread(quantile: Callable[[Floats], Floats], start: float = 0.0, end: float = 1.0) -> Curve:
    def curve(along: Floats) -> tuple[Floats, Floats]:
        probability = np.where(along == 1, end, start + (end - start) * along)
        return quantile(probability), probability

    return curve


def mirrored(strategy: Strategy) -> Strategy:
    """The strategy that bids −x where this one bids x."""

    def flipped(curve: Curve) -> Curve:
        def flip(along: Floats) -> tuple[Floats, Floats]:
            bid, probability = curve(1 - along)
            return -bid, 1 - probability

        return flip

    return [flipped(curve) for curve in reversed(strategy)]


def tabulated(game: Game, strategy: Strategy, accuracy: float) -> Tabulated:
    """Points between which straight lines miss no probability by more than `accuracy`."""
    pieces = [_sampled(_within_rules(game, curve), accuracy) for curve in strategy]
    return Tabulated(
        _joined([(bid[::2], probability[::2]) for bid, probability in pieces]),
        _joined(pieces),
    )


def extrapolated(rough: Floats, halved: Floats) -> Floats:
    """Richardson's rule: what an expectation tends to as its table's steps shrink."""
    return halved + (halved - rough) / 3


def _within_rules(game: Game, curve: Curve) -> Curve:
    size = np.abs(curve(np.array([0.0, 1.0]))[0]).max()

    def allowed(along: Floats) -> tuple[Floats, Floats]:
        bid, probability = curve(along)
        for cost in np.unique(game.cost):
            bid = np.where(np.abs(bid - cost) <= NEAR_COST * abs(cost) + NEAR_ZERO * size, cost, bid)
        return np.clip(bid, game.lowest_bid, game.cap), np.clip(probability, 0.0, 1.0)

    return allowed


def _sampled(curve: Curve, accuracy: float) -> tuple[Floats, Floats]:
    """Bids and probabilities at the ends of a curve's cells, with their middles between them."""
    along = np.linspace(0.0, 1.0, 2 * FIRST_CELLS + 1)
    bid, probability = curve(along)
    for _ in range(MOST_HALVINGS):
        width, mass = np.diff(bid[::2]), np.diff(probability[::2])
        is_wide = width > 8 * np.spacing(np.abs(bid[1::2]))
        share = np.divide(bid[1::2] - bid[:-1:2], width, out=np.zeros_like(width), where=is_wide)
        miss = np.where(is_wide, np.abs(probability[:-1:2] + share * mass - probability[1::2]), 0.0)
        # A miss costs in proportion to the bid, so a long thin tail needs more care.
        size = np.abs(bid[1::2])
        typical = mass @ size + (1 - mass.sum()) * size.min()
        is_coarse = np.repeat(miss * np.maximum(size, typical) > accuracy * typical, 2)
        if not is_coarse.any() or len(along) > MOST_POINTS:
            break
        before = np.flatnonzero(is_coarse) + 1
        added = (along[before - 1] + along[before]) / 2
        along, bid, probability = np.insert([along, bid, probability], before, [added, *curve(added)], axis=1)
    return bid, probability


def _joined(pieces: Sequence[tuple[Floats, Floats]]) -> Bids:
    used = [piece for piece in pieces if piece[1][-1] > piece[1][0]]
    bid, probability = (np.maximum.accumulate(np.concatenate(column)) for column in zip(*used, strict=True))
    probability[0], probability[-1] = 0.0, 1.0
    is_needed = np.concatenate([[True], bid[:-2] < bid[2:], [True]])
    bid, probability = bid[is_needed], probability[is_needed]
    is_new = np.concatenate([[True], (np.diff(bid) > 0) | (np.diff(probability) > 0)])
    return Bids(bid[is_new] + 0.0, probability[is_new])
