"""The least-cost fleet for given loads: a linear program, whose duals are wholesale prices and the capacity price.

In one hydrology, the energy that the first j technologies leave to dearer ones is a convex, piecewise linear function
of their available capacity. Its pieces are added only as they are needed, so the program never sees most periods.
"""

from typing import Any, NamedTuple

import highspy
import numpy as np

from schemas.fields import Floats
from solvers.market.investment import System
from solvers.program.highs import optimum_of, require_accepted

# Loads are lowered by this share of the peak when prices are read, so that an exact fit gets the lower price.
NUDGE = 1e-7
# A MW of firm capacity that cannot be built costs this many times the dearest that can.
SCARCITY = 1e5

# Counted in years, pieces an hour apart would be equal to within the solver's tolerance.
HOURS_PER_UNIT = 50.0


Cuts = dict[tuple[Any, ...], None]
"""The hydrology, step and piece of each row after the first, in order."""


class Fleet(NamedTuple):
    capacity: Floats
    capacity_price: float
    dear_hours: Floats
    """By hydrology and step of the merit order: the hours in which the price is above that step's cost."""


class _Durations:
    """Distinct loads from the highest down, with the hours and energy above each."""

    def __init__(self, load: Floats, hours: Floats) -> None:
        negated, self.index = np.unique(-load, return_inverse=True)
        self.load, self.hours = -negated, np.bincount(self.index, hours)
        self.hours_above = np.append(0.0, np.cumsum(self.hours))
        self.energy_above = np.append(0.0, np.cumsum(self.hours * self.load))

    def count_above(self, load: Floats) -> np.ndarray:
        return np.searchsorted(-self.load, -load)


def wholesale_prices(system: System, load: Floats, hours: Floats, dear_hours: Floats) -> Floats:
    """By hydrology and block. Where capacity just meets a load, the price lies between two costs."""
    levels, price = _Durations(load, hours), np.full((len(dear_hours), 1), system.marginal_cost[0])
    for rise, dear in zip(np.diff(system.marginal_cost), dear_hours.T, strict=True):
        share = np.clip((dear[:, None] - levels.hours_above[:-1]) / levels.hours, 0, 1)
        price = price + rise * np.where(share < 1e-9, 0.0, np.where(share > 1 - 1e-9, 1.0, share))
    return np.broadcast_to(price, (len(price), len(levels.load)))[:, levels.index]


class LeastCost:
    """Remembers its last fleet, near which the next search begins."""

    def __init__(self, system: System) -> None:
        self._system, self._shares = system, np.zeros_like(system.existing)
        is_firm = system.firmness > 0
        self._money = float((system.annual_cost[is_firm] / system.firmness[is_firm]).max())
        self._weight = system.probability[:, None] * np.diff(system.marginal_cost)
        # By hydrology and step: the availability of the technologies up to that step.
        self._reach = system.availability[:, None, :] * np.tri(len(system.existing))[:-1]

    def fleet(self, load: Floats, hours: Floats) -> Fleet:
        peak, unit = load.max(), HOURS_PER_UNIT
        levels, program = _Durations(load / peak, hours / unit), self._program(peak, unit)
        cuts: Cuts = {}
        for shift in (-0.03, 0.03, 0.0):
            self._add_cuts(program, levels, cuts, self._reach @ self._shares + shift, 0.0)
        exact = self._optimise(program, levels, cuts, 0.0)
        system, capacity = self._system, peak * self._shares
        # Prices are read at nudged loads, so a sliver that only the nudge would remove is not built.
        for limit in (system.existing, system.most):
            is_sliver = np.abs(capacity - limit) * np.maximum(system.firmness, 0.2) < 1.5 * NUDGE * peak
            capacity = np.where(is_sliver, limit, capacity)

        piece = np.array([piece for _, _, piece in cuts], dtype=np.int64)
        needs = np.append(1 - NUDGE / 2, levels.energy_above[piece] - NUDGE * levels.hours_above[piece])
        for row, need in enumerate(needs):
            require_accepted(program.changeRowBounds(row, need, np.inf))
        nudged = self._optimise(program, levels, cuts, NUDGE)
        reach = self._reach @ capacity / peak
        fewest, most = (unit * levels.hours_above[levels.count_above(reach + gap)] for gap in (4 * NUDGE, -4 * NUDGE))
        # Among very close loads the nudge can reach another fleet, whose prices do not fit this one.
        for duals in (nudged, exact):
            hydrology, step, piece = np.array(list(cuts), dtype=np.int64).reshape(-1, 3)[: len(duals) - 1].T
            weighted = np.zeros_like(self._weight)
            np.add.at(weighted, (hydrology, step), duals[1:] * levels.hours_above[piece] * self._money)
            # A step of no weight has no dual, and is priced by the merit order alone.
            dear = np.divide(weighted, self._weight, out=fewest.copy(), where=self._weight * unit > 1e-7 * self._money)
            if (np.abs(dear - np.clip(dear, fewest, most)) < 1e-6).all():
                break
        return Fleet(capacity, max(duals[0], 0.0) * self._money, dear)

    def _program(self, peak: float, unit: float) -> highspy.Highs:
        """Columns: capacities and the firm capacity that is lacking, as shares of the peak; then the energies left."""
        system, program, left = self._system, highspy.Highs(), self._weight.size
        program.setOptionValue("output_flag", False)
        program.setOptionValue("presolve", "off")
        for tolerance in ("primal_feasibility_tolerance", "dual_feasibility_tolerance"):
            program.setOptionValue(tolerance, 1e-10)
        lower, upper = (
            np.append(system.existing / peak, np.zeros(1 + left)),
            np.full(len(system.most) + 1 + left, np.inf),
        )
        upper[: len(system.most)] = system.most / peak
        cost = np.concatenate([system.annual_cost, [SCARCITY * self._money], unit * self._weight.ravel()]) / self._money
        require_accepted(program.addVars(len(cost), lower, upper))
        require_accepted(program.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost))
        firm = np.append(system.firmness, 1.0)
        require_accepted(program.addRow(1.0, np.inf, len(firm), np.arange(len(firm), dtype=np.int32), firm))
        return program

    def _optimise(self, program: highspy.Highs, levels: _Durations, cuts: Cuts, nudge: float) -> Floats:
        while True:
            solution = optimum_of(program)
            self._shares = np.array(solution.col_value[: len(self._shares)])
            if not self._add_cuts(program, levels, cuts, self._reach @ self._shares + nudge, nudge):
                return np.array(solution.row_dual)

    def _add_cuts(self, program: highspy.Highs, levels: _Durations, cuts: Cuts, reach: Floats, nudge: float) -> bool:
        pieces = levels.count_above(reach)
        new = [(*place, piece) for place, piece in np.ndenumerate(pieces) if piece and (*place, piece) not in cuts]
        if not new:
            return False
        cuts.update(dict.fromkeys(new))
        hydrology, step, piece = np.array(new).T
        count, steps = len(self._shares), self._weight.shape[1]
        values = np.column_stack([levels.hours_above[piece, None] * self._reach[hydrology, step], np.ones(len(new))])
        columns = np.column_stack([np.tile(np.arange(count), (len(new), 1)), count + 1 + hydrology * steps + step])
        needs = levels.energy_above[piece] - nudge * levels.hours_above[piece]
        starts = np.arange(len(new), dtype=np.int32) * (count + 1)
        status = program.addRows(
            len(new),
            needs,
            np.full_like(needs, np.inf),
            values.size,
            starts,
            columns.astype(np.int32).ravel(),
            values.ravel(),
        )
        require_accepted(status)
        return True
