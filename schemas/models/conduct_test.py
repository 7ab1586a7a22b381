"""Request and result of the `conduct_test` model."""

from collections.abc import Iterator
from itertools import pairwise
from math import comb
from typing import Literal

from pydantic import Field

from schemas.faults import Fault, json_pointer
from schemas.fields import Input, Name, NullableColumn, Numbers, Output, Positive, omitted_if_none
from schemas.request import Options, Request
from schemas.result import Result

MOST_COALITIONS = 500
USUAL_COALITION_SIZE = 4


def coalition_count(firms: int, largest: int) -> int:
    """Groups of 2 to `largest` firms. The group of all firms is none, since its output is the total."""
    return sum(comb(firms, size) for size in range(2, min(largest, firms - 1) + 1))


def largest_coalition_allowed(firms: int, wanted: int) -> int:
    return max(size for size in range(1, wanted + 1) if coalition_count(firms, size) <= MOST_COALITIONS)


class Observations(Input):
    """A market's record: columns of equal length, with one number per hour, in order of time."""

    price: Numbers
    """Market price, per MWh."""
    load: Numbers
    """System load, in MW. It is the instrument for the firms' total output."""
    outputs: dict[Name, Numbers] = Field(min_length=1, max_length=100)
    """Each firm's output, in MW. Their sum is the total output."""
    cost_drivers: dict[Name, Numbers] = Field(default_factory=dict, max_length=20)
    """Prices of fuels, permits and other inputs, each in any unit."""
    hour: Numbers | None = None
    """Each row's time, in whole hours from any origin. Without it, rows are taken to be consecutive hours."""

    def columns(self) -> Iterator[tuple[str, list[float]]]:
        """Every column, with its pointer."""
        for field in ("price", "load", "hour"):
            if (column := getattr(self, field)) is not None:
                yield json_pointer("observations", field), column
        for field in ("outputs", "cost_drivers"):
            for name, column in getattr(self, field).items():
                yield json_pointer("observations", field, name), column


class ConductTestOptions(Options):
    """Options of the `conduct_test` model."""

    bands: list[Positive] = Field(default_factory=list, max_length=19)
    """Inner edges of the bands of total output, rising, in MW. An hour on an edge is in the band above it."""
    degree: int = Field(default=4, ge=1, le=6)
    """Degree of the polynomials in total output and in load."""
    max_coalition_size: int | None = Field(default=None, ge=1, le=6)
    """Most firms in a coalition; 1 tests none. By default 4, or fewer if that makes over 500 coalitions."""
    lags: int | None = Field(default=None, ge=0, le=100_000)
    """Hours over which errors may be correlated. By default it is chosen from the record."""
    significance: float = Field(default=0.05, ge=1e-6, lt=0.5)
    """Accepted chance of any false flag, as a share. Each interval is meant to cover 1 less this share."""


class ConductTestRequest(Request):
    """Regressions of observed prices on the output of firms and of groups of firms."""

    model: Literal["conduct_test"]
    """Name of the model."""
    observations: Observations
    """The hours to test."""
    options: ConductTestOptions = ConductTestOptions()
    """Settings of the model."""

    def faults(self) -> Iterator[Fault]:
        count = len(self.observations.price)
        for pointer, column in self.observations.columns():
            if len(column) != count:
                detail = f"This column has {len(column):,} values, but price has {count:,}. Give one for every hour."
                yield Fault(pointer=pointer, detail=detail)
        hours = self.observations.hour or []
        if (row := next((row for row, hour in enumerate(hours) if hour % 1), None)) is not None:
            yield Fault(pointer=f"/observations/hour/{row}", detail=f"Must be a whole number, not {hours[row]}.")
        yield from _order_faults("/observations/hour", hours)
        yield from _order_faults("/options/bands", self.options.bands)
        firms, size = len(self.observations.outputs), self.options.max_coalition_size
        if size and (allowed := largest_coalition_allowed(firms, size)) < size:
            detail = (
                f"{firms} firms form {coalition_count(firms, size):,} coalitions of up to {size}, and the limit is "
                f"{MOST_COALITIONS}. Lower this to {allowed}, or add the small firms up into one column."
            )
            yield Fault(pointer="/options/max_coalition_size", detail=detail)


def _order_faults(pointer: str, values: list[float]) -> Iterator[Fault]:
    for index, (before, value) in enumerate(pairwise(values), start=1):
        if value <= before:
            detail = f"These values must rise, but {value:.15g} follows {before:.15g}."
            yield Fault(pointer=f"{pointer}/{index}", detail=detail)
            return


class Uncertainty(Output):
    """How well an estimate is known, in its own unit. All null where its hours lie too close together to tell."""

    std_error: float | None
    """Standard error, robust to autocorrelation and to unequal variances."""
    low: float | None
    """Lower end of the two-sided interval, which is not adjusted for the number of tests."""
    high: float | None
    """Upper end of that interval."""


class Coefficient(Uncertainty):
    """One coefficient of the supply regression."""

    value: float
    """The estimate, in log price per unit of its term."""


