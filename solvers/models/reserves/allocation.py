"""The schedule of greatest surplus in three markets, and prices that support it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from schemas.faults import InputError
from schemas.fields import Floats
from solvers.dispatch.feasibility import refuse_if_stores_conflict
from solvers.dispatch.optimum import refuse_unbounded_price
from solvers.market.arrays import Mask
from solvers.market.levels import levels_and_spill
from solvers.market.outcome import Dispatch
from solvers.market.reserves import PRODUCTS, Allocation, ReserveMarket
from solvers.models.reserves.banded import BandedEquations
from solvers.models.reserves.corners import GENERATING, OUTPUT, PUMPING, REGULATION, SPINNING, Corners, corners_of
from solvers.models.reserves.formulation import Formulation, Ports
from solvers.models.reserves.mixes import Mixes
from solvers.models.reserves.pricing import lowest_duals
from solvers.models.reserves.support import CornerConditions
from solvers.program.bounded import BoundedColumns
from solvers.program.central_path import follow_path
from solvers.program.convex import Solution
from solvers.progress import Progress, part_of

METHOD = "banded interior point over corners"
# Less than this share of a unit's period, of the peak load, or of the typical price, is rounding.
ROUNDING = 1e-10
# Prices are read from which corners are used, so the path is followed until none is in doubt.
SETTLED = 1e-11


class Schedule(NamedTuple):
    """Net output, the stores' pumping, the reserves on offer, and the shares of the two modes."""

    output: Floats
    pumping: Floats
    offered: Floats
    generating: Floats
    pumps: Floats


def allocations(market: ReserveMarket, progress: Progress) -> Iterator[tuple[Allocation, str]]:
    """One schedule, at the lowest prices and then at the solver's own, each with its method."""
    formulation, corners = Formulation(market), corners_of(market)
    solution, share, is_used = _optimum(formulation, corners, part_of(progress, 0, 0.9))
    if not solution.converged:
        refuse_if_stores_conflict(market.energy)
    schedule = schedule_of(market, corners, np.where(is_used | (share > ROUNDING), share, 0.0))

    def priced(dual: Floats) -> Allocation:
        prices, ports = formulation.terms.prices * dual, formulation.ports
        energy_price, water_value = prices[ports.energy[:, 0]], prices[ports.stores.water]
        dispatch = _dispatch(market, energy_price, schedule.output, schedule.pumping, water_value)
        return allocation_of(market, schedule, dispatch, ports, prices)

    conditions = CornerConditions(corners, formulation.terms, share, is_used)
    if (lowest := lowest_duals(market, formulation, solution, conditions)) is not None:
        yield priced(lowest), METHOD
    yield priced(solution.dual), f"{METHOD}, with the solver's own prices"


def allocation_of(
    market: ReserveMarket, schedule: Schedule, dispatch: Dispatch, ports: Ports, prices: Floats
) -> Allocation:
    """`prices` is by port, in money."""
    price = _tidied(market, prices[ports.reserves], market.shortage_cost[:, None])
    price = np.where(market.is_required, np.maximum(price, 0.0), market.given_price)
    held, shortage = _trimmed(market, schedule.offered, price)
    backing_value = ports.backing_value(prices, market.energy.stores.retention)
    return Allocation(dispatch, held, price, shortage, schedule.generating, schedule.pumps, backing_value)


def _optimum(formulation: Formulation, corners: Corners, progress: Progress) -> tuple[Solution, Floats, Mask]:
    """The columns' solution, each corner's share, and whether it is used."""
    program, equations = formulation.program, BandedEquations(formulation.program)
    dual = np.append(np.ones(program.layout.no_row), 0.0)
    dual[program.layout.group_rows()[:, 1:]] = 0.1
    mixes = Mixes(corners, formulation.terms, dual, equations.blocks)
    columns = BoundedColumns(program, dual, equations.diagonal, equations.link, equations.slots)
    steps = equations.factorise, equations.solve_in_place
    converged = follow_path((mixes, columns), *steps, program.need, program.row_size, dual, progress, SETTLED)
    return columns.solution(dual, converged), mixes.shares, mixes.is_used()


def schedule_of(market: ReserveMarket, corners: Corners, share: Floats) -> Schedule:
    shape, starts, energy = market.pump_capacity.shape, corners.first[:-1], market.energy

    def mixed(values: Floats) -> Floats:
        return np.add.reduceat(share * values, starts).reshape(shape)

    share /= np.repeat(np.add.reduceat(share, starts), np.diff(corners.first))
    output, held = (
        corners.power[:, OUTPUT],
        np.stack([mixed(corners.power[:, k]) for k in (REGULATION, SPINNING)], axis=-1),
    )
    pumping = np.ascontiguousarray(mixed(np.maximum(-output, 0.0))[:, energy.stores.unit])
    generating, pumps = (np.round(mixed(corners.mode == mode), 13) for mode in (GENERATING, PUMPING))
    return Schedule(mixed(output), pumping, held, generating, pumps)


def _tidied(market: ReserveMarket, price: Floats, cap: Floats) -> Floats:
    rounding = ROUNDING * market.energy.typical_price
    return np.where(
        np.abs(price) < rounding, 0.0, np.where(np.abs(price - cap) < rounding + ROUNDING * np.abs(price), cap, price)
    )


def _trimmed(market: ReserveMarket, offered: Floats, price: Floats) -> tuple[Floats, Floats]:
    """Leaves unsold what nobody pays for. Returns what is held, and the shortage."""
    total, rounding = offered.sum(axis=1), ROUNDING * market.energy.peak_load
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
    is_short = (price >= demand.cap) & (wanted - supplied > ROUNDING * energy.peak_load)
    served = np.where(is_short, np.maximum(supplied, 0.0), wanted)
    level, spill = levels_and_spill(energy, output[:, energy.stores.unit] + pumping, pumping)
    water_value = np.maximum(
        _tidied(market, water_value, demand.cap[:, None]), np.where(energy.stores.is_hydro, 0, -np.inf)
    )
    return Dispatch(price, served, wanted - served, np.zeros_like(price), output, pumping, spill, level, water_value)
