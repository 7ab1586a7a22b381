"""The report of `remedy`: what must be sold, and what each size of remedy does to the price."""

from collections.abc import Iterator

from service.reports.canvas import Axis
from service.reports.charts import point_chart
from service.reports.exhibits import accounts, dispatch, prices, totals
from service.reports.network import network, price_spread
from service.reports.page import Chart, Exhibit, Figure, Section, Story, Table
from service.reports.subject import Document, Subject, column
from service.reports.wording import counted, in_full, in_prose, number, percent, sentences, yes_or_no

BEFORE, WITHOUT, REMEDIED = "Before the changes", "Without the remedy", "With the remedy"
JUDGED_BY_MEAN = "The target is a mean over the hours, so some hours may still be dearer than before."
JUDGED_BY_NODES = "It is also a mean over the nodes, so some places may still pay more."


def story(subject: Subject) -> Story:
    remedy = subject.part("remedy")
    others = {
        label: market for label, name in ((BEFORE, "before"), (WITHOUT, "without")) if (market := subject.part(name))
    }
    size = Figure("Capacity sold", in_full(remedy["megawatts"]), "MW")
    figures = [
        size if remedy["cover"] is None else Figure("Contract cover", percent(remedy["cover"])),
        subject.price_figure(REMEDIED, subject.summary["mean_price"]),
        subject.price_figure("Target", remedy["target_price"]),
        subject.price_figure("Without the remedy", others[WITHOUT]["summary"]["mean_price"]),
    ]
    profits = {
        f"Profit {WITHOUT.lower()} ({subject.units.money})": lambda firm: subject.amount(
            others[WITHOUT]["profit"].get(firm)
        )
    }
    exhibits: list[Exhibit] = [
        Section("What is the least that would do?", sentences(_standing(remedy), remedy["basis"])),
        *_sales(subject),
        *_frontier(subject),
        Section(
            "What does the market look like after it?",
            sentences(JUDGED_BY_MEAN, JUDGED_BY_NODES * bool(subject.market.nodes)) + price_spread(subject),
        ),
        totals(subject, {label: market["summary"] for label, market in others.items()} | {REMEDIED: subject.summary}),
        *prices(subject, {label: market.get("price") for label, market in others.items()}, REMEDIED),
        *_nodes(subject, others),
        *network(subject),
        *dispatch(subject),
        accounts(subject, profits),
    ]
    return Story(_finding(subject), figures, exhibits)


def _finding(subject: Subject) -> str:
    remedy, priced = subject.part("remedy"), subject.units.priced
    price, target = priced(subject.summary["mean_price"]), priced(remedy["target_price"])
    without = number(subject.part("without")["summary"]["mean_price"])
    if not remedy["changes"]:
        if remedy["met"]:
            return f"No remedy is needed: the mean price of {price} already meets the target of {target}."
        return f"No remedy that was tried lowers the mean price of {price}, so the target of {target} is not met."
    if not remedy["met"]:
        closest = f"{_action(subject)} comes closest, and takes the mean price from {without} to {price}"
        return f"No remedy that was tried meets the target of {target}: {closest}."
    is_undone = subject.part("before") and subject.part("before")["summary"]["mean_price"] == remedy["target_price"]
    action, back = _action(subject), "back" if is_undone else "down"
    against = f"It was {target} before the changes" if is_undone else f"The target is {target}"
    return f"{action[0].upper()}{action[1:]} brings the mean price {back} from {without} to {price}. {against}."


def _action(subject: Subject) -> str:
    remedy, sales = subject.part("remedy"), subject.result["sales"]
    if remedy["cover"] is not None:
        whose = f"the available capacity of {in_prose(remedy['firms'])}"
        return f"selling {percent(remedy['cover'])} of {whose} forward"
    what = sales[0]["unit"] if len(sales) == 1 else f"these {counted(len(sales), 'plant')}"
    buyers = len({sale["buyer"] for sale in sales})
    to_whom = "one entrant" if buyers == 1 else counted(buyers, "entrant")
    to_whom = to_whom if remedy["changes"][0]["strategic"] else "price takers"
    return f"selling {what}, {in_full(remedy['megawatts'])} MW, to {to_whom}"


def _standing(remedy: Document) -> str:
    if not remedy["met"]:
        return "Nothing that was tried meets the target."
    if remedy["is_least"]:
        return "This is proved to be the least."
    return "This is the least that was found. It is not proved that nothing less would do."


def _sales(subject: Subject) -> Iterator[Table]:
    if sales := subject.result["sales"]:
        words = [name for name in ("unit", "technology", "node", "seller", "buyer") if any(s[name] for s in sales)]
        rows = [[*(sale[name] or "" for name in words), in_full(sale["megawatts"])] for sale in sales]
        headings = [*map(str.capitalize, words), "Capacity (MW)"]
        yield Table("Plants to sell", headings, rows, text_columns=len(words), most_rows=len(rows))


def _frontier(subject: Subject) -> Iterator[Chart | Table]:
    remedy, points, price = subject.part("remedy"), subject.result["frontier"], f"Mean price ({subject.units.price})"
    is_cover = remedy["cover"] is not None
    field, scale, size = ("cover", 100, "Contract cover (%)") if is_cover else ("megawatts", 1, "Capacity sold (MW)")
    groups = {
        "Verified": [point for point in points if point["verified"]],
        "Not verified": [point for point in points if not point["verified"]],
        "The remedy": [{field: remedy[field], "mean_price": subject.summary["mean_price"]}],
    }
    marks = {
        name: (scale * column([point[field] for point in group]), column([point["mean_price"] for point in group]))
        for name, group in groups.items()
    }
    note = "Each point was solved on the whole horizon."
    note += " A package is shown if no lighter one that was tried gave a lower price." * (not is_cover)
    title = "Price against contract cover" if is_cover else "Price against capacity sold"
    yield point_chart(title, marks, Axis(size), Axis(price), note, {"Target": remedy["target_price"]})
    rows = [
        [
            *[in_prose(point["units"]) or "Nothing"] * (not is_cover),
            in_full(scale * point[field]),
            in_full(point["mean_price"]),
            yes_or_no(point["met"]),
            yes_or_no(point["verified"]),
        ]
        for point in points
    ]
    headings = [*["Plants"] * (not is_cover), size, price, "Meets the target", "Verified"]
    yield Table("The frontier", headings, rows, text_columns=int(not is_cover))


def _nodes(subject: Subject, others: dict[str, Document]) -> Iterator[Table]:
    cases = {label: market.get("nodes", {}) for label, market in others.items()} | {REMEDIED: subject.part("nodes")}
    if not all(cases.values()):
        return
    weights = subject.hours / subject.hours.sum()
    means = {name: [weights @ column(nodes[name]["price"]) for nodes in cases.values()] for name in cases[REMEDIED]}
    ranked = sorted(means, key=lambda name: means[name][0] - means[name][-1])
    yield Table(
        f"Mean price by node ({subject.units.price})",
        ["Node", *cases],
        [[name, *map(in_full, means[name])] for name in ranked],
        note="The nodes that are left dearest, against the first column, stand first.",
    )
