"""The optimum of a network's program, by the solver that suits its shape, with its ties broken."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Generic

import numpy as np

from schemas.fields import Floats, Indices, Mask
from solvers.dispatch.lowest_prices import cheapest_cost, choice_weights
from solvers.formulation.joined import JoinedBuilder
from solvers.formulation.lines import ShiftFactors
from solvers.formulation.runs import Scope
from solvers.market.arrays import MarketArrays
from solvers.market.runs import RunValues, following
from solvers.network.formulation import AddSupply, Formulation, Supply
from solvers.network.limits import limits_to_add
from solvers.network.notices import AS_IF_PAID
from solvers.network.scope import ScopeSearch
from solvers.program.convex import JoinedProgram, Solution
from solvers.program.joined_path import TooWideError, joined_path
from solvers.program.library import library_solver
from solvers.program.price_ranges import Choice
from solvers.program.ties import break_ties
from solvers.progress import Progress, part_of, unreported

BY_SHIFT_FACTORS = "interior point on shift factors"
BY_ANGLES = "PIQP on angles"
# Past this many products in a step, for each cell of the market, PIQP is the quicker. Small markets are never past it.
WORK_PER_CELL, LEAST_WORK = 10_000, 2e7
# PIQP breaks ties in half this many steps, or never.
TIE_STEPS = 50
WIDENING, WIDEST = 100.0, 1e6
# A limit that is only just met may have a price, so it must be in the program. One that is broken by rounding need not.
MET, BROKEN = 1e-6, -1e-10


class Optimum(Generic[Supply]):
    """`explain` is called if the program has no answer, and raises if the market is the cause."""

    def __init__(
        self,
        market: MarketArrays,
        add_supply: AddSupply[Supply],
        price_slope: Floats,
        explain: Callable[[MarketArrays], None],
        progress: Progress,
        *,
        by_angles: bool = False,
        watched: Mask | None = None,
        search: ScopeSearch | None = None,
    ) -> None:
        self.market, self.price_slope, self.by_angles, widening = market, price_slope, by_angles, 1.0
        self.watched = np.zeros_like(market.network.wiring.is_closed) if watched is None else watched
        self._search = search = search or ScopeSearch(market)
        is_explained, self._keeps_tie_rules, self._rounds = False, True, 0
        while True:
            scope = search.scope
            # A year's program is too large to hold twice.
            for large in ("formulation", "program", "solution"):
                vars(self).pop(large, None)
            self.formulation: Formulation[Supply] = Formulation(
                market, _within(scope, add_supply), price_slope, self.by_angles, widening
            )
            try:
                self._solve(progress)
            except TooWideError:
                self.by_angles = True
                continue
            if self.solution.converged:
                if widening >= WIDEST or not self.formulation.builder.reaches_a_guess(self.program, self.solution.flow):
                    watched = self.watched
                    self._extend_scope()
                    if search.scope is scope and self.watched is watched:
                        return
                    continue
            elif not is_explained:
                explain(market)
                is_explained = True
                if search.widen():
                    continue
            elif search.widen():
                continue
            elif self.by_angles:
                return
            else:
                self.by_angles = True
                continue
            widening, progress = WIDENING * widening, unreported

    @property
    def method(self) -> str:
        solver = BY_ANGLES if self.by_angles else BY_SHIFT_FACTORS
        if self.by_angles and self.program.paid_joints is not None:
            solver += AS_IF_PAID
        return solver if self._keeps_tie_rules else f"{solver}, with some ties as they fell"

    def in_money(self, dual: Floats) -> Floats:
        """Prices by port. Limits that were added after `dual` was found have none."""
        builder = self.formulation.builder
        return builder.price_unit * np.pad(dual, (0, len(builder.need) - len(dual)))

    def run_values(self, generation: Floats, prices: Floats) -> RunValues:
        """Where the program was kept from some starts, being online is valued at all that it earns."""
        runs, supply = self.market.runs, self.formulation.supply
        values = supply.rules.values(prices)
        if self._search.is_whole:
            return values
        ramping = values.ramp - following(values.ramp)
        worth = supply.worth_online(generation, prices, ramping) + ramping * runs.minimum
        return values._replace(online=worth - self.market.hours[:, None] * runs.no_load_cost)

    def price_choices(self) -> tuple[Choice, Choice]:
        """The lowest nodal prices, and the lowest shadow prices."""
        market, formulation, columns = self.market, self.formulation, self.program.columns
        hours = choice_weights(market)
        resting = cheapest_cost(market)[:, None] / formulation.builder.price_unit
        is_flow = np.isin(columns.sink, formulation.load_flow.ports) & self.solution.pinned
        is_forth = (self.solution.flow - columns.lower > columns.upper - self.solution.flow)[is_flow]
        flows: Indices = columns.sink[is_flow].astype(np.int64)
        return Choice(formulation.ports, hours, resting), Choice(flows, np.where(is_forth, 1.0, -1.0))

    def largest_price(self) -> float:
        """In the program's units: the largest that a column has at its flow."""
        intercept, slope = self.program.tangent(self.solution.flow)
        return float(np.abs(intercept + slope * self.solution.flow).max(initial=1.0))

    def evenest_flow(self) -> Floats:
        """Units of equal cost share by capacity. Then controllable lines carry the least that they can."""
        program, is_held = self.formulation.builder.program(), np.zeros(len(self.market.owner), dtype=np.bool_)
        while True:
            added = 0, len(program.columns.lower) - len(self.solution.flow)
            best = self.solution._replace(
                flow=np.pad(self.solution.flow, added), pinned=np.pad(self.solution.pinned, added)
            )
            best.pinned[self.formulation.supply.columns_of(is_held)] = True
            flow = break_ties(program, best, self._tie_solver, unreported)
            carries, tie_cost, tie_curve = self.formulation.transport_ties(program)
            if (tie_curve * ~best.pinned).any():
                carriers = replace(program, columns=program.columns._replace(tie_cost=tie_cost, tie_curve=tie_curve))
                flow = break_ties(
                    carriers, best._replace(flow=flow, pinned=best.pinned | ~carries), self._tie_solver, unreported
                )
            if not is_held.any() and self._broken_ramps(flow).any():
                # Evening has broken a ramp that is not stated, so the units that have ramps stay as they were.
                is_held[self.market.runs.unit], self._keeps_tie_rules = True, False
            elif self._watches_more(program, BROKEN, flow):
                program = self.formulation.builder.program()
            else:
                return flow

    def _tie_solver(self, face: JoinedProgram, progress: Progress) -> Solution:
        face = replace(face, paid_joints=None)
        chosen = library_solver(face, progress, TIE_STEPS) if self.by_angles else joined_path(face, progress)
        self._keeps_tie_rules &= chosen.converged
        return chosen

    def _solve(self, progress: Progress) -> None:
        market, rule, builder = self.market, self.formulation.load_flow, self.formulation.builder
        if not isinstance(rule, ShiftFactors):
            self.program: JoinedProgram = builder.program()
            self.solution: Solution = library_solver(self.program, progress)
            return
        wiring = market.network.wiring
        cells = len(market.hours) * (len(market.owner) + wiring.nodes + len(wiring.start))
        # PIQP would be no quicker on the rows of ramps, starts and rivers.
        is_tied = self._search.scope.is_read.any() or market.stores.feeders
        most_work = np.inf if is_tied else max(WORK_PER_CELL * cells, LEAST_WORK)
        rule.watch(self.watched)
        pace = 0.6 if self._search.is_whole else 0.85
        while True:
            self.program, before, self._rounds = builder.program(), self.watched, self._rounds + 1
            step = part_of(progress, 1 - pace ** (self._rounds - 1), 1 - pace**self._rounds)
            if self._search.is_narrowed:
                # Another round is likely anyway, and the limits that this one breaks can wait for it.
                self.solution = joined_path(self.program, step, enough=self._search.enough_gap)
                return
            self.solution = joined_path(self.program, step, most_work, partial(self._watches_more, self.program, MET))
            if self.watched is before and not (
                self.solution.converged and self._watches_more(self.program, MET, self.solution.flow)
            ):
                return

    def _extend_scope(self) -> None:
        market, search, flow = self.market, self._search, self.solution.flow
        search.add_ramps(self._broken_ramps(flow))
        if search.is_narrowed:
            self._watches_more(self.program, MET, flow)
        if not search.is_whole:
            (generation, online), prices = self.formulation.supply.running(flow), self.in_money(self.solution.dual)
            price = prices[self.formulation.ports[:, market.node[market.runs.unit]]]
            search.add_schedules(online, self.run_values(generation, prices).online, price)

    def _broken_ramps(self, flow: Floats) -> Mask:
        if not len(self.market.runs):
            return self._search.scope.ramp
        return self._search.broken_ramps(*self.formulation.supply.running(flow))

    def _watches_more(self, program: JoinedProgram, slack: float, flow: Floats) -> bool:
        rule, grid = self.formulation.load_flow, self.formulation.grid
        if not (isinstance(rule, ShiftFactors) and grid.wiring.follows_load_flow.any()):
            return False
        flows = grid.load_flow(self.formulation.injection(program, flow))
        if not (added := limits_to_add(grid.wiring, flows, self.watched, slack)).any():
            return False
        rule.watch(added)
        self.watched = self.watched | added
        return True


def _within(scope: Scope, add_supply: AddSupply[Supply]) -> Callable[[JoinedBuilder, Indices, Indices], Supply]:
    return lambda builder, ports, balances: add_supply(builder, ports, balances, scope)
