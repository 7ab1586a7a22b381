"""The least share of their available capacity that the firms must sell forward to meet the target."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from schemas.changes import Contract
from schemas.couplings import is_coupled
from schemas.fields import Floats
from schemas.market import Market
from schemas.models.cournot import CournotOptions
from schemas.models.remedy import FrontierPoint
from schemas.request import MarketRequest
from schemas.series import SeriesReader
from solvers.models.remedy.answer import NOT_NEEDED, OUT_OF_TIME, Answer
from solvers.models.remedy.effort import Clock, Ledger
from solvers.models.remedy.trials import Goal, trial_of, trials_of_changes

# Covers are counted in millionths.
WHOLE = 1_000_000
STEPS = range(WHOLE // 10, WHOLE + 1, WHOLE // 10)

MONOTONE = "In this market more cover never raises a price, and a millionth less misses the target."
UNPROVED = (
    "A millionth less misses the target, and so does each tenth below it. In this market or game more cover can raise "
    "the price, so a cover between those is not ruled out."
)
OUT_OF_REACH = "No cover meets the target at any tenth from 0 to 1."


@dataclass(frozen=True)
class Obligation:
    """Tables by firm and period."""

    firms: list[str]
    available: Floats
    given: Floats
    hours: Floats

    def contracts(self, cover: int) -> Floats:
        """What a firm has sold counts towards its cover and is never cancelled. What it has bought stays bought."""
        return np.maximum(self.given, np.minimum(self.given, 0.0) + cover / WHOLE * self.available)

    def megawatts(self, cover: int) -> float:
        return float((self.contracts(cover) - self.given).sum(axis=0) @ self.hours / self.hours.sum())

    def changes(self, cover: int) -> list[Contract]:
        return [
            Contract(op="contract", firm=firm, contracts=sold.tolist() if np.ptp(sold) else float(sold[0]))
            for firm, sold, given in zip(self.firms, self.contracts(cover), self.given, strict=True)
            if (sold != given).any()
        ]


def obligation_of(market: Market, firms: list[str]) -> Obligation:
    reader = SeriesReader(market)
    available = {firm: reader.column(0.0) for firm in firms}
    for unit in market.units:
        if unit.firm in available:
            available[unit.firm] += reader.compact(unit.capacity) * reader.compact(unit.availability)
    given = {firm.name: reader.column(firm.contracts) for firm in market.owners()}
    tables = np.array(list(available.values())), np.array([given[firm] for firm in firms])
    return Obligation(firms, *tables, reader.column(market.periods.hours))


def least_cover(game: MarketRequest, without: Any, obligation: Obligation, goal: Goal, clock: Clock) -> Answer:
    trial = trials_of_changes(game)
    ledger = Ledger[int](lambda cover: trial(obligation.changes(cover)), clock, longest=clock.last_solve / 2)
    ledger.trials[0] = trial_of(without)
    if goal.excess(ledger[0]) > 0:
        with ledger.step(0, 1, 2 * len(STEPS)):
            # Full cover comes first, in case time runs out.
            ledger.enter([WHOLE])
            if first := next((cover for cover in STEPS if goal.excess(ledger[cover]) <= 0), None):
                _narrow(ledger, goal, first - STEPS.step, first)
            ledger.enter(STEPS)
    points = {
        cover: FrontierPoint(
            megawatts=obligation.megawatts(cover),
            cover=cover / WHOLE,
            mean_price=found.mean_price,
            met=goal.excess(found) <= 0,
            verified=found.verified,
            units=[],
        )
        for cover, found in sorted(ledger.trials.items())
        if found.refusal is None
    }
    best = _best(points)
    is_proved, basis = _standing(points, best, _is_monotone(game, without), clock)
    return Answer(
        point=points[best],
        changes=[*obligation.changes(best)],
        sales=[],
        frontier=[point for cover, point in points.items() if cover == best or cover % STEPS.step == 0],
        is_proved=is_proved,
        basis=basis,
        tried=len(ledger.trials) - 1,
        method="false position on the cover",
    )


def _narrow(ledger: Ledger[int], goal: Goal, misses: int, meets: int) -> None:
    """False position, with halving where it is slow: an auction's price falls in steps."""
    widths = [np.inf] * 3
    while (width := meets - misses) > 1:
        over, under = goal.excess(ledger[misses]), -goal.excess(ledger[meets])
        share = over / (over + under) if np.isfinite(over) and 2 * width <= widths[-3] else 0.5
        cover = misses + min(max(round(share * width), 1), width - 1)
        misses, meets = (misses, cover) if goal.excess(ledger[cover]) <= 0 else (cover, meets)
        widths.append(width)


def _best(points: dict[int, FrontierPoint]) -> int:
    """A verified cover goes before a smaller one that is not."""
    if meeting := [cover for cover, point in points.items() if point.met]:
        return min(meeting, key=lambda cover: (not points[cover].verified, cover))
    prices = {cover: point.mean_price for cover, point in points.items() if point.verified or not points[0].verified}
    lowest = min(prices.values())
    return min(cover for cover, price in prices.items() if price <= lowest + 1e-8 * abs(lowest))


def _standing(points: dict[int, FrontierPoint], best: int, is_monotone: bool, clock: Clock) -> tuple[bool, str]:
    if not points[best].met:
        return False, OUT_OF_TIME if clock.ran_out else OUT_OF_REACH
    if best == 0:
        return True, NOT_NEEDED
    if (less := points.get(best - 1)) and less.verified and not less.met:
        return (True, MONOTONE) if is_monotone else (False, UNPROVED)
    return False, OUT_OF_TIME if clock.ran_out else "A smaller cover had no verified answer."


def _is_monotone(game: MarketRequest, without: Any) -> bool:
    """Where periods stand alone and demand is straight, cover only adds to what a firm supplies at any price."""
    market, options = game.with_changes_made().market, game.options
    return (
        isinstance(options, CournotOptions)
        and options.fringe == "fixed_output"
        and not (market.nodes or is_coupled(market, options.commitment_in(market) != "none"))
        and market.sole_demand.kind == "linear"
        and all(unit.kind == "plant" for unit in market.units)
        and without.certificate.verified
        and without.periods.price.max() < (market.price_cap or np.inf)
    )
