"""What the requests and results of games on smooth cost curves share."""

from collections.abc import Iterator
from typing import Literal

from schemas.faults import Fault
from schemas.fields import Column, NullableColumn, Output, omitted_if_none
from schemas.request import MarketRequest, straight_demand_faults
from schemas.result import Certificate, PeriodResults, Result, Summary


class FittedRequest(MarketRequest):
    """A game whose players have smooth cost curves, fitted to their units where need be."""

    def model_faults(self) -> Iterator[Fault]:
        yield from super().model_faults()
        yield from straight_demand_faults(self)


class FittedCurve(Output):
    """One seller's marginal cost at q MW: intercept + coefficient · q^exponent."""

    firm: str | None
    """Its owner; null for units without one."""
    units: list[str]
    """The units that the curve stands for."""
    exponent: float
    """Power of output in the marginal cost."""
    rms_error: float
    """Root mean square gap to the units' own marginal cost, over their range and all hours, per MWh."""
    hours_over_capacity: float
    """Hours in which the result has it produce more than its units can."""
    intercept: NullableColumn | None = omitted_if_none()
    """Per MWh in each period; null where it has nothing to offer. Given at `units` detail only."""
    coefficient: NullableColumn | None = omitted_if_none()
    """Per MWh and MW^exponent in each period. Given at `units` detail only."""


class Fit(Output):
    """How well smooth curves stand for the fleet."""

    exact: bool
    """True when every curve is the units' own marginal cost, capacity limits aside."""
    rms_error: float
    """Root mean square gap in marginal cost over all sellers, weighted by their range, per MWh."""
    curves: list[FittedCurve]
    """Each seller's curve."""
    given_units: list[str]
    """Units that are netted off demand instead: cheap price takers, storage, and fleets with nothing to vary."""


class FittedSummary(Summary):
    """Totals over the horizon at the fitted costs, beside the competitive prices."""

    mean_competitive_price: float
    """Mean price by hours when the real units bid their cost, per MWh."""
    mean_fitted_competitive_price: float
    """Mean price by hours when the fitted curves bid their cost, per MWh."""
    markup: float | None
    """Mean price over the fitted competitive mean price, less 1; null unless that is positive."""


class FittedPeriods(PeriodResults):
    """The market's outcome, with one number per period."""

    competitive_price: Column
    """Price when the real units bid their cost, per MWh."""
    fitted_competitive_price: Column
    """Price when the fitted curves bid their cost, per MWh."""


class FittedCertificate(Certificate):
    """An independent check of the reported numbers, in the game on the fitted curves."""

    game: Literal["fitted"] = "fitted"
    """The certificate holds for the curves in `fit`, which have no capacity limits."""


class FittedResult(Result):
    """An equilibrium on smooth cost curves."""

    summary: FittedSummary
    """Totals over the horizon."""
    certificate: FittedCertificate
    """Whether the market clears and nobody gains by deviating, at the fitted costs."""
    fit: Fit
    """The cost curves, and their error."""
    periods: FittedPeriods | None = omitted_if_none()
    """Prices and loads. Left out at `summary` detail."""