class InstrumentStrength(Output):
    """How well load predicts total output, once the cost drivers are allowed for."""

    partial_r_squared: float
    """Share of the variance in total output that the polynomial in load explains."""
    f_statistic: float | None
    """Robust F statistic of that fit, without unit; null where the fit is exact or it cannot be measured."""
    weakest_partial_r_squared: float
    """The same share for the polynomial in total output that load predicts worst."""
    weakest_f_statistic: float | None
    """Robust F statistic of that worst fit, without unit; null in the same cases."""
    weak: bool
    """True when either F statistic is below 10, or cannot be measured though the fit is not exact."""


class SupplyRegression(Output):
    """Log price on a polynomial in total output and the log cost drivers, instrumented by load."""

    cost_elasticity: dict[str, float]
    """Per cent rise in price for a rise of one per cent in each cost driver."""
    cost_drivers: dict[str, Coefficient]
    """The same elasticities, with their intervals."""
    polynomial: list[Coefficient]
    """Coefficients of the powers 0, 1, … of (total output − `output_mean`) / `output_spread`, in log price."""
    output_mean: float
    """Mean of total output, in MW."""
    output_spread: float
    """Standard deviation of total output, in MW."""
    r_squared: float
    """Share of the variance in log price that is explained. With instruments it can be negative."""
    residual_autocorrelation: float | None
    """Correlation of the residuals of consecutive hours, from −1 to 1; null without such hours or residuals."""
    instruments: InstrumentStrength
    """Whether load is a strong enough instrument."""


class Conduct(Uncertainty):
    """How the unexplained part of the price moves with a firm's or a coalition's output, in one band."""

    hours: int
    """Hours used: those of the band in which the firm, or every member, has positive output."""
    dropped_hours: int
    """The band's other hours."""
    price_elasticity: float | None
    """Per cent change in price for one per cent more output; null where it cannot be estimated."""
    p_value: float | None
    """One-sided p-value, from 0 to 1, for an elasticity below 0."""
    adjusted_p_value: float | None = None
    """Holm's p-value over all firms, coalitions and bands, from 0 to 1. A coalition must pass both its tests."""
    flagged: bool = False
    """True when `adjusted_p_value` is below `options.significance`. An association, not proof."""


class CoalitionDifference(Uncertainty):
    """A coalition's elasticity less the sum of its members', all on the same hours."""

    value: float
    """The difference, as an elasticity."""
    sum_of_firms: float
    """Sum of the members' elasticities."""
    p_value: float | None
    """One-sided p-value, from 0 to 1, for a difference below 0."""
    independent_std_error: float | None
    """Perekhodtsev's standard error, as an elasticity. It takes the estimates to be independent."""
    independent_p_value: float | None
    """His one-sided p-value, from 0 to 1."""


class CoalitionConduct(Conduct):
    """The regression on the summed output of several firms, in one band."""

    firms: list[str]
    """The members, in order of name."""
    difference: CoalitionDifference | None
    """Whether the price moves more with the group than with its members; null where it cannot be estimated."""


class OutputBand(Output):
    """The hours whose total output lies in one range."""

    output_from: float | None
    """Least total output, in MW; null for the first band."""
    output_to: float | None
    """Total output at which the next band starts, in MW; null for the last band."""
    hours: int
    """Hours in the band, after those dropped from all regressions."""
    firms: dict[str, Conduct] | None = omitted_if_none()
    """Results by firm. Left out at `summary` detail."""
    coalitions: list[CoalitionConduct] | None = omitted_if_none()
    """Results by coalition. Left out at `summary` detail."""


class ConductFlag(Output):
    """A firm or a coalition that is flagged in one band."""

    band: int
    """Index into `bands`, from 0."""
    firms: list[str]
    """The firm, or the coalition's members."""


class ConductSummary(Output):
    """What was tested, and what was found."""

    hours: int
    """Hours used in the supply regression."""
    dropped_hours: int
    """Hours dropped from all regressions, for a value that is not positive."""
    dropped_by_cause: dict[str, int]
    """Those hours by the pointer of the column at fault. One hour can count under several."""
    lags: int
    """Hours over which errors were allowed to be correlated."""
    max_coalition_size: int
    """Most firms in a coalition; 1 where there is none."""
    tests: int
    """Number of tests over which p-values were adjusted."""
    flagged: list[ConductFlag]
    """Every firm and coalition that is flagged."""


class ObservedPeriods(Output):
    """One number per row of the observations; null where the hour was dropped."""

    residual: NullableColumn
    """Log price less the supply regression's fit: 0.1 is a price about 10% above it."""
    band: NullableColumn
    """Index into `bands`, from 0."""


class ConductTestResult(Result):
    """Associations between prices and outputs. No game is solved, so there is no certificate."""

    model: Literal["conduct_test"]
    """Name of the model."""
    summary: ConductSummary
    """What was tested, and what was found."""
    supply: SupplyRegression
    """The part of the price that total output and costs explain."""
    bands: list[OutputBand]
    """Results by band, from the lowest total output up."""
    periods: ObservedPeriods | None = omitted_if_none()
    """Residuals by hour. Left out at `summary` detail."""
