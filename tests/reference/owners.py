"""One owner's own plain program: its best schedule while the others keep their outputs and their releases."""

import numpy as np

from tests.reference.audit import release
from tests.reference.networks import NetworkProgram
from tests.reference.plain_network import nodes_of


def owner_gain(market, result, owner, reach=None, slopes=None):
    """In money, with no payments for water. It takes the prices without a `reach`.

    With one, it expects them to move along straight lines, whose `slopes` are given by node.
    """
    units = [unit for unit in market.units.values() if unit.owner == owner]
    releases = {upper.name: release(result.units[upper.name]) for upper in market.above_other_owners()}
    program = _OwnersProgram(market, units, {name: node.price for name, node in nodes_of(result).items()}, releases)
    if reach and (firm := market.firms.get(owner)) and firm.conduct:
        program.add_price_effects(firm, result, reach, slopes)
    program.adopt_units(result)
    return program.objective() - program.least_objective()


def best_profit(market, plant, price):
    return -_OwnersProgram(market, [plant], {plant.node: price}).least_objective()


class _OwnersProgram(NetworkProgram):
    def __init__(self, market, units, prices, releases=None):
        super().__init__(market, releases, units)
        self.add_units()
        for unit, period in self.each(units):
            self.costs.append(-self.output([unit], period) * self.hours[period] * float(prices[unit.node][period]))

    def add_price_effects(self, firm, result, reach, slopes):
        """Going from x₀ to x costs b · (x − x₀) · (x − contracts): twice the markup around the middle of the two."""
        market = self.market
        for period in self.periods:
            for nodes in market.reaches(reach, period):
                slope = sum(slopes[node][period] for node in nodes)
                if 0 < slope < np.inf and (units := market.units_at(nodes, firm.units)):
                    sold = sum(result.units[unit.name].output[period] for unit in units)
                    contracts = sum(market.contracts_at(firm, node)[period] for node in nodes)
                    self.add_markup(units, (sold + contracts) / 2, period, 2 * firm.conduct / slope)
