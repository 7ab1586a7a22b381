"""The horizon's three markets as one convex program, whose duals are prices and water values."""

import numpy as np

from schemas.faults import InputError
from schemas.fields import Floats
from solvers.dispatch.builder import SLACK, ProgramBuilder
from solvers.dispatch.feasibility import refuse_if_stores_conflict
from solvers.dispatch.optimum import refuse_unbounded_price
from solvers.market.demand import FIXED
from solvers.market.levels import levels_and_spill
from solvers.market.outcome import Dispatch
from solvers.market.reserves import PRODUCTS, Allocation, ReserveMarket
from solvers.models.reserves.banded import BandedEquations
from solvers.models.reserves.corners import GENERATING, OUTPUT, PUMPING, REGULATION, SPINNING, Corners, corners_of
from solvers.models.reserves.mixes import Mixes, Terms
from solvers.program.bounded import BoundedColumns
from solvers.program.central_path import follow_path
from solvers.program.convex import Layout
from solvers.progress import Progress

# Needs are eased by this share of the peak load, so that where several prices clear, the lowest is found.
NUDGE = 1e-9
# Unequal, so that there is still one lowest where lowering one product's price raises another's.
RESERVE_NUDGES = np.array([0.53, 0.29])
# Less than this share of the peak load, or of the typical price, is rounding or the nudge.
ROUNDING = 1e-8
# With less, the nudge is lost in the rounding of the heaviest weights, and prices stop short of the lowest.
LATE_DRAG = 1e-4


class _Formulation(ProgramBuilder):
    def __init__(self, market: ReserveMarket) -> None:
        energy = market.energy
        layout = Layout(len(energy.hours), 3, np.zeros(len(energy.stores), dtype=np.int64))
        super().__init__(energy, layout, energy.typical_price)
        anything = np.full_like(energy.hours, np.inf)
        self._add_demand(-anything, anything, np.zeros_like(anything))
        self._add_reserves(market)
        self._add_reservoirs()
        way = np.full_like(anything, float(energy.demand.is_elastic))
        if energy.demand.kind == FIXED:
            has_room = energy.demand.load - energy.min_output.sum(axis=1) > 2 * NUDGE * energy.peak_load
            way = np.where(has_room, 1.0, np.where(energy.demand.load > 0, -1.0, 0.0))
        self._need[layout.group_rows()[:, 0]] -= NUDGE * way * energy.peak_load * self._energy_per_mw[:, 0]
        self._need[layout.store_rows()[0, energy.stores.is_hydro]] -= 4 * NUDGE
        self.program = self._finished()

    def _add_reserves(self, market: ReserveMarket) -> None:
        rows, scale, peak = self._layout.group_rows()[:, 1:], self._energy_per_mw, self._market.peak_load
        plenty = scale * (
            np.minimum(market.reserve_limit, self._market.max_output + market.pump_capacity).sum(axis=1, keepdims=True)
            + SLACK * peak
        )
        self._need[rows] += (
            market.is_required
            * scale
            * (market.requirement - np.where(market.requirement > 0, NUDGE * RESERVE_NUDGES, SLACK / 2) * peak)
        )
        self._add(
            np.where(market.is_required, 0.0, -SLACK * peak * scale), plenty, source=rows, cost=-market.given_price
        )
        lacking = market.is_required * scale * (market.requirement + SLACK * peak) * (market.requirement > 0)
        self._add(0.0, lacking, sink=rows, cost=market.shortage_cost[:, None])

    def terms(self, market: ReserveMarket) -> Terms:
        energy = market.energy
        store, efficiency = np.full(len(energy.owner), -1), np.ones(len(energy.owner))
        store[energy.stores.unit], efficiency[energy.stores.unit] = (
            np.arange(len(energy.stores)),
            energy.stores.efficiency,
        )
        size = self._energy_per_mw * np.maximum(energy.max_output + market.pump_capacity, 1e-9 * energy.peak_load)
        scale = self._energy_per_mw[:, 0].copy()
        return Terms(
            scale, energy.marginal_cost, size / size.mean(), store, efficiency, len(energy.stores), self._price_unit
        )

    def reserve_price(self, dual: Floats) -> Floats:
        return self._price_unit * dual[self._layout.group_rows()[:, 1:]]


