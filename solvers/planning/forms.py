"""States copies of one stage on the shared formulation. It gives their program, and reads answers as a dispatch."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from schemas.fields import Floats, Indices
from solvers.dispatch.lowest_prices import cheapest_cost
from solvers.formulation.joined import JoinedBuilder
from solvers.formulation.stages import Outline, StageBuilder, StageWater, Terms, least_amounts
from solvers.formulation.units import add_generators
from solvers.market.arrays import MarketArrays
from solvers.market.demand import ISOELASTIC
from solvers.market.outcome import Dispatch
from solvers.network.formulation import Formulation
from solvers.network.outcome import dispatch_of, nodal_of, tidied
from solvers.network.slopes import starting_slopes
from solvers.network.supply import add_outlets
from solvers.planning.stage import Bends, Stage, bend_heights
from solvers.program.convex import Columns
from solvers.program.library import incidence

# No bound is widened later, so the formulation's guesses start far out.
WIDENING = 100.0
# The weight of the tie costs. It must stay well above the solvers' tolerances, or the last basis would decide ties.
TIE_WEIGHT = 3e-8
# A column's tie cost gains up to this much, so that hardly two answers are equally good.
JITTER, GOLDEN_RATIO = 0.01, (5**0.5 - 1) / 2
# The levels that a stage leaves decide all later stages, so each store is preferred by its own amount, up to this.
KEEPING = 0.4


class _Supply:
    def __init__(
        self, least: Floats, terms: Terms, outline: Outline, slope: Floats, builder: JoinedBuilder, *nodes: Indices
    ) -> None:
        market, ports = builder.market, nodes[0]
        outlets, self.plants = add_outlets(builder, ports, nodes[1], slope), np.flatnonzero(market.is_plant)
        periods, room = np.arange(len(ports))[:, None], builder.room
        self.generators = add_generators(builder, periods, self.plants, room, sink=outlets[:, self.plants])
        self.water = StageWater(builder, outlets[:, market.stores.unit], least, terms, outline)
        forced = builder.energy_per_mw * market.network.by_node(market.node, market.min_output)
        self.surplus = builder.add(0.0, 2 * forced, source=ports, cost=terms.breach_price)
        self.nudges = builder.add(0.0, 0.0, sink=ports, cost=cheapest_cost(market)[:, None])


class StageForm:
    """`market` holds the copies end to end. The program's variables are the columns' flows plus their `shift`."""

    def __init__(self, market: MarketArrays, terms: Terms, outline: Outline) -> None:
        self.market, self._outline, self._copies = market, outline, len(market.hours) // outline.periods
        slope, eased = starting_slopes(market), market.min_output * market.is_plant
        self._builder: StageBuilder
        self._formulation = Formulation(
            replace(market, min_output=eased),
            partial(_Supply, least_amounts(market), terms, outline, slope),
            slope,
            by_angles=True,
            widening=WIDENING,
            new_builder=partial(self._new_builder, terms),
        )
        self._program = program = self._builder.program()
        self._periods = self._builder.column_periods(program)
        self._columns, self._rows = self._by_copy(self._periods), self._by_copy(program.period)

    def stage(self, discount: float, money: Floats | None = None) -> tuple[Stage, Indices]:
        """The program, whose draws are the copies, and which of a copy's columns it has.

        `money` is by period of the stage: a factor on its costs.
        """
        program, supply, periods = self._program, self._formulation.supply, self._outline.periods
        money = np.ones(periods) if money is None else money
        is_used = (program.columns.lower != 0) | (program.columns.upper != 0) | (program.columns.shift != 0)
        is_used[supply.nudges.columns] = is_used[supply.water.levels.columns] = True
        used = np.flatnonzero(is_used[self._columns].any(axis=0))
        at, matrix = self._columns[:, used], program.joints @ incidence(program)
        table = Columns._make(part[at] for part in program.columns)
        own = sparse.csc_array(matrix[self._rows[0]][:, at[0]])
        own.eliminate_zeros()
        factor = money[self._periods[at[0]]]

        def places(columns: Indices) -> Indices:
            return np.flatnonzero(np.isin(at[0], columns))

        lower, upper = (limit + table.shift for limit in self._finite_bounds(table))
        bends, buyers = _bends_of(table, factor), places(self._formulation.purchase_columns())
        # Isoelastic demand's area is counted from the load at the cap.
        uncounted = bend_heights(bends, np.ascontiguousarray(table.shift[:, bends.column])) * (bends.exponent < 0)
        ending = places(supply.water.levels.columns_where(np.arange(len(self.market.hours))[:, None] == periods - 1))
        jitter = JITTER * (np.arange(len(used)) * GOLDEN_RATIO % 1)
        jitter[ending] -= KEEPING * (np.arange(1, len(ending) + 1) * GOLDEN_RATIO % 1)
        stage = Stage(
            start=own.indptr.astype(np.uint32),
            row=own.indices.astype(np.uint32),
            value=own.data,
            need=np.ascontiguousarray((program.joints @ program.need)[self._rows] + table.shift @ own.T),
            lower=np.ascontiguousarray(lower),
            upper=np.ascontiguousarray(upper),
            cost=np.ascontiguousarray(table.cost * factor),
            constant=self._constants(money) - uncounted.sum(axis=1),
            tie=TIE_WEIGHT * factor * (table.tie_cost[0] + 0.5 * table.tie_curve.any(axis=0) + jitter),
            bends=bends,
            water_row=np.searchsorted(self._rows[0], supply.water.balances[0]),
            retention=np.ascontiguousarray(self.market.stores.retention[0]),
            ending=ending,
            nudges=places(supply.nudges.columns_where(True)),
            buyers=buyers,
            buyer_shift=np.ascontiguousarray(table.shift[:, buyers]),
            discount=discount,
        )
        return stage, used

    def dispatch(self, used: Indices, values: Floats, duals: Floats) -> tuple[Dispatch, Floats]:
        """Takes an answer for each copy. Also returns the MW, by period and node, that had nowhere to go."""
        formulation, builder, program = self._formulation, self._builder, self._program
        market, supply, at = formulation.market, formulation.supply, self._columns[:, used]
        flow, by_balance = np.zeros(self._columns.size), np.zeros(self._rows.size)
        flow[at], by_balance[self._rows] = values - program.columns.shift[at], duals
        prices = tidied(market, builder.price_unit * (program.joints.T @ by_balance))
        output, limits = np.empty_like(market.max_output), (market.min_output, market.max_output)
        output[:, supply.plants] = builder.power(supply.generators, flow, *(at[:, supply.plants] for at in limits))
        generation, pumping = supply.water.machines.schedule(builder, flow)
        output[:, market.stores.unit] = generation - pumping
        spill, surplus = (builder.power(block, flow, 0.0, 1e300) for block in (supply.water.spill, supply.surplus))
        level = np.clip(builder.energy_unit * supply.water.levels.energy(flow), 0.0, market.stores.max_level)
        nodal = nodal_of(formulation, flow, prices, output)
        dispatch = dispatch_of(market, nodal, output, pumping, spill, level, prices[supply.water.ports])
        return replace(dispatch, release_value=prices[supply.water.release_ports]), surplus

    def _new_builder(self, terms: Terms, market: MarketArrays, price_unit: float, room: Floats) -> StageBuilder:
        self._builder = StageBuilder(terms, market, price_unit, room)
        return self._builder

    def _by_copy(self, periods: Indices) -> Indices:
        return np.argsort(periods // self._outline.periods, kind="stable").reshape(self._copies, -1)

    def _finite_bounds(self, table: Columns) -> tuple[Floats, Floats]:
        """Only angles have none. No two differ by more than those across all lines together."""
        wiring, builder = self.market.network.wiring, self._builder
        most = builder.energy_per_mw * np.minimum(np.maximum(wiring.capacity, wiring.capacity_back), builder.room)
        follows = wiring.follows_load_flow
        widest = 2 * (most[:, follows] / np.abs(wiring.susceptance[follows])).sum(axis=1).max()
        return np.nan_to_num(table.lower, neginf=-widest), np.nan_to_num(table.upper, posinf=widest)

    def _constants(self, money: Floats) -> Floats:
        """By copy: what makes its cost that of the objective. Columns count load served, and the last levels whole."""
        market, builder, stores = self.market, self._builder, self.market.stores
        at_cap = market.network.of_demand(
            lambda curve: (
                np.where(np.isfinite(curve.cap), curve.cap, 0.0)
                * curve.quantity(curve.cap)
                * (curve.kind != ISOELASTIC)
            )
        )
        total = (market.hours * at_cap.sum(axis=1)).reshape(self._copies, -1) @ money
        total += self._outline.is_last * money[-1] * stores.end_value @ stores.initial
        return total / (builder.energy_unit * builder.price_unit)


def _bends_of(table: Columns, factor: Floats) -> Bends:
    column = np.flatnonzero(table.curve.any(axis=0))
    curve, span, exponent = np.abs(table.curve[:, column]), table.span[:, column], table.exponent[0, column]
    size, common = curve.max(axis=0), span.max(axis=0)
    weight = factor[column] * curve / size * (common / span) ** exponent
    return Bends(column, exponent, common, size, np.ascontiguousarray(weight))
