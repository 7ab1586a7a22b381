"""What a reader must grant for the numbers to hold: each model's premises, and the inputs in brief."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import orjson

from schemas.fields import Series
from schemas.market import AnyDemand, Market
from schemas.series import SeriesReader
from service.reports.fleet_premises import fleet_facts
from service.reports.page import Table
from service.reports.subject import Units
from service.reports.wording import counted, in_prose, number

LONGEST_LISTING_BYTES = 50_000
LONGEST_LIST = 12

ONE_NODE = "The market is one node, with no network."
NETWORK = "The lines hold no margin against a sudden outage."
POOLED = (
    "The network's nodes were pooled into one, as options.pool_nodes asks: its lines, their limits and their losses "
    "are left out, and so is any local market power."
)
LOAD_FLOW = "Lines with a reactance follow the DC load flow, without losses, voltage limits or reactive power."
CONTROLLABLE = "The operator sets the flow on each controllable line. Its loss is a fixed share of that flow."
NEIGHBOURS = "A neighbouring market buys or sells whatever its lines carry, at its given price."
NODAL_PRICES = "Each node has a price of its own, at which its units and its load settle."
REACHES = {
    "system": "Each firm expects the prices of its whole connected network to move together (reach: system).",
    "area": "Each firm expects the prices within an area to move together, and takes the flows between areas as given "
    "(reach: area).",
    "node": "Each firm faces the demand of each node alone, and takes the flows as given (reach: node).",
}
NO_ANTICIPATION = "Under no reach does a firm anticipate congestion, so none withholds in order to fill a line."
AREA_IMPORTS = (
    "An area can import up to the capacity of its boundary lines, and no more than others have to spare outside. "
    "Limits within an area, and the load flow, are left out."
)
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
    "hydro_planning": (
        "Nobody knows the rain to come. Everyone knows its chances, and is neutral to risk.",
        "No stage is ever drier than the driest that the hydrologies give for it.",
    ),
    "remedy": (
        "A remedy changes owners or forward sales, and nothing else: costs, plants and demand stay as they are.",
        "A buyer is a new firm, with no other plants and no contracts. Whether one can be found is not judged.",
    ),
}


def market_premises(market: Market, model: str, options: Mapping[str, Any]) -> list[str]:
    """What this model, with these options, takes the market's nodes and lines to be."""
    if not market.nodes:
        return [ONE_NODE]
    if options.get("pool_nodes"):
        return [POOLED]
    if model == "screens":
        return [AREA_IMPORTS]
    has_reach = model in ("cournot", "best_response") or options.get("behaviour") == "cournot"
    return [
        *[f"{REACHES[options.get('reach', 'system')]} {NO_ANTICIPATION}"] * has_reach,
        NODAL_PRICES,
        *[LOAD_FLOW] * any(line.reactance is not None for line in market.lines),
        *[CONTROLLABLE] * any(line.reactance is None for line in market.lines),
        *[NEIGHBOURS] * any(demand.kind == "price_series" for demand in market.demands().values()),
        *["Reserve may be held at any node, whatever the lines could deliver."] * (model == "reserves"),
        NETWORK,
    ]


def market_facts(market: Market) -> Iterator[list[str]]:
    reader, price = SeriesReader(market), Units(market.currency).price
    hours = reader.column(market.periods.hours).sum()
    start = f", from {market.periods.start}" if market.periods.start else ""
    yield ["Horizon", f"{counted(market.periods.count, 'period')}, {counted(hours, 'hour')}{start}"]
    yield from _network_facts(market, reader)
    if market.demand is not None:
        sharing = sum(bool(node.load_share) for node in market.nodes)
        label = f"Demand, shared by {counted(sharing, 'node')}" if sharing else "Demand"
        yield [label, _demand_in_words([market.demand], reader, price)]
    own = [node.demand for node in market.nodes if node.demand is not None]
    for kind in dict.fromkeys(demand.kind for demand in own):
        alike = [demand for demand in own if demand.kind == kind]
        yield [f"Demand at {counted(len(alike), 'node')}", _demand_in_words(alike, reader, price)]
    yield ["Price cap", "none" if market.price_cap is None else f"{number(market.price_cap)} {price}"]
    if market.units:
        firms = market.owners()
        strategic = sum(firm.strategic and firm.conduct > 0 for firm in firms)
        contracted = sum(bool(reader.compact(firm.contracts).any()) for firm in firms)
        stores = sum(unit.kind != "plant" for unit in market.units)
        yield ["Firms", f"{len(firms):,}, of which {strategic:,} strategic and {contracted:,} with contracts"]
        yield ["Units", f"{len(market.units):,}, of which {stores:,} hydro or storage"]
    yield from fleet_facts(market)
    for option in market.technologies:
        yield [f"Technology: {option.name}", in_words(option.model_dump(exclude={"name"}, exclude_unset=True))]
    yield from _hydrology_facts(market)


def _hydrology_facts(market: Market) -> Iterator[list[str]]:
    years = market.hydrologies
    if varied := list(dict.fromkeys(f"'{name}'" for year in years for name in year.series)):
        # A record has too many numbers to list.
        names = in_prose([f"'{year.name}'" for year in years])
        chances = span([year.probability for year in years])
        yield ["Hydrologies", f"{len(years):,}, each with a probability of {chances}: {names}"]
        yield ["Series that they replace", in_prose(varied)]
        years = [year for year in years if year.availability]
    for year in years:
        yield [f"Hydrology: {year.name}", in_words(year.model_dump(exclude={"name", "series"}, exclude_unset=True))]


def _network_facts(market: Market, reader: SeriesReader) -> Iterator[list[str]]:
    if not market.nodes:
        return
    areas = {node.area for node in market.nodes} - {None}
    yield ["Nodes", f"{len(market.nodes):,}" + f", in {counted(len(areas), 'named area')}" * bool(areas)]
    lines = f"{len(market.lines):,}"
    if market.lines:
        controllable = sum(line.reactance is None for line in market.lines)
        sizes = _ends(reader, [line.capacity for line in market.lines])
        lines += f", of which {controllable:,} controllable; capacity {span(sizes)} MW"
    yield ["Lines", lines]


def _demand_in_words(demands: Sequence[AnyDemand], reader: SeriesReader, price: str) -> str:
    """Demands of one kind. Their loads add up, and the rest are given as ranges."""
    words = [demands[0].kind.replace("_", " ")]
    for name, unit in (("load", "MW"), ("price", price), ("elasticity", ""), ("slope", "MW per unit of price")):
        given = [series for demand in demands if (series := getattr(demand, name, None)) is not None]
        if given and name == "load":
            words.append(f"load {span(sum(map(reader.compact, given)))} {unit}" + " in all" * (len(given) > 1))
        elif given:
            words.append(f"{name} {span(_ends(reader, given))} {unit}".strip())
    return "; ".join(words)


def _ends(reader: SeriesReader, several: Sequence[Series]) -> list[tuple[float, float]]:
    return [(values.min(), values.max()) for values in map(reader.compact, several)]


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
