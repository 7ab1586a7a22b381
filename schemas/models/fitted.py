"""What the requests and results of games on smooth cost curves share."""

from collections.abc import Iterator
from typing import Literal

from schemas.faults import Fault
from schemas.fields import Column, NullableColumn, Output, omitted_if_none
from schemas.request import MarketRequest, straight_demand_faults
from schemas.result import Certificate, PeriodResults, Result, Summary, UnitResult


class FittedRequest(MarketRequest):
    """A game in offer curves, which take their slopes from smooth curves fitted to the firms' costs."""

    def model_faults(self) -> Iterator[Fault]:
        yield from super().model_faults()
        yield from straight_demand_faults(self)


class FittedCurve(Output):
    """One strategic firm's marginal cost at q MW: intercept + coefficient · q^exponent."""

    firm: str | None
    """The firm."""
    units: list[str]
    """The units that the curve stands for."""
    exponent: float
    """Power of output in the marginal cost."""
    rms_error: float
    """Root mean square gap to the units' own marginal cost, over their range and all hours, per MWh."""
    hours_over_capacity: float
    """Hours in which the result has it produce more than its units can; 0 in a verified result."""
    hours_at_capacity: float = 0.0
    """Hours in which it produces all that costs no more than the cap."""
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
    """Units that need no curve: price takers, which offer their own costs, and fleets with nothing to vary."""


class FittedSummary(Summary):
    """Totals over the horizon, beside the competitive prices."""

    mean_competitive_price: float
    """Mean price by hours when the real units bid their cost, per MWh."""
    mean_fitted_competitive_price: float
    """Mean price by hours when the fitted curves bid their cost, per MWh. No benchmark: it shows the fit's error."""
    markup: float | None
    """Mean price over the competitive mean price, less 1; null unless that is positive."""
    deadweight_loss: float | None = None
    """Welfare when the real units bid their cost, less this welfare, in money."""


class FittedPeriods(PeriodResults):
    """The market's outcome, with one number per period."""

    competitive_price: Column
    """Price when the real units bid their cost, per MWh."""
    fitted_competitive_price: Column
    """Price when the fitted curves bid their cost, per MWh."""


class FittedCertificate(Certificate):
    """An independent check of the reported numbers, on the real units' costs and limits."""

    game: Literal["fitted"] = "fitted"
    """The offers that each firm faces take their slopes from the curves in `fit`."""


class FittedResult(Result):
    """An equilibrium in offer curves."""

    summary: FittedSummary
    """Totals over the horizon."""
    certificate: FittedCertificate
    """Whether the market clears and nobody gains by deviating."""
    fit: Fit
    """The cost curves, and their error."""
    periods: FittedPeriods | None = omitted_if_none()
    """Prices and loads. Left out at `summary` detail."""
    units: dict[str, UnitResult] | None = omitted_if_none()
    """Results by unit. Given at `units` detail only."""
