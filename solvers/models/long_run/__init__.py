"""Free entry under a retail tariff: each technology is built until one more MW earns just its annual cost.

Müller (2012), Long Run Efficiency of Price Structures in Hydrothermal Electric Systems, sections 2 and 3.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from schemas.faults import InputError
from schemas.hydrology_checks import probability_warnings
from schemas.market import Market
from schemas.models.long_run import LongRunRequest, LongRunSummary
from solvers.certificates.long_run import certify_plan
from solvers.certificates.verdict import certificate_warnings, with_unmet_premises
from solvers.market.investment import Plan, System, system_of
from solvers.models.long_run.books import (
    books_of,
    consumer_gain,
    duration_curves,
    period_results,
    price_statistics,
    technology_results,
)
from solvers.models.long_run.dynamic import dynamic_plan
from solvers.models.long_run.regulated import NoBreakEvenError, Regulator, is_reversed
from solvers.progress import Progress
from solvers.rounding import ROUNDING


def solve(request: LongRunRequest, progress: Progress) -> dict[str, Any]:
    system, options = system_of(request.market), request.options
    regulator, tariff = Regulator(system), options.tariff
    plan = flat = _regulated_plan(system, regulator, None)
    progress(0.3)
    if tariff != "flat":
        plan = (
            dynamic_plan(system, flat.capacity)
            if tariff == "dynamic"
            else _regulated_plan(system, regulator, options.peak_hours)
        )
    progress(0.6)
    reversal = is_reversed(plan) if options.peak_hours else None
    enough_hours = regulator.hours_to_avoid_reversal(plan) if reversal else None

    books, certificate = books_of(system, plan), certify_plan(system, plan, tariff, options.tolerance)
    retail, wholesale = (price_statistics(system, plan, price) for price in (plan.retail, plan.wholesale))
    gain, charge = consumer_gain(system, plan, flat.retail[0, 0]), _peak_charge(plan)
    if tariff == "dynamic":
        loss = 0.0 if certificate.verified else None
    else:
        most = _dynamic_surplus(system, flat, options.tolerance)
        loss = None if most is None else most - gain - books.profit.sum()
    summary = LongRunSummary(
        total_capacity=plan.capacity.sum(),
        peak_load=plan.load.max(),
        energy=books.energy.sum(),
        total_cost=books.cost.sum(),
        producer_surplus=books.profit.sum(),
        mean_retail_price=retail.mean,
        mean_wholesale_price=wholesale.mean,
        retail_price=retail,
        wholesale_price=wholesale,
        capacity_price=plan.capacity_price,
        base_rate=None if tariff == "dynamic" else retail.max - (charge if tariff == "peak" else 0.0),
        peak_charge=charge if tariff == "peak" else None,
        peak_reversal=reversal,
        peak_hours_to_avoid_reversal=enough_hours,
        surplus_gain_over_flat=gain + books.profit.sum() - books_of(system, flat).profit.sum(),
        consumer_gain_over_flat=gain,
        deadweight_loss=loss,
    )
    premises = list(_unmet_premises(request.market, plan))
    if plan is not flat and certificate.verified and not certify_plan(system, flat, "flat", options.tolerance).verified:
        premises.append("The gains over the flat tariff rest on its solution, which fails its own certificate.")
    certificate = with_unmet_premises(certificate, premises)
    warnings = [*certificate_warnings(certificate), *_input_warnings(request.market)]
    if tariff != "dynamic":
        warnings += _regulation_warnings(system, plan, enough_hours)
    if loss is None and tariff != "dynamic":
        warnings.append("There is no deadweight_loss, since the dynamic tariff's solution fails its own certificate.")
    by_name = technology_results(system, plan, books)
    return {
        "summary": summary,
        "certificate": certificate,
        "technologies": {option.name: by_name[option.name] for option in request.market.technologies},
        "periods": None if options.detail == "summary" else period_results(system, plan),
        "hydrologies": duration_curves(system, plan) if options.detail == "units" else None,
        "method": "Newton's method on expected surplus" if tariff == "dynamic" else "linear program by cutting planes",
        "warnings": warnings,
    }


def _regulated_plan(system: System, regulator: Regulator, peak_hours: float | None) -> Plan:
    with suppress(NoBreakEvenError):
        plan = regulator.plan(peak_hours)
        if system.firmness @ system.most >= plan.load.max() * (1 - 1e-6):
            return plan
    if peak_hours is None:
        detail = "No flat rate brings the peak load within the firm capacity that exists or may be built."
        raise InputError.at("/market/technologies", f"{detail} Raise a max_new_capacity, or add a peaker.")
    detail = f"No base rate and charge in {peak_hours:g} hours were found at which retailers break even."
    raise InputError.at("/options/peak_hours", f"{detail} Spread the charge over more hours.")


def _dynamic_surplus(system: System, flat: Plan, tolerance: float) -> float | None:
    """Consumers' gain over the flat tariff, plus profit; None if the solution fails its certificate."""
    # Under nearly fixed demand its prices can leave the range of floats. The certificate then fails.
    with np.errstate(all="ignore"):
        plan = dynamic_plan(system, flat.capacity)
        if not certify_plan(system, plan, "dynamic", tolerance).verified:
            return None
        return consumer_gain(system, plan, flat.retail[0, 0]) + float(books_of(system, plan).profit.sum())


def _peak_charge(plan: Plan) -> float:
    sold = (plan.hours * plan.load[0])[plan.is_peak].sum()
    return float(plan.capacity_price * plan.load.max() / sold) if sold else 0.0


def _unmet_premises(market: Market, plan: Plan) -> Iterator[str]:
    if market.units and not any(option.existing_capacity for option in market.technologies):
        yield (
            "The plan starts from nothing, though the market has units. State them as the technologies' "
            "existing_capacity, or leave them out."
        )
    if market.price_cap is not None and plan.wholesale.max() > market.price_cap * (1 + ROUNDING):
        yield (
            f"Wholesale prices pass price_cap, and reach {plan.wholesale.max():,.6g}. This model has no cap: "
            "leave it out, or use a tariff that pays for capacity."
        )


def _input_warnings(market: Market) -> Iterator[str]:
    yield from probability_warnings(market)
    if market.units:
        yield "market.units is not used. State the present fleet as each technology's existing_capacity."
    for field in ("firms", "reserves", "price_cap"):
        if getattr(market, field):
            yield f"market.{field} is not used by this model."


def _regulation_warnings(system: System, plan: Plan, enough_hours: float | None) -> Iterator[str]:
    if enough_hours is not None:
        inside, outside = (plan.load[0, block].max() for block in (plan.is_peak, ~plan.is_peak))
        yield (
            f"Peak reversal: the charge cuts load in the peak hours to {inside:,.6g} MW, so the true peak of "
            f"{outside:,.6g} MW falls in an hour that pays no charge. {enough_hours:,g} peak hours avoid this."
        )
    with np.errstate(divide="ignore"):
        cost = system.annual_cost / system.firmness
    peaker = int(cost.argmin())
    if abs(plan.capacity_price - cost[peaker]) > 1e-6 * cost[peaker]:
        cause = "is not built, or earns a margin on energy" if plan.capacity_price < cost[peaker] else "is at its limit"
        yield (
            f"The capacity price is {plan.capacity_price:,.6g}, which just covers the peak. It is not the "
            f"{cost[peaker]:,.6g} per firm MW of the peaker '{system.names[peaker]}', since that {cause}."
        )
