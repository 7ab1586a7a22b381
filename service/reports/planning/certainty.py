"""How sure are these numbers? The certificate, the training and the sampling errors."""

from collections.abc import Iterator

from service.reports.canvas import Axis
from service.reports.charts import Line
from service.reports.page import CHECKS, Chart, Exhibit, Section, Table, Verdict
from service.reports.planning.plan import Plan, rough
from service.reports.subject import Document, column
from service.reports.surfaces import curves_chart
from service.reports.wording import ABSENT, counted, in_full, number, sentences

PLAN_CHECKS = CHECKS | {"gain": "the gap to the best policy"}
SCOPE = (
    "The gap rests on the solver's own lower bound. "
    "It holds for the given hydrologies, drawn as stated, and does not show that they describe the rain to come."
)


def verdict(plan: Plan) -> Verdict:
    certificate = plan.part("certificate")
    measured = (
        f"{_gap(certificate)} Up to {_share(certificate['tolerance'])} is accepted. "
        f"The worst breach of a limit is {certificate['max_violation']:.2g} of the market's size."
    )
    margins = "A figure's ± is its 95% margin of sampling error." * bool(plan.result["standard_errors"])
    if certificate["verified"]:
        return Verdict("passed", "Verified", sentences(measured, SCOPE, margins))
    checks = certificate["failed_checks"]
    failed = "; ".join(PLAN_CHECKS[check] for check in checks if check != "premises")
    aim = "an equilibrium" if plan.request.options.behaviour == "cournot" else "the best one"
    causes = sentences(checks.get("premises", ""), f"What failed: {failed}." * bool(failed))
    detail = sentences(f"This policy is not shown to be {aim}.", causes, measured, margins)
    return Verdict("failed", "Not verified", detail)


def certainty(plan: Plan) -> Iterator[Exhibit]:
    certificate = plan.part("certificate")
    most = plan.amount(certificate["gap_bound"] * certificate["turnover"]) or 0.0
    lead = f"With {certificate['confidence']:.0%} confidence, the" if plan.is_sampled else "The"
    answer = sentences(
        f"{lead} policy falls short of the best one by at most {plan.units.paid(most)}{plan.beside_the_cost(most)}.",
        "That gap is in money: it does not bound the error of any one price, water value or chance.",
        "The figures are means over a sample of futures, with the margins below."
        if plan.is_sampled
        else "Every future was replayed, so a figure has no sampling error unless it shows a margin.",
        "Neither measure covers the assumptions.",
    )
    yield Section("How sure are these numbers?", answer)
    yield _certificate(plan, certificate)
    yield from _training(plan)
    yield _totals(plan)


def _share(share: float) -> str:
    return f"{number(100 * share) if abs(share) > 1e-12 else 0}%"


def _gap(certificate: Document) -> str:
    gap = f"The gap to the best policy is at most {_share(certificate['gap_bound'])} of turnover"
    if certificate["is_exact"]:
        return f"{gap}, from a replay of every future."
    futures = counted(certificate["paths"], "fresh future")
    return f"{gap}, with {certificate['confidence']:.0%} confidence, from a replay of {futures}."


def _certificate(plan: Plan, certificate: Document) -> Table:
    turnover = certificate["turnover"]
    confidence = f", with {certificate['confidence']:.0%} confidence" * plan.is_sampled
    shares = {
        "Gap" + ", as estimated" * plan.is_sampled: certificate["gap"],
        f"Gap at most{confidence}": certificate["gap_bound"],
        "Gap accepted": certificate["tolerance"],
    }
    rows = [[name, _share(share), in_full(plan.amount(share * turnover))] for name, share in shares.items()]
    rows.append(["Expected turnover", "100%", in_full(turnover)])
    headings = ["Figure", "Share of turnover", f"Amount ({plan.units.money})"]
    firms = "No strategic firm could gain more than the gap by deviating alone, while no price reaches the cap."
    note = sentences(certificate["basis"], firms * (plan.request.options.behaviour == "cournot"))
    return Table("The certificate", headings, rows, note=note)


def _training(plan: Plan) -> Iterator[Chart]:
    points = [point for point in plan.result.get("training") or () if None not in point.values()]
    if len(points) < 2:
        return
    passes, gaps = column([[point["passes"], 100 * point["gap"]] for point in points]).T
    accepted = 100 * plan.part("certificate")["tolerance"]
    lines = [Line("Rough estimate", passes, gaps), Line("Accepted", passes[[0, -1]], column([accepted] * 2))]
    first, last = (plan.units.paid(point["bound"]) for point in (points[0], points[-1]))
    axes = Axis("Futures trained on", is_whole=True), Axis("Gap (% of turnover)")
    note = f"Meanwhile the bound went from {first} to {last}."
    yield curves_chart("The gap during training", {"": lines}, *axes, note)


def _totals(plan: Plan) -> Table:
    money, discounted = plan.units.money, ", discounted" * (plan.request.options.discount < 1)
    amounts = {
        "expected_cost": f"Expected cost{discounted}",
        "objective": f"Objective{discounted}",
        "bound": f"Lower bound on the objective{discounted}",
        "foresight_saving": f"Saving from foresight{discounted}",
        "production_cost": "Production cost",
        "stored_value": "Stored value",
    }
    energies = {
        "energy": "Energy served",
        "unserved_energy": "Unserved energy",
        "shortage_depth": "Unserved energy, given a shortage",
        "expected_shortfall": "Shortfall of least levels and releases",
    }
    chances = {
        "shortage_probability": "Chance of a shortage",
        "shortfall_probability": "Chance of a shortfall",
        "cap_probability": "Chance that a price reaches the cap",
    }
    summary, has_margins = plan.summary, bool(plan.result["standard_errors"])
    cells = {name: [f"{label} ({money})", in_full(plan.amount(summary[name]))] for name, label in amounts.items()}
    cells["mean_price"] = [f"Mean price ({plan.units.price})", in_full(plan.worth(summary["mean_price"]))]
    for name, label in energies.items():
        cells[name] = [f"{label} (MWh)", ABSENT if summary[name] is None else in_full(plan.energy(summary[name]))]
    cells |= {name: [label, plan.chance(summary[name])] for name, label in chances.items()}
    for name, row in cells.items() if has_margins else ():
        margin = plan.margin(name) if summary[name] else None
        size = margin and (f"{rough(100 * margin)} points" if name in chances else in_full(float(f"{margin:.2g}")))
        row.append(f"±{size}" if size else ABSENT)
    note = sentences(
        "Expected cost is running cost, unserved load at the cap and shortfalls at their price, less stored value.",
        "The objective adds lines' costs and markup terms, and takes off the value of elastic demand.",
        "A margin is 1.96 standard errors, and is rough for a rare event." * has_margins,
    )
    headings = ["Figure", "Value", *["Margin (95%)"] * has_margins]
    return Table("Expected totals over the horizon", headings, list(cells.values()), note=note)
