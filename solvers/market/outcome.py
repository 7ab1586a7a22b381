"""What a search hands to the certificate and the accounts."""

from dataclasses import dataclass

from schemas.fields import Floats
from solvers.market.arrays import MarketArrays, Mask


@dataclass(frozen=True)
class Dispatch:
    """Prices and schedules. `output` has a column per unit, and the four tables after it have one per store."""

    price: Floats
    served: Floats
    unserved: Floats
    price_slope: Floats
    """How far strategic firms reckon that one more MW lowers the price."""
    output: Floats
    """Net of pumping."""
    pumping: Floats
    spill: Floats
    level: Floats
    water_value: Floats
    markup: Floats | None = None
    """By period and firm: price less marginal revenue, where that does not follow from `price_slope`."""

    def markups(self, market: MarketArrays) -> Floats:
        if self.markup is not None:
            return self.markup
        return market.conduct * self.price_slope[:, None] * (market.by_firm(self.output) - market.contracts)

    def generation(self, market: MarketArrays) -> Floats:
        if not self.pumping.any():
            return self.output
        generation = self.output.copy()
        generation[:, market.stores.unit] += self.pumping
        return generation


@dataclass(frozen=True)
class Rules:
    """What the players of a game in quantities see and may change."""

    sees_fringe: bool
    """Strategic firms face demand less the supply curve of the price takers' plants."""
    held: Mask
    """Stores whose schedule is set by a rule, and so is nobody's choice."""
