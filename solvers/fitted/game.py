"""A market of sellers with smooth costs, and an outcome in it. Tables have a row per period and a column per seller."""

from typing import NamedTuple

import numpy as np

from schemas.fields import Floats
from solvers.market.arrays import Mask

AT_COST, SUPPLY_FUNCTIONS, WITHHOLDING = range(3)


class Game(NamedTuple):
    """Marginal cost at q MW is intercept + coefficient · q^exponent, from `least` upwards without limit."""

    intercept: Floats
    coefficient: Floats
    exponent: Floats
    least: Floats
    is_present: Mask
    """False where a seller has nothing to vary, and so produces its least."""
    contracts: Floats
    is_strategic: Mask
    load_at_zero: Floats
    demand_slope: Floats
    cap: Floats
    netted: Floats
    """By period: the output of all units that are part of no seller."""
    steep: float
    """An offer of this many MW per unit of price counts as flat."""

    def marginal_cost(self, output: Floats) -> Floats:
        return self.intercept + self.coefficient * np.maximum(output, 0.0) ** self.exponent

    def cost(self, output: Floats) -> Floats:
        """The area under marginal cost."""
        return (self.intercept * self.exponent + self.marginal_cost(output)) * output / (self.exponent + 1)

    def supply_at_cost(self, price: Floats) -> Floats:
        free = (np.maximum(price[:, None] - self.intercept, 0.0) / self.coefficient) ** (1 / self.exponent)
        return np.maximum(free * self.is_present, self.least)


class Offered(NamedTuple):
    price: Floats
    output: Floats
    slope: Floats
    """MW more that a seller offers for each unit of price."""
