"""Runs the regressions, adjusts for their number, and says what a reader must know."""

from collections.abc import Iterator
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from schemas.models.conduct_test import (
    MOST_COALITIONS,
    USUAL_COALITION_SIZE,
    CoalitionConduct,
    Conduct,
    ConductFlag,
    ConductSummary,
    ConductTestOptions,
    ConductTestRequest,
    ObservedPeriods,
    OutputBand,
    SupplyRegression,
    largest_coalition_allowed,
)
from solvers.models.conduct_test.bands import BandRegressions
from solvers.models.conduct_test.inference import Windows, holm_adjusted, hourly_correlation, lags_needed
from solvers.models.conduct_test.record import Record, dropped_hours_text, record_of
from solvers.models.conduct_test.supply import EXACT_FIT, WEAK_F, Supply, fit_supply, supply_result
from solvers.progress import Progress

# Longer lags would leave too few separate stretches to measure any error from.
MOST_LAGS_PER_HOUR = 0.2


def result_fields(request: ConductTestRequest, progress: Progress) -> dict[str, Any]:
    options = request.options
    record = record_of(request.observations, options.degree)
    supply, hours, firms = fit_supply(record, options.degree), record.hour.size, len(record.outputs)
    needed = lags_needed(hours, hourly_correlation(record.hour, supply.residual))
    lags = min(needed, int(MOST_LAGS_PER_HOUR * hours)) if options.lags is None else options.lags
    windows = Windows(record.hour, lags)
    size = min(largest_coalition_allowed(firms, options.max_coalition_size or USUAL_COALITION_SIZE), max(firms - 1, 1))
    band_of = np.searchsorted(options.bands, record.total, side="right")
    bands, band_warnings = _bands(record, supply, windows, band_of, size, options, progress)
    tests, flagged = _flag(bands, options.significance)
    summary = ConductSummary(
        hours=hours,
        dropped_hours=record.kept.size - hours,
        dropped_by_cause=record.dropped_by_cause,
        lags=lags,
        max_coalition_size=size,
        tests=tests,
        flagged=flagged,
    )
    regression = supply_result(record, supply, windows, options.significance)
    warnings = [
        *_reading_warnings(summary, options.significance),
        *_record_warnings(record, size, options),
        *_supply_warnings(supply, regression, lags, needed),
        *band_warnings,
    ]
    periods = None
    if options.detail == "summary":
        bands = [band.model_copy(update={"firms": None, "coalitions": None}) for band in bands]
    else:
        periods = ObservedPeriods(residual=record.by_row(supply.residual), band=record.by_row(band_of))
    method = "two-stage least squares, with Newey-West errors and Holm's adjustment"
    fields = {"summary": summary, "supply": regression, "bands": bands, "periods": periods}
    return fields | {"warnings": warnings, "method": method}


def _bands(
    record: Record,
    supply: Supply,
    windows: Windows,
    band_of: np.ndarray,
    size: int,
    options: ConductTestOptions,
    progress: Progress,
) -> tuple[list[OutputBand], list[str]]:
    groups = [members for count in range(2, size + 1) for members in combinations(record.outputs, count)]
    bands, warnings = [], []
    for index, (start, end) in enumerate(pairwise([None, *options.bands, None])):
        band = BandRegressions(record, supply, windows, band_of == index, options.significance)
        firms = {name: band.firm(name) for name in record.outputs}
        coalitions = [band.coalition(members) for members in groups]
        bands.append(OutputBand(output_from=start, output_to=end, hours=band.hours, firms=firms, coalitions=coalitions))
        span = f"from {start or 0:,.10g} " + (f"to {end:,.10g} MW" if end else "MW up")
        warnings += [f"Band {index} ({span}): {warning}" for warning in band.warnings()]
        progress((index + 1) / (len(options.bands) + 1))
    return bands, warnings


def _flag(bands: list[OutputBand], significance: float) -> tuple[int, list[ConductFlag]]:
    """Fills in `adjusted_p_value` and `flagged`. Returns the number of tests, and the flags."""
    tests: list[tuple[ConductFlag, Conduct, float]] = []
    for index, band in enumerate(bands):
        results: list[tuple[list[str], Conduct]] = [([name], firm) for name, firm in (band.firms or {}).items()]
        results += [(coalition.firms, coalition) for coalition in band.coalitions or []]
        for members, result in results:
            if (p_value := _deciding_p_value(result)) is not None:
                tests.append((ConductFlag(band=index, firms=members), result, p_value))
    adjusted = holm_adjusted([p_value for *_, p_value in tests])
    for (_, result, _), p_value in zip(tests, adjusted, strict=True):
        result.adjusted_p_value, result.flagged = p_value, p_value < significance
    return len(tests), [flag for flag, result, _ in tests if result.flagged]


def _deciding_p_value(result: Conduct) -> float | None:
    if result.p_value is None or not isinstance(result, CoalitionConduct):
        return result.p_value
    if result.difference is None or result.difference.p_value is None:
        return None
    # A group whose output rises with the price withholds nothing, even if it rises less than its members' do.
    return max(result.p_value, result.difference.p_value)


def _reading_warnings(summary: ConductSummary, significance: float) -> Iterator[str]:
    yield (
        "These results show an association, not proof of misconduct. Outages, congestion and costs that the drivers "
        "miss can also raise the price while a firm's output is low."
    )
    if summary.tests > 1:
        yield (
            f"{summary.tests:,} tests were made, so about {summary.tests * significance:.3g} would have a p_value "
            f"below {significance:g} by chance alone. Rely on adjusted_p_value and flagged, which allow for that."
        )
    if any(len(flag.firms) > 1 for flag in summary.flagged):
        yield (
            "A flagged coalition need not have acted together: one member that withholds alone can get its groups "
            "flagged. Read the members' own results first."
        )


def _record_warnings(record: Record, size: int, options: ConductTestOptions) -> Iterator[str]:
    if dropped := dropped_hours_text(record.kept, record.dropped_by_cause):
        yield dropped
    firms = len(record.outputs)
    if firms == 1:
        yield "The only firm's output is the total, which the supply regression has used, so no firm is tested."
    elif firms == 2 and options.max_coalition_size != 1:
        yield "The two firms' joint output is the total, which the supply regression has used, so it is not tested."
    elif size < (options.max_coalition_size or 0):
        yield f"Coalitions stop at {size} firms, because the joint output of all {firms} is the total."
    elif options.max_coalition_size is None and size < min(USUAL_COALITION_SIZE, firms - 1):
        yield f"max_coalition_size is {size} here, because {firms} firms form over {MOST_COALITIONS} larger coalitions."
    if "tolerance" in options.model_fields_set:
        yield "This model has no certificate, so options.tolerance is not used."


def _supply_warnings(supply: Supply, regression: SupplyRegression, lags: int, needed: int) -> Iterator[str]:
    if regression.instruments.weak:
        yield (
            f"Load is a weak instrument for total output or its powers: an F statistic does not reach {WEAK_F}. "
            "All estimates, intervals and flags may mislead. Give more hours, or lower options.degree."
        )
    if regression.instruments.weakest_partial_r_squared >= EXACT_FIT:
        yield "Load fixes total output exactly, so the supply regression is ordinary least squares."
    if not supply.residual.any():
        yield "Total output and the cost drivers explain the price exactly, so nothing is left to test."
    elif lags < needed:
        yield f"This record calls for {needed:,} lags and {lags:,} were used, so intervals may be too narrow."
    if any(term.std_error is None for term in (*regression.polynomial, *regression.cost_drivers.values())):
        yield f"Some supply coefficients have no interval: the hours that decide them lie too close for {lags:,} lags."
