"""Turns violations and gains into a certificate, in the same way for every model."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from schemas.fields import Floats
from schemas.result import OWN_SIZE_ALLOWANCE, Certificate, Check

# Stands for a breach or a gain that is infinite or not a number, which JSON cannot hold.
BOUNDLESS = 1e300
OPERATOR = "the grid's operator"

AnyCertificate = TypeVar("AnyCertificate", bound=Certificate)


class Violation(NamedTuple):
    share: float
    place: str
    check: Check = "limits"


def worst(rule: str, shares: Floats, names: Sequence[str] = (), check: Check = "limits") -> Violation:
    """The largest breach in a column by period, or in a table by period and name."""
    if not shares.size:
        return Violation(0.0, rule, check)
    index = np.unravel_index(shares.argmax(), shares.shape)
    subject = f" of '{names[int(index[1])]}'" if names else ""
    return Violation(_counted(shares[index]), f"{rule}{subject} in period {index[0] + 1}", check)


def breaches(
    rule: str, excess: Floats, market_size: float, own_size: Floats, names: Sequence[str] = ()
) -> Iterator[Violation]:
    """The largest breach beside the market's size, and the largest beside the size of its own period or name."""
    found = worst(rule, excess, names)
    yield found._replace(share=_counted(found.share / market_size))
    yield worst(rule, excess / own_size, names, "own_limits") if found.share else found._replace(check="own_limits")


def verdict(
    violations: Iterable[Violation],
    gain: Mapping[str, float],
    turnover: float,
    tolerance: float,
    unit_gain: Mapping[str, float] | None = None,
    operator_gain: float | None = None,
) -> Certificate:
    by_firm = {name: _counted(value) for name, value in gain.items()}
    by_unit = {name: _counted(value) for name, value in (unit_gain or {}).items()}
    by_operator = None if operator_gain is None else _counted(operator_gain)
    named = [(f"'{name}'", value) for name, value in [("", 0.0), *by_firm.items(), *by_unit.items()]]
    who, largest = max([*named, (OPERATOR, by_operator or 0.0)], key=lambda pair: pair[1])
    every = [Violation(0.0, ""), *violations, Violation(_counted(largest / turnover), who, "gain")]
    found = {violation.check: violation for violation in sorted(every)}
    share = {check: violation.share for check, violation in found.items()}
    failed = {
        check: found[check].place
        for check in sorted(found)
        if share[check] > tolerance * (1 if check in ("limits", "gain") else OWN_SIZE_ALLOWANCE)
    }
    return Certificate(
        verified=not failed,
        failed_checks=failed,
        max_violation=share["limits"],
        worst_violation=failed.get("limits", failed.get("own_limits")),
        gain=by_firm,
        unit_gain=by_unit,
        operator_gain=by_operator,
        max_relative_gain=share["gain"],
        max_own_violation=share.get("own_limits"),
        max_period_gain=share.get("period_gain"),
        max_own_gain=share.get("own_gain"),
        tolerance=tolerance,
    )


def with_unmet_premises(certificate: AnyCertificate, reasons: Iterable[str]) -> AnyCertificate:
    """Each reason is a sentence that says why the game that was solved is not the user's market."""
    if not (text := " ".join(reasons)):
        return certificate
    failed = certificate.failed_checks | {"premises": text}
    return certificate.model_copy(update={"verified": False, "failed_checks": failed})


def worst_share(certificate: Certificate) -> float:
    """The least tolerance at which its limits and gains would pass."""
    own = certificate.max_own_violation, certificate.max_period_gain, certificate.max_own_gain
    largest_own = max(share or 0.0 for share in own)
    return max(certificate.max_violation, certificate.max_relative_gain, largest_own / OWN_SIZE_ALLOWANCE)


def certificate_warnings(certificate: Certificate) -> list[str]:
    """Of the checks on limits, and of those on gains, the broadest that failed speaks for the rest."""
    failed, reasons = certificate.failed_checks, []
    if "premises" in failed:
        reasons.append(failed["premises"])
    if "limits" in failed:
        reasons.append(
            f"the result breaks {failed['limits']}, by {certificate.max_violation:.3g} of the market's size."
        )
    elif "own_limits" in failed:
        share = certificate.max_own_violation
        reasons.append(f"the result breaks {failed['own_limits']}, by {share:.3g} of that unit's or period's own size.")
    if "gain" in failed:
        gain = max([*certificate.gain.values(), *certificate.unit_gain.values(), certificate.operator_gain or 0.0])
        share = certificate.max_relative_gain
        reasons.append(f"{failed['gain']} could gain up to {gain:,.6g} by deviating, which is {share:.3g} of turnover.")
    else:
        for check, whose in (("period_gain", "that period's"), ("own_gain", "its own")):
            if check in failed:
                share = getattr(certificate, f"max_{check}")
                reasons.append(f"{failed[check]} is up to {share:.3g} of {whose} turnover.")
    return [f"Not verified: {reason}" for reason in reasons]


def _counted(value: float) -> float:
    return BOUNDLESS if np.isnan(value) else min(max(float(value), 0.0), BOUNDLESS)
