"""How likely is a shortage, and how deep?"""

from collections.abc import Iterator

import numpy as np

from service.reports.page import Exhibit, Section
from service.reports.planning.plan import Plan, fine_percent
from service.reports.planning.record import years_with_shortage
from service.reports.subject import column
from service.reports.wording import in_prose, number, sentences

MEANING = "A shortage is load that goes unserved at the price cap. Rationing that is entered as a unit is not counted."


def risk_in_brief(plan: Plan) -> str:
    years = years_with_shortage(plan)
    if chance := plan.summary["shortage_probability"]:
        margin = plan.give_or_take("shortage_probability")
        doubt = f", but {_of_record(plan, years)}" * _is_record_worse(plan, years)
        return f"The chance of a shortage within the horizon is {fine_percent(chance)}{margin}{doubt}."
    if years:
        return (
            f"No {'sampled' if plan.is_sampled else 'possible'} future has a shortage, but {_of_record(plan, years)}."
        )
    return "No sampled future has a shortage." if plan.is_sampled else "No future has a shortage."


def shortage(plan: Plan) -> Iterator[Exhibit]:
    answer = sentences(risk_in_brief(plan), _beside_the_record(plan), _depth(plan), _when(plan), _limits(plan), MEANING)
    yield Section("How likely is a shortage, and how deep?", answer)
    periods = plan.part("periods")
    if periods and any(periods["shortage_probability"]):
        chances = {"Chance": 100 * column(periods["shortage_probability"])}
        yield plan.over_time("The chance of a shortage in each period", chances, "Chance (%)")
        yield plan.over_time("Expected unserved load", {"Unserved": periods["unserved"]}, "Load (MW)")


def _probability_of(plan: Plan, years: list[str]) -> float:
    return sum(plan.part("hydrologies")[name]["probability"] for name in years)


def _is_record_worse(plan: Plan, years: list[str]) -> bool:
    most = plan.summary["shortage_probability"] + (plan.margin("shortage_probability") or 1e-9)
    return _probability_of(plan, years) > most


def _of_record(plan: Plan, years: list[str]) -> str:
    given = len(plan.part("hydrologies"))
    return f"{len(years):,} of the {given:,} given hydrologies {'has' if len(years) == 1 else 'have'} one"


def _depth(plan: Plan) -> str:
    summary = plan.summary
    if not summary["shortage_probability"] or summary["shortage_depth"] is None:
        return "A sample cannot rule out a rare shortage." * plan.is_sampled
    wanted = summary["energy"] + summary["unserved_energy"]
    return (
        f"In a future with a shortage, {number(summary['shortage_depth'])} MWh{plan.give_or_take('shortage_depth')} "
        f"go unserved on average, or {fine_percent(summary['shortage_depth'] / wanted)} of the horizon's load. "
        f"Over all futures that makes {number(summary['unserved_energy'])} MWh{plan.give_or_take('unserved_energy')}."
    )


def _when(plan: Plan) -> str:
    chances = plan.part("periods").get("shortage_probability", ())
    if len(chances) < 2 or not np.ptp(chances):
        return ""
    return f"The risk peaks in {plan.period_name(int(np.argmax(chances)))}, at {fine_percent(max(chances))}."


def _beside_the_record(plan: Plan) -> str:
    if not (years := years_with_shortage(plan)):
        return ""
    weight = _probability_of(plan, years)
    names = in_prose([f"'{name}'" for name in years])
    found = (
        f"Replayed from start to end, the policy runs short in {names}, with {fine_percent(weight)} of the probability."
    )
    if not _is_record_worse(plan, years):
        return found
    doubt = "That is more than in the drawn futures, which mix the hydrologies and so may understate the risk."
    return sentences(found, doubt, "Set options.memory to let droughts last." * (not plan.has_memory))


def _limits(plan: Plan) -> str:
    summary, found = plan.summary, []
    if chance := summary["shortfall_probability"]:
        found.append(
            f"A least level or release is missed with a chance of {fine_percent(chance)}"
            f"{plan.give_or_take('shortfall_probability')}. That shortfall is "
            f"{number(summary['expected_shortfall'])} MWh of water over all futures."
        )
    if (chance := summary["cap_probability"]) > summary["shortage_probability"] + 1e-9:
        found.append(
            f"A price reaches the cap with a chance of {fine_percent(chance)}{plan.give_or_take('cap_probability')}."
        )
    return sentences(*found)
