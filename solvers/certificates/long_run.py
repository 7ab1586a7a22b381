"""The certificate of an investment plan: markets clear, retailers break even, and nobody gains by entry or exit."""

from collections.abc import Iterator

import numpy as np

from schemas.result import Certificate
from solvers.certificates.gains import LEAST_OWN_SALES
from solvers.certificates.verdict import Violation, verdict
from solvers.market.investment import Plan, System

# A price this close to a cost, as a share of the reference price, is that cost.
SAME_PRICE = 1e-9
# The floor on the size of a load or a technology, as a share of the peak load.
LEAST_SIZE = 1e-6


def certify_plan(system: System, plan: Plan, tariff: str, tolerance: float) -> Certificate:
    """An entrant is taken to build up to the peak load, at the reported prices."""
    weight, peak = system.probability[:, None] * plan.hours, plan.load.max()
    turnover, gain = float((weight * plan.retail * plan.load).sum()), {}
    violations = [
        *_market_violations(system, plan),
        *(Violation(_share(share), rule) for rule, share in _tariff_violations(system, plan, tariff, turnover)),
    ]
    for option, name in enumerate(system.names):
        margin = np.maximum(plan.wholesale - system.marginal_cost[option], 0.0) * system.availability[:, [option]]
        earned = (weight * margin).sum() + plan.capacity_price * system.firmness[option]
        profit, built = earned - system.annual_cost[option], plan.capacity[option]
        room = min(system.most[option] - built, peak)
        gain[name] = max(profit * room, -profit * (built - system.existing[option]))
        # An entrant's turnover counts what it would build.
        size = max(built + room * (profit > 0), LEAST_SIZE * peak)
        per_mw = max(earned + system.annual_cost[option], LEAST_OWN_SALES * turnover / peak)
        violations.append(Violation(_share(gain[name] / (size * per_mw)), f"the possible gain of '{name}'", "own_gain"))
    return verdict(violations, gain, turnover, tolerance)


def _share(share: float) -> float:
    return float(np.nan_to_num(share, nan=1.0))


def _market_violations(system: System, plan: Plan) -> Iterator[Violation]:
    peak, margin = plan.load.max(), SAME_PRICE * system.price
    must_run, may_run = np.zeros(plan.load.shape), np.zeros(plan.load.shape)
    for cost, available in zip(system.marginal_cost, (system.availability * plan.capacity).T, strict=True):
        must_run += available[:, None] * (plan.wholesale > cost + margin)
        may_run += available[:, None] * (plan.wholesale >= cost - margin)
    imbalance = np.maximum(must_run - plan.load, plan.load - may_run)
    beyond_limits = np.maximum(system.existing - plan.capacity, plan.capacity - system.most)
    for rule, excess, own_size in (
        ("the balance of load and supply at the wholesale price", imbalance, plan.load),
        ("the demand curve", np.abs(plan.load - system.load[plan.period] * system.scale_at(plan.retail)), plan.load),
        ("the limits on capacity", beyond_limits, plan.capacity),
    ):
        yield Violation(_share(excess.max() / peak), rule)
        yield Violation(_share((excess / np.maximum(own_size, LEAST_SIZE * peak)).max()), rule, "own_limits")


def _tariff_violations(system: System, plan: Plan, tariff: str, turnover: float) -> Iterator[tuple[str, float]]:
    sold, firm = system.probability[:, None] * plan.hours * plan.load, float(system.firmness @ plan.capacity)
    paid, peak = plan.capacity_price * firm, plan.load.max()
    yield "the retailers' budget", abs((sold * (plan.retail - plan.wholesale)).sum() - paid) / turnover
    if tariff == "dynamic":
        yield "the rule that consumers pay the wholesale price", np.abs(plan.retail / plan.wholesale - 1).max()
        return
    yield "the rule that firm capacity covers the peak", (peak - firm) / peak
    yield "the rule that only needed firm capacity is paid", max(plan.capacity_price * (firm - peak), -paid) / turnover
    yield "the ceiling on wholesale prices", (plan.wholesale.max() - system.marginal_cost.max()) / system.price
    for block in (plan.is_peak, ~plan.is_peak):
        if block.any():
            yield "the rule that rates are fixed in advance", np.ptp(plan.retail[:, block]) / system.price
    if not plan.is_peak.all():
        charge = plan.retail[0, plan.is_peak][0] - plan.retail[0, ~plan.is_peak][0]
        yield "the peak charge's budget", abs(charge * sold[:, plan.is_peak].sum() - paid) / turnover
