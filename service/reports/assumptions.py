"""What a reader must grant for the numbers to hold: each model's premises, and the inputs in brief."""

import hashlib
from collections.abc import Iterator
from typing import Any

import numpy as np
import orjson

from schemas.market import Market
from schemas.series import SeriesReader
from service.reports.page import Table
from service.reports.subject import Units
from service.reports.wording import counted, number

LONGEST_LISTING_BYTES = 50_000
LONGEST_LIST = 12

OF_EVERY_MARKET = "The market is one node, with no network, ramping limits or start-up costs."
FORESIGHT = "Loads, inflows and costs are known in advance."
SHAVED = (
    "Hydro offers what a schedule that shaves the peaks allows, and storage runs as under competition. "
    "This understates their market power."
)
QUANTITIES = (
    "Each strategic firm chooses its output and the use of its water, "
    "given its rivals' output and its own conduct. All other units take the price."
)
FITTED = "Offers take their slopes from smooth curves, fitted to the units' costs where these have steps."

PREMISES = {
    "competitive": ("Every unit takes the price. Where several prices clear, the lowest is shown.", FORESIGHT),
    "cournot": (QUANTITIES, FORESIGHT),
    "best_response": ("The dispatch is given, and each firm's reply holds all other firms' outputs fixed.", FORESIGHT),
    "pool_auction": (
        "Firms bid for each period with its demand known, between their cost and the cap. All are paid one price.",
        SHAVED,
    ),
    "mixed_bidding": (
        "Each firm bids its capacity as one block at one price, before the load is known.",
        "Price takers offer their cost, and run either before every bid or after them all.",
        "Prices, outputs and profits are expectations over the bids.",
    ),
    "dry_season": (
        "Two hydro firms of equal capacity have no inflow and no running cost. Water left at the end is worth nothing.",
        "Each bids one price for a day's peak hours, and can sell off-peak at a given price.",
    ),
    "screens": (
        "The screens use capacities, contracts and load alone. "
        "They show where to look, and are no regulator's formal test.",
    ),
    "supply_function": ("Each strategic firm bids a straight supply curve, given its rivals' curves.", FITTED, SHAVED),
    "withholding": ("Firms bid their cost, and choose how much capacity to declare unavailable.", FITTED, SHAVED),
    "pivotal_collusion": (
        "Firms of equal size each bid either their cost or the cap. "
        "The equilibrium shown is the symmetric one with the most collusion.",
        "Prices, outputs and profits are expectations.",
    ),
    "conduct_test": (
        "Load moves the price only through the firms' total output.",
        "An outage or a transmission limit can look like withholding. Steady withholding is not seen.",
        "A flagged group need not have colluded: one member that withholds alone can get it flagged.",
    ),
    "long_run": (
        "Investors take prices, are neutral to risk, and build until nothing more pays. Retailers break even.",
        "Figures are expectations over the hydrologies, for one year.",
    ),
    "reserves": (
        "Every unit takes prices. Reserve is held but never called, and costs only the energy profit given up.",
        FORESIGHT,
    ),
}


def market_facts(market: Market) -> Iterator[list[str]]:
    reader, price = SeriesReader(market), Units(market.currency).price
    hours = reader.column(market.periods.hours).sum()
    start = f", from {market.periods.start}" if market.periods.start else ""
    yield ["Horizon", f"{counted(market.periods.count, 'period')}, {counted(hours, 'hour')}{start}"]
    demand = [market.demand.kind.replace("_", " ")]
    for name, unit in (("load", "MW"), ("price", price), ("elasticity", ""), ("slope", "MW per unit of price")):
        if (series := getattr(market.demand, name, None)) is not None:
            demand.append(f"{name} {span(reader.compact(series))} {unit}".strip())
    yield ["Demand", "; ".join(demand)]
    yield ["Price cap", "none" if market.price_cap is None else f"{number(market.price_cap)} {price}"]
    if market.units:
        firms = market.owners()
        strategic = sum(firm.strategic and firm.conduct > 0 for firm in firms)
        contracted = sum(bool(reader.compact(firm.contracts).any()) for firm in firms)
        stores = sum(unit.kind != "plant" for unit in market.units)
        yield ["Firms", f"{len(firms):,}, of which {strategic:,} strategic and {contracted:,} with contracts"]
        yield ["Units", f"{len(market.units):,}, of which {stores:,} hydro or storage"]
    for option in market.technologies:
        yield [f"Technology: {option.name}", in_words(option.model_dump(exclude={"name"}, exclude_unset=True))]
    for year in market.hydrologies:
        yield [f"Hydrology: {year.name}", in_words(year.model_dump(exclude={"name"}, exclude_unset=True))]


def span(values: Any) -> str:
    return " to ".join(dict.fromkeys(number(end) for end in (np.min(values), np.max(values))))


def settings_table(title: str, rows: list[list[str]]) -> Table:
    return Table(title, ["Input", "Value"], rows, text_columns=2, most_rows=len(rows))


def in_words(value: Any) -> str:
    """Part of a request, exactly as given, except that a long series becomes its range."""
    if isinstance(value, dict):
        return "; ".join(f"{name}: {_nested(part)}" for name, part in value.items())
    if isinstance(value, list):
        if len(value) > LONGEST_LIST and all(isinstance(item, int | float) for item in value):
            return f"{len(value):,} numbers, {span(value)}"
        return ", ".join(map(_nested, value)) or "none"
    return value if isinstance(value, str) else "not set" if value is None else orjson.dumps(value).decode()


def _nested(value: Any) -> str:
    return f"({in_words(value)})" if isinstance(value, dict) else in_words(value)


def fingerprint(document: Any) -> str:
    return hashlib.sha256(orjson.dumps(document, option=orjson.OPT_SORT_KEYS)).hexdigest()


def listing(title: str, document: Any) -> dict[str, str]:
    """The document to copy from the page, unless it would swell it."""
    text = orjson.dumps(document)
    return {title: text.decode()} if len(text) <= LONGEST_LISTING_BYTES else {}
