"""Turns violations and gains into a certificate, in the same way for every model."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from schemas.fields import Floats
from schemas.result import Certificate

# Stands for a breach or a gain that is infinite or not a number, which JSON cannot hold.
BOUNDLESS = 1e300


class Violation(NamedTuple):
    share: float
    place: str


def worst(rule: str, shares: Floats, names: Sequence[str] = ()) -> Violation:
    """The largest breach in a column by period, or in a table by period and name."""
    if not shares.size:
        return Violation(0.0, rule)
    index = np.unravel_index(shares.argmax(), shares.shape)
    subject = f" of '{names[int(index[1])]}'" if names else ""
    return Violation(_counted(shares[index]), f"{rule}{subject} in period {index[0] + 1}")


def verdict(
    violations: Iterable[Violation],
    gain: Mapping[str, float],
    turnover: float,
    tolerance: float,
    unit_gain: Mapping[str, float] | None = None,
) -> Certificate:
    violation = max(violations, default=Violation(0.0, ""))
    by_firm = {name: _counted(value) for name, value in gain.items()}
    by_unit = {name: _counted(value) for name, value in (unit_gain or {}).items()}
    relative_gain = _counted(max([0.0, *by_firm.values(), *by_unit.values()]) / turnover)
    return Certificate(
        verified=violation.share <= tolerance and relative_gain <= tolerance,
        max_violation=violation.share,
        worst_violation=violation.place if violation.share > tolerance else None,
        gain=by_firm,
        unit_gain=by_unit,
        max_relative_gain=relative_gain,
        tolerance=tolerance,
    )


def worst_share(certificate: Certificate) -> float:
    """The least tolerance at which it would be verified."""
    return max(certificate.max_violation, certificate.max_relative_gain)


def certificate_warnings(certificate: Certificate) -> list[str]:
    warnings = []
    if certificate.worst_violation:
        warnings.append(
            f"Not verified: the result breaks {certificate.worst_violation}, "
            f"by {certificate.max_violation:.3g} of the market's size."
        )
    if certificate.max_relative_gain > certificate.tolerance:
        name, gain = max([*certificate.gain.items(), *certificate.unit_gain.items()], key=lambda pair: pair[1])
        warnings.append(
            f"Not verified: '{name}' could gain up to {gain:,.6g} by deviating, "
            f"which is {certificate.max_relative_gain:.3g} of turnover."
        )
    return warnings


def _counted(value: float) -> float:
    return BOUNDLESS if np.isnan(value) else min(max(float(value), 0.0), BOUNDLESS)
