"""Investment when consumers pay the wholesale price: Newton's method on a concave expected surplus.

A MW's expected margin is a sum over the steps of the merit order above it, and each term depends on one number: the
capacity available up to that step. With loads sorted, running sums give each term without visiting the periods.
"""

import numpy as np

from schemas.fields import Floats
from solvers.market.investment import Plan, System
from solvers.roots import bracket, is_open, narrowed

MOST_STEPS = 500
SETTLED = 1e-12
LARGEST_LOG = 300


class _Margins:
    def __init__(self, system: System) -> None:
        order = np.argsort(system.load)
        self._system, self._load = system, system.load[order]
        hours, log_price = system.hours[order], np.log(self._load / self._load[-1]) / system.elasticity
        self._hours_below = np.append(0.0, np.cumsum(hours))
        # In logs, since willingness to pay spans hundreds of orders of magnitude when demand is nearly fixed.
        self._log_sum_below = np.append(-np.inf, np.logaddexp.accumulate(np.log(hours) + log_price))

    def at(self, capacity: Floats) -> tuple[Floats, Floats]:
        """Each technology's profit per MW, and how fast those fall with each capacity."""
        system, cost = self._system, self._system.marginal_cost
        reach = np.maximum(np.cumsum(system.availability * capacity, axis=1), 1e-100 * self._load[-1])
        with np.errstate(divide="ignore"):
            threshold = reach / system.scale_at(np.maximum(cost, 0.0))
            next_threshold = reach / system.scale_at(np.append(np.maximum(cost[1:], 0.0), np.inf))
        first, last = np.searchsorted(self._load, threshold), np.searchsorted(self._load, next_threshold)
        log_scale = np.log(self._load[-1] / reach) / system.elasticity
        upper, lower = (np.exp(np.minimum(self._log_sum_below[end] + log_scale, LARGEST_LOG)) for end in (last, first))
        on_edge = system.price * (upper - lower)
        hours_on_edge, hours_above = (
            self._hours_below[last] - self._hours_below[first],
            self._hours_below[-1] - self._hours_below[last],
        )
        step_margin = on_edge - cost * hours_on_edge + np.append(np.diff(cost), 0.0) * hours_above
        margin, fall = (
            np.cumsum(part[:, ::-1], axis=1)[:, ::-1] for part in (step_margin, on_edge / (system.elasticity * reach))
        )
        later = np.maximum.outer(*2 * [np.arange(len(cost))])
        weighted = system.probability[:, None] * system.availability
        profit = (weighted * margin).sum(axis=0) - system.annual_cost
        return profit, np.einsum("hj,hk,hjk->jk", weighted, system.availability, fall[:, later])


def dynamic_plan(system: System, start: Floats) -> Plan:
    margins, capacity = _Margins(system), start.copy()
    for _ in range(MOST_STEPS):
        profit, fall = margins.at(capacity)
        is_stuck = np.where(profit > 0, capacity >= system.most, capacity <= system.existing)
        if (is_stuck | (np.abs(profit) <= SETTLED * system.annual_cost)).all():
            break
        moved = _line_search(margins, system, capacity, _newton_step(system, capacity, profit, fall, ~is_stuck))
        if np.array_equal(moved, capacity):
            break
        capacity = moved
    return plan_at(system, capacity)


def _newton_step(system: System, capacity: Floats, profit: Floats, fall: Floats, is_free: np.ndarray) -> Floats:
    """Where no price rests on an edge the surplus is flat, so each direction gets a little curvature of its own."""
    damped = fall + np.diag(1e-9 * np.diag(fall) + 1e-6 * system.annual_cost / capacity.sum())
    while True:
        step = np.zeros_like(capacity)
        step[is_free] = np.linalg.solve(damped[np.ix_(is_free, is_free)], profit[is_free])
        is_blocked = ((step > 0) & (capacity >= system.most)) | ((step < 0) & (capacity <= system.existing))
        if not is_blocked.any():
            return step
        is_free = is_free & ~is_blocked


def _line_search(margins: _Margins, system: System, capacity: Floats, step: Floats) -> Floats:
    bound = np.where(step > 0, system.most, system.existing)
    room = np.divide(bound - capacity, step, out=np.full_like(step, np.inf), where=step != 0)

    def at(length: float) -> Floats:
        return np.where(length >= room, bound, capacity + length * step)

    def loss(length: float) -> float:
        return float(-margins.at(at(length))[0] @ step)

    near, far, at_start = 0.0, min(1.0, room.min()), loss(0.0)
    while loss(far) < 0.1 * at_start < 0 and far < room.min():
        near, far = far, min(4 * far, room.min())
    search = bracket(near, loss(near), far, loss(far))
    while is_open(search):
        search = narrowed(search, loss(search.trial), 0.1 * abs(at_start))
    return at(search.trial)


def plan_at(system: System, capacity: Floats) -> Plan:
    price = np.full((len(system.probability), len(system.hours)), np.inf)
    for cost, reach in zip(system.marginal_cost, np.cumsum(system.availability * capacity, axis=1).T, strict=True):
        with np.errstate(divide="ignore", over="ignore"):
            price = np.minimum(
                price, np.maximum(cost, system.price * (system.load / reach[:, None]) ** (1 / system.elasticity))
            )
    periods, never = np.arange(len(system.hours)), np.zeros(len(system.hours), dtype=np.bool_)
    return Plan(capacity, 0.0, periods, system.hours, never, system.load * system.scale_at(price), price, price)