def allocate(market: ReserveMarket, progress: Progress) -> Allocation:
    formulation, corners, energy = _Formulation(market), corners_of(market), market.energy
    program, equations = formulation.program, BandedEquations(formulation.program.layout)
    dual = np.append(np.ones(program.layout.no_row), 0.0)
    dual[program.layout.group_rows()[:, 1:]] = 0.1
    mixes = Mixes(corners, formulation.terms(market), dual, equations.blocks)
    families = mixes, BoundedColumns(program, dual, equations.diagonal, equations.link)
    if not follow_path(
        families, equations.factorise, equations.solve_in_place, program, dual, progress, 1e-4 * NUDGE, LATE_DRAG
    ):
        refuse_if_stores_conflict(energy)

    output, pumping, held, shares = _schedule(market, corners, mixes.shares)
    price = np.where(
        market.is_required,
        _tidied(market, formulation.reserve_price(dual), market.shortage_cost[:, None]),
        market.given_price,
    )
    held, shortage = _trimmed(market, held, price)
    dispatch = _dispatch(market, formulation.price(dual), output, pumping, formulation.water_value(dual))
    return Allocation(dispatch, held, np.maximum(price, 0.0), shortage, *shares)


def _schedule(market: ReserveMarket, corners: Corners, share: Floats) -> tuple[Floats, Floats, Floats, list[Floats]]:
    """Net output, the stores' pumping, the reserves on offer, and the shares of the two modes."""
    shape, starts, energy = market.pump_capacity.shape, corners.first[:-1], market.energy

    def mixed(values: Floats) -> Floats:
        return np.add.reduceat(share * values, starts).reshape(shape)

    size = np.repeat((energy.max_output + market.pump_capacity).ravel(), np.diff(corners.first))
    share = np.where((share * size < ROUNDING * energy.peak_load) & (share < 1e-5), 0.0, share)
    share /= np.repeat(np.add.reduceat(share, starts), np.diff(corners.first))
    output, held = (
        corners.power[:, OUTPUT],
        np.stack([mixed(corners.power[:, k]) for k in (REGULATION, SPINNING)], axis=-1),
    )
    pumping = np.ascontiguousarray(mixed(np.maximum(-output, 0.0))[:, energy.stores.unit])
    return (
        mixed(output),
        pumping,
        held,
        [np.round(mixed(corners.mode == mode), 13) for mode in (GENERATING, PUMPING)],
    )


def _tidied(market: ReserveMarket, price: Floats, cap: Floats) -> Floats:
    rounding = ROUNDING * market.energy.typical_price
    return np.where(
        np.abs(price) < rounding, 0.0, np.where(np.abs(price - cap) < rounding + ROUNDING * np.abs(price), cap, price)
    )


def _trimmed(market: ReserveMarket, offered: Floats, price: Floats) -> tuple[Floats, Floats]:
    """Leaves unsold what nobody pays for. Returns what is held, and the shortage."""
    total, rounding = offered.sum(axis=1), 3 * ROUNDING * market.energy.peak_load
    wanted = np.where(market.is_required | (market.given_price == 0), market.requirement, np.inf)
    # A gap at a price well below a shortage's is the rounding of many units, and the certificate judges its size.
    is_short = (market.requirement - total > rounding) & (price > 0.5 * market.shortage_cost[:, None])
    shortage = np.where(is_short, market.requirement - total, 0.0)
    if np.isinf(market.cap[0]) and shortage.any():
        period, product = np.argwhere(shortage)[0]
        detail = f"In period {period + 1}, {PRODUCTS[product]} falls {shortage[period, product]:,.6g} MW short."
        raise InputError.at("/market/price_cap", f"{detail} Set a price_cap, which is what a shortage costs.")
    return offered * np.divide(wanted, total, out=np.ones_like(total), where=total > wanted)[:, None], shortage


def _dispatch(market: ReserveMarket, price: Floats, output: Floats, pumping: Floats, water_value: Floats) -> Dispatch:
    energy, demand, supplied = market.energy, market.energy.demand, output.sum(axis=1)
    price = demand.price if demand.price_is_given else _tidied(market, price, demand.cap)
    if demand.is_elastic:
        is_empty = supplied < ROUNDING * energy.peak_load
        refuse_unbounded_price(is_empty & np.isinf(np.minimum(demand.willingness_to_pay(0 * price), demand.cap)))
    price = np.where(pumping.any(axis=1) & (price > demand.cap), price, np.minimum(price, demand.cap))
    wanted = supplied if demand.price_is_given else demand.quantity(price)
    is_short = (price >= demand.cap) & (wanted - supplied > 3 * ROUNDING * energy.peak_load)
    served = np.where(is_short, np.maximum(supplied, 0.0), wanted)
    level, spill = levels_and_spill(energy, output[:, energy.stores.unit] + pumping, pumping)
    water_value = np.maximum(
        _tidied(market, water_value, demand.cap[:, None]), np.where(energy.stores.is_hydro, 0, -np.inf)
    )
    return Dispatch(price, served, wanted - served, np.zeros_like(price), output, pumping, spill, level, water_value)
