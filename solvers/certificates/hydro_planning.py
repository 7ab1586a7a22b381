"""The certificate of a policy: limits hold in every future that is replayed, and its gap is small.

Along a future, add up what each stage is expected to cost, its own cuts included, less what the cuts of the stage
before promised for it. The sums telescope, so their mean is the policy's cost less the bound.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from schemas.fields import Floats, Indices
from schemas.models.hydro_planning import PlanCertificate
from schemas.result import OWN_SIZE_ALLOWANCE
from solvers.certificates.dispatch import price_taking_gains
from solvers.certificates.gains import by_player, period_turnover, player_names
from solvers.certificates.limits import (
    DEMAND_CURVE,
    DUMPED_AT_FLOOR,
    LEAST_LEVEL,
    UNSERVED_AT_CAP,
    period_violations,
)
from solvers.certificates.lines import BEST_USE, operator_gains
from solvers.certificates.reaches import reach_gains
from solvers.certificates.runs import separated
from solvers.certificates.verdict import OPERATOR, Violation, breaches, verdict, worst
from solvers.market.arrays import MarketArrays
from solvers.market.outcome import Dispatch, Nodal

# The chance that a sampled bound on the gap is wrong.
RISK = 0.05
LOOSEST_LIMITS = 1e-6
ON_CUTS = "It rests on the solver's cuts, which must lie below the true cost of the future."


class Residuals(NamedTuple):
    """Money by future: the sum of its residuals and its turnover, discounted and then not."""

    weight: Floats
    is_exact: bool
    discounted: Floats
    turnover: Floats
    undiscounted: Floats
    whole_turnover: Floats


class Gap(NamedTuple):
    """The first three are shares of turnover."""

    share: float
    bound: float
    undiscounted: float
    error: float
    """The standard error of the gap, in money."""
    turnover: float
    paths: int
    is_exact: bool

    def is_within(self, tolerance: float) -> bool:
        return max(self.bound, self.undiscounted / OWN_SIZE_ALLOWANCE) <= tolerance


def gap_of(found: Residuals, risk: float) -> Gap:
    """A sample's bound is Student's, plus what futures too rare to be in it would add if they were like its worst."""
    turnover, paths = float(found.weight @ found.turnover), len(found.weight)
    share = float(found.weight @ found.discounted) / turnover
    undiscounted = float(found.weight @ found.undiscounted / (found.weight @ found.whole_turnover))
    if found.is_exact:
        return Gap(share, share, undiscounted, 0.0, turnover, paths, True)
    spread = (found.discounted - share * found.turnover).std(ddof=1) / np.sqrt(paths)
    unseen = -np.log(risk) / paths * max(found.discounted.max(), 0.0)
    bound = share + float(stdtrit(paths - 1, 1 - risk) * spread + unseen) / turnover
    return Gap(share, bound, undiscounted, float(found.discounted.std(ddof=1) / np.sqrt(paths)), turnover, paths, False)


def stage_checks(
    market: MarketArrays, dispatch: Dispatch, first_levels: Floats, periods: Indices
) -> tuple[list[Violation], Floats]:
    """For copies of a stage end to end, each with a row of `first_levels`. Also returns money by period and player.

    That money is what other outputs would earn in the period, with water at its value. It is more than rounding only
    where the program is not the game, as when a firm would rather hold back until the cap binds.
    """
    assert dispatch.nodal is not None
    generation = dispatch.generation(market)
    # A store's least output that is missed is paid for, not a breach.
    eased = np.where(market.is_plant, market.min_output, np.clip(generation, 0.0, market.min_output))
    market = replace(market, min_output=eased)
    parts, by_part, *_ = separated(market, replace(dispatch, nodal=_on_curves(market, dispatch.nodal)))
    gains = by_player(market, price_taking_gains(parts, by_part))
    if market.conduct.any():
        gains[:, : len(market.conduct)] += market.hours[:, None] * reach_gains(parts, by_part)
    sales, rent = (
        period_turnover(market, *dispatch.purchases(market)),
        market.hours * operator_gains(market, dispatch.nodal),
    )
    found = [
        *map(_as_loss, period_violations(market, dispatch)),
        *_water_violations(market, dispatch, first_levels),
        worst("the possible gain", gains / sales[:, None], player_names(market), "period_gain"),
        worst(f"the possible gain of {OPERATOR}", rent / sales, check="period_gain"),
    ]
    return [_placed(violation, periods) for violation in found if violation.share], gains


def plan_certificate(
    market: MarketArrays, gap: Gap, violations: Iterable[Violation], stage_gains: Floats, tolerance: float
) -> PlanCertificate:
    """`stage_gains` is expected money by player, from `stage_checks`."""
    late = Violation(gap.undiscounted, "the gap without discounting", "period_gain")
    every = [*violations, late, Violation(-gap.share, "the rule that no policy costs less than the bound")]
    gains, firms = max(gap.bound, 0.0) * gap.turnover + np.maximum(stage_gains, 0.0), len(market.firm_names)
    by_firm, by_unit = (
        dict(zip(player_names(market)[at], gains[at], strict=True)) for at in (slice(firms), slice(firms, None))
    )
    whole = verdict([*every, Violation(gap.bound, "the plan", "gain")], by_firm, gap.turnover, tolerance, by_unit)
    strict = verdict(
        [own for own in every if own.check in ("limits", "own_limits")], {}, 1.0, min(tolerance, LOOSEST_LIMITS)
    )
    failed = whole.failed_checks | strict.failed_checks | ({"gain": "the plan"} if gap.bound > tolerance else {})
    if gap.is_exact:
        basis = f"The gap is exact, over all {gap.paths:,} futures."
    else:
        basis = f"The gap is bounded with {1 - RISK:.0%} confidence, from {gap.paths:,} futures drawn afresh."
    return PlanCertificate(
        **dict(whole) | {"verified": not failed, "failed_checks": failed, "worst_violation": strict.worst_violation},
        gap=max(gap.share, 0.0),
        gap_bound=max(gap.bound, 0.0),
        is_exact=gap.is_exact,
        confidence=1.0 if gap.is_exact else 1 - RISK,
        paths=gap.paths,
        turnover=gap.turnover,
        basis=f"{basis} {ON_CUTS}",
    )


def _water_violations(market: MarketArrays, dispatch: Dispatch, first_levels: Floats) -> Iterator[Violation]:
    stores, level, released = market.stores, dispatch.level, dispatch.released(market)
    before = np.roll(level, 1, axis=0)
    before[:: len(level) // len(first_levels)] = first_levels
    arriving = market.hours[:, None] * (stores.inflow + stores.efficiency * dispatch.pumping) + stores.arrivals(
        released
    )
    # A store may be all but empty throughout a stage, so its own size counts its turbine too.
    energy, turbine = market.hours.mean() * market.peak_load, market.hours.mean() * market.unit_size[stores.unit]
    own = np.max([(before + arriving).max(axis=0), np.clip(turbine, LEAST_LEVEL * energy, energy)], axis=0)
    for rule, excess in (
        ("the range of levels", np.maximum(-level, level - stores.max_level)),
        ("the water balance", np.abs(level - (stores.retention * before + arriving - released))),
    ):
        yield from breaches(rule, excess, energy, own, market.store_names)


def _on_curves(market: MarketArrays, nodal: Nodal) -> Nodal:
    """Load that is a little off its curve would look like a price that any firm could raise for nothing."""
    grid = market.network
    wanted = grid.of_demand(lambda curve, price: curve.quantity(np.minimum(price, curve.cap)), nodal.price)
    return replace(nodal, served=np.where(grid.is_elastic & (nodal.unserved == 0), wanted, nodal.served))


def _as_loss(violation: Violation) -> Violation:
    """Tangents leave quantities a little off their prices. What that loses is the square of the distance."""
    if not violation.place.startswith((DEMAND_CURVE, UNSERVED_AT_CAP, DUMPED_AT_FLOOR, BEST_USE)):
        return violation
    return Violation(min(violation.share, 1.0) ** 2, f"the loss from missing {violation.place}", "period_gain")


def _placed(violation: Violation, periods: Indices) -> Violation:
    def in_horizon(match: re.Match[str]) -> str:
        return str(periods[(int(match[0]) - 1) % len(periods)] + 1)

    return violation._replace(place=re.sub(r"\d+$", in_horizon, violation.place))
