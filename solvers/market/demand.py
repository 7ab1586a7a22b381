"""Demand curves as arrays."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from schemas.fields import Floats
from schemas.market import AnyDemand, FixedDemand, IsoelasticDemand, LinearDemand
from schemas.series import SeriesReader

FIXED, LINEAR, ISOELASTIC, GIVEN_PRICE = range(4)


@dataclass(frozen=True)
class DemandCurve:
    """One curve per period, through `load` at `price`. Fields that a kind does not use are zero.

    For several nodes of one kind, each field is a table by period and node.
    """

    kind: int
    load: Floats
    price: Floats
    slope: Floats
    """Linear: MW lost per unit of price."""
    elasticity: float
    """Isoelastic: the elasticity's size, so above 0."""
    cap: Floats
    """Infinite where there is none."""

    @property
    def is_elastic(self) -> bool:
        return self.kind in (LINEAR, ISOELASTIC)

    @property
    def price_is_given(self) -> bool:
        return self.kind == GIVEN_PRICE

    def table(self) -> Floats:
        """One row per period, for kernels: load, price, slope, elasticity, cap."""
        elasticity = np.full_like(self.load, self.elasticity)
        return np.column_stack([self.load, self.price, self.slope, elasticity, self.cap])

    def quantity(self, price: Floats) -> Floats:
        if self.kind == LINEAR:
            return np.maximum(self.load - self.slope * (price - self.price), 0.0)
        if self.kind == ISOELASTIC:
            ratio = np.maximum(price, 0.0) / self.price
            with np.errstate(divide="ignore", over="ignore"):
                return self.load * ratio**-self.elasticity
        return self.load

    def willingness_to_pay(self, quantity: Floats) -> Floats:
        """The price at which `quantity` is demanded, before the cap."""
        if self.kind == LINEAR:
            return self.price + (self.load - quantity) / self.slope
        if self.kind == ISOELASTIC:
            with np.errstate(divide="ignore", over="ignore"):
                ratio = (np.maximum(quantity, 0.0) / self.load) ** (-1 / self.elasticity)
            return self.price * ratio
        return self.price if self.kind == GIVEN_PRICE else self.cap

    def response(self, price: Floats) -> Floats:
        """MW lost per unit of price, at `price`."""
        if self.kind == ISOELASTIC:
            return self.elasticity * self.quantity(price) / price
        return self.slope

    def scaled(self, factor: float) -> Self:
        return replace(self, load=factor * self.load, slope=factor * self.slope)


def fixed_load(load: Floats, cap: Floats) -> DemandCurve:
    zero = np.zeros_like(load)
    return DemandCurve(FIXED, load, zero, zero, 0.0, cap)


def given_price(price: Floats) -> DemandCurve:
    zero = np.zeros_like(price)
    return DemandCurve(GIVEN_PRICE, zero, price, zero, 0.0, np.full_like(price, np.inf))


def demand_curve(demand: AnyDemand, price_cap: float | None, reader: SeriesReader) -> DemandCurve:
    zero, cap = reader.column(0.0), reader.column(price_cap or np.inf)
    if isinstance(demand, FixedDemand):
        return fixed_load(reader.column(demand.load), cap)
    price = reader.column(demand.price)
    if isinstance(demand, IsoelasticDemand):
        return DemandCurve(ISOELASTIC, reader.column(demand.load), price, zero, -demand.elasticity, cap)
    if isinstance(demand, LinearDemand):
        return DemandCurve(LINEAR, reader.column(demand.load), price, reader.slope_of(demand), 0.0, cap)
    return given_price(np.minimum(price, cap))
