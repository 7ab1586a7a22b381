"""A market for new plants as arrays, and an outcome in it. Technologies are in merit order."""

from dataclasses import dataclass

import numpy as np

from schemas.fields import Floats
from schemas.market import Hydrology, IsoelasticDemand, Market
from schemas.series import SeriesReader
from solvers.market.arrays import Indices, Mask

ANY_YEAR = Hydrology(name="every year", probability=1)


@dataclass(frozen=True)
class System:
    hours: Floats
    load: Floats
    """By period, at `price`."""
    price: float
    elasticity: float
    """Its size, so above 0."""
    names: list[str]
    marginal_cost: Floats
    annual_cost: Floats
    existing: Floats
    most: Floats
    """Existing capacity plus the limit on new, which may be infinite."""
    hydrology_names: list[str]
    probability: Floats
    availability: Floats
    """By hydrology and technology."""

    @property
    def firmness(self) -> Floats:
        return self.availability.min(axis=0)

    def scale_at(self, price: Floats) -> Floats:
        """The factor on `load` at another price."""
        return (price / self.price) ** -self.elasticity


@dataclass(frozen=True)
class Plan:
    """Tables are by hydrology and block. A block is a period, or its part inside or outside the peak hours."""

    capacity: Floats
    capacity_price: float
    period: Indices
    hours: Floats
    is_peak: Mask
    load: Floats
    wholesale: Floats
    retail: Floats


def system_of(market: Market) -> System:
    demand, reader, years = market.demand, SeriesReader(market), market.hydrologies or [ANY_YEAR]
    assert isinstance(demand, IsoelasticDemand)
    options = sorted(market.technologies, key=lambda option: (option.marginal_cost, option.annual_cost, option.name))
    hours, prices = reader.column(market.periods.hours), reader.column(demand.price)
    price, probability = float(np.average(prices, weights=hours)), np.array([year.probability for year in years])
    existing = np.array([option.existing_capacity for option in options])
    return System(
        hours=hours,
        load=reader.column(demand.load) * (prices / price) ** -demand.elasticity,
        price=price,
        elasticity=-demand.elasticity,
        names=[option.name for option in options],
        marginal_cost=np.array([option.marginal_cost for option in options]),
        annual_cost=np.array([option.annual_cost for option in options]),
        existing=existing,
        most=existing + [np.inf if option.max_new_capacity is None else option.max_new_capacity for option in options],
        hydrology_names=[year.name for year in years],
        probability=probability / probability.sum(),
        availability=np.array(
            [[option.availability * year.availability.get(option.name, 1) for option in options] for year in years]
        ),
    )
