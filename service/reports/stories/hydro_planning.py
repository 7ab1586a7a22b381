"""The report of `hydro_planning`."""

from service.reports.page import Figure, Story
from service.reports.planning.certainty import certainty, verdict
from service.reports.planning.outlook import outlook, production
from service.reports.planning.plan import Plan
from service.reports.planning.record import foresight, record
from service.reports.planning.shortage import risk_in_brief, shortage
from service.reports.planning.water import water_values
from service.reports.subject import Subject

ANSWERS = (water_values, shortage, outlook, record, foresight, production, certainty)


def story(subject: Subject) -> Story:
    plan = Plan(subject.result, subject.request)
    summary, units = plan.summary, plan.units
    cost = f"{units.paid(plan.amount(summary['expected_cost']))}{plan.give_or_take('expected_cost')}"
    price = f"{units.priced(plan.worth(summary['mean_price']))}{plan.give_or_take('mean_price')}"
    firms = "With firms that choose quantities, the" if plan.request.options.behaviour == "cournot" else "The"
    return Story(
        f"{risk_in_brief(plan)} {firms} expected cost is {cost}, at a mean price of {price}."
        + _against_competition(plan),
        [
            Figure("Chance of a shortage", plan.chance(summary["shortage_probability"])),
            plan.money_figure("Expected cost", summary["expected_cost"]),
            plan.price_figure("Expected mean price", plan.worth(summary["mean_price"])),
            plan.money_figure("Foresight would save", summary["foresight_saving"]),
        ],
        [exhibit for answer in ANSWERS for exhibit in answer(plan)],
        verdict(plan),
    )


def _against_competition(plan: Plan) -> str:
    if (price := plan.summary.get("mean_competitive_price")) is None:
        return ""
    loss = plan.units.paid(plan.amount(plan.summary["deadweight_loss"]))
    return (
        f" The mean competitive price is {plan.units.priced(plan.worth(price))}"
        f"{plan.give_or_take('mean_competitive_price')}, "
        f"and the deadweight loss is {loss}{plan.give_or_take('deadweight_loss')}."
    )
