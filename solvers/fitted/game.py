"""Smooth cost curves, and the offers made with them. Tables have a row per period and a column per strategic firm."""

from typing import NamedTuple

from schemas.fields import Floats
from solvers.market.arrays import Indices

AT_COST, SUPPLY_FUNCTIONS, WITHHOLDING = range(3)


class Curves(NamedTuple):
    """Marginal cost at q MW is intercept + coefficient · q^exponent."""

    intercept: Floats
    coefficient: Floats
    exponent: Floats
    """By firm."""

    def in_periods(self, periods: Indices) -> "Curves":
        return self._replace(intercept=self.intercept[periods], coefficient=self.coefficient[periods])


class OfferCurves(NamedTuple):
    """Each passes through the firm's output at the period's price, and runs from its minimum output to `most`.

    A firm at its minimum, none of whose other MW cost less than the price, offers its units at their cost instead.
    """

    slope: Floats
    """MW more for each unit of price. Zero offers one quantity at any price."""
    most: Floats
    shape: Curves
    """An offer with a slope follows this curve where its exponent is not 1, and is otherwise straight."""
