"""A market in which no reserve is wanted, solved by the code of `competitive`."""

import numpy as np

from schemas.fields import Floats
from solvers.dispatch.equilibrium import competitive_rules, equilibrium
from solvers.market.reserves import Allocation, ReserveMarket
from solvers.progress import Progress


def competitive_allocation(market: ReserveMarket, tolerance: float, progress: Progress) -> tuple[Allocation, str]:
    """That model knows no modes, so this may break their limits."""
    energy, modes = market.energy, market.modes
    found = equilibrium(energy, competitive_rules(energy), tolerance, progress)
    generation = found.dispatch.generation(energy)
    drawn = generation - found.dispatch.output
    # A unit is online for as long as its minimum and its pumping allow. A store that only pumps does so throughout.
    pumps = np.where(modes.pumping & (drawn > 0), 1 - _share(generation, energy.max_output, 0.0), 0.0)
    pumps = np.where(modes.generating, pumps, modes.pumping)
    online = np.minimum(_share(generation, market.running_minimum * modes.off, 1.0), 1 - pumps) * modes.generating
    online[:, energy.runs.unit[energy.runs.can_stop]] = found.dispatch.online_in(energy)[:, energy.runs.can_stop]
    held, nothing = np.zeros((*generation.shape, 2)), np.zeros_like(market.requirement)
    backing_value = np.zeros((2, *found.dispatch.level.shape))
    return Allocation(found.dispatch, held, nothing, nothing, online, pumps, backing_value), found.method


def _share(part: Floats, whole: Floats, otherwise: float) -> Floats:
    return np.divide(part, whole, out=np.full_like(part, otherwise), where=whole > 0)
