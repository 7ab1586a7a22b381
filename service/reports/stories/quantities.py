"""Reports of `competitive`, `cournot` and `best_response`."""

from service.reports.canvas import Axis
from service.reports.charts import bar_chart
from service.reports.exhibits import accounts, dispatch, prices, totals
from service.reports.network import network, price_spread
from service.reports.page import Exhibit, Figure, Story
from service.reports.subject import Subject
from service.reports.wording import above_or_below, number, percent


def competitive(subject: Subject) -> Story:
    finding = (
        f"When every unit takes the price, the mean price is {subject.units.priced(subject.summary['mean_price'])}."
    )
    exhibits = [*prices(subject), *network(subject), *dispatch(subject), accounts(subject), totals(subject)]
    return Story(finding + price_spread(subject), _plain_figures(subject), exhibits)


def _plain_figures(subject: Subject) -> list[Figure]:
    summary = subject.summary
    return [
        subject.price_figure("Mean price", summary["mean_price"]),
        Figure("Energy served", number(summary["energy"]), "MWh"),
        subject.money_figure("Production cost", summary["production_cost"]),
        subject.money_figure("Producer surplus", summary["producer_surplus"]),
    ]


def against_competition(subject: Subject, competitive_price: float, name: str = "the competitive") -> str:
    """Such as "40 EUR/MWh, which is 25.0% above the competitive 32 EUR/MWh"."""
    markup, priced = subject.summary["markup"], subject.units.priced
    relation = "against" if markup is None else f"which is {above_or_below(markup)}"
    return f"{priced(subject.summary['mean_price'])}, {relation} {name} {priced(competitive_price)}"


def markup_figures(subject: Subject, competitive_price: float, label: str = "Mean competitive price") -> list[Figure]:
    return [
        subject.price_figure("Mean price", subject.summary["mean_price"]),
        subject.price_figure(label, competitive_price),
        Figure("Markup", percent(subject.summary["markup"])),
    ]


def cournot(subject: Subject) -> Story:
    summary, benchmark = subject.summary, subject.part("benchmark")
    reach = f" (reach: {subject.request.options.reach})" * bool(subject.market.nodes)
    lead = f"When firms choose quantities{reach}, the mean price is"
    if not benchmark:
        return Story(
            f"{lead} {subject.units.priced(summary['mean_price'])}.{price_spread(subject)}",
            _plain_figures(subject),
            competitive(subject).exhibits,
        )
    competitive_price = summary["mean_competitive_price"]
    profits = {
        f"Competitive profit ({subject.units.money})": lambda firm: subject.amount(benchmark["firms"][firm]["profit"])
    }
    return Story(
        f"{lead} {against_competition(subject, competitive_price)}.{price_spread(subject)}",
        [
            *markup_figures(subject, competitive_price),
            subject.money_figure("Deadweight loss", summary["deadweight_loss"]),
        ],
        [
            *prices(subject, {"Competitive": subject.part("periods").get("competitive_price")}, "Cournot"),
            *network(subject),
            *dispatch(subject),
            accounts(subject, profits),
            totals(subject, {"Cournot": summary, "Competitive": benchmark["summary"]}),
        ],
    )


def best_response(subject: Subject) -> Story:
    certificate, units = subject.part("certificate"), subject.units
    replies = dict(sorted(subject.part("best_response").items(), key=lambda reply: -reply[1]["gain"]))
    gains = [subject.amount(reply["gain"]) for reply in replies.values()]
    exhibits: list[Exhibit] = []
    finding = (
        "The given dispatch is an equilibrium"
        if certificate["verified"]
        else "The given dispatch fails the test of an equilibrium"
    )
    if certificate["worst_violation"]:
        finding += f": it breaks {certificate['worst_violation']}"
    elif any(gains) and not certificate["verified"]:
        finding += f": {next(iter(replies))} would gain {units.paid(gains[0])} by changing its output"
    if any(gains):
        exhibits.append(
            bar_chart("Gain from a best reply", list(replies), {"Gain": gains}, Axis(f"Gain ({units.money})"))
        )
        name, reply = next(iter(replies.items()))
        if "output" in reply:
            outputs = {"Given": subject.part("firms")[name]["output"], "Best reply": reply["output"]}
            exhibits.append(subject.over_time(f"The best reply of {name}", outputs, "Output (MW)"))
    return Story(
        f"{finding}.",
        [subject.money_figure("Largest gain of a firm", next(iter(gains), None)), *_plain_figures(subject)[:3]],
        [*exhibits, *competitive(subject).exhibits],
    )
