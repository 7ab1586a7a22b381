"""Checks of a market's nodes and lines, and of all that names a node."""

from collections.abc import Collection, Iterator

import numpy as np

from schemas.faults import Fault, did_you_mean, listed, repeated_names
from schemas.market import Line, Market, Unit
from schemas.series import NON_NEGATIVE, SeriesReader
from schemas.wiring import LoadFlow, Wiring

# Shares whose sum misses 1 by no more than this were rounded, and are scaled.
SHARE_ROUNDING = 0.011
# Beyond this ratio between two reactances, rounding swamps the flow on the stiffer line.
WIDEST_REACTANCES = 1e12


def network_faults(market: Market, reader: SeriesReader, at: str) -> Iterator[Fault]:
    names = dict.fromkeys(node.name for node in market.nodes)
    yield from repeated_names(market.nodes, f"{at}/nodes")
    yield from _load_faults(market, at)
    for index, unit in enumerate(market.units):
        yield from placement_faults(unit, names, f"{at}/units/{index}")
    for index, firm in enumerate(market.firms or ()):
        yield from _unknown_node(firm.contract_node, names, f"{at}/firms/{index}/contract_node")
    yield from repeated_names(market.lines, f"{at}/lines")
    are_sound = True
    for index, line in enumerate(market.lines):
        for fault in line_faults(line, names, reader, f"{at}/lines/{index}"):
            are_sound = False
            yield fault
    if are_sound:
        yield from reactance_faults(market, reader, at)


def placement_faults(unit: Unit, nodes: Collection[str], at: str) -> Iterator[Fault]:
    if nodes and unit.node is None:
        yield Fault(pointer=f"{at}/node", detail=f"The market has nodes, so '{unit.name}' must name its own.")
    yield from _unknown_node(unit.node, nodes, f"{at}/node")


def line_faults(line: Line, nodes: Collection[str], reader: SeriesReader, at: str) -> Iterator[Fault]:
    yield from _unknown_node(line.from_, nodes, f"{at}/from")
    yield from _unknown_node(line.to, nodes, f"{at}/to")
    if line.from_ == line.to:
        yield Fault(pointer=f"{at}/to", detail=f"'{line.name}' runs from '{line.to}' to itself. Name another node.")
    yield from reader.faults(f"{at}/capacity", line.capacity, NON_NEGATIVE)
    yield from reader.faults(f"{at}/capacity_back", line.capacity_back, NON_NEGATIVE)
    if line.reactance == 0:
        detail = f"The reactance of '{line.name}' cannot be 0. Leave it out for a controllable line, or join the nodes."
        yield Fault(pointer=f"{at}/reactance", detail=detail)
    for field in ("loss", "cost"):
        if line.reactance is not None and getattr(line, field):
            detail = f"'{line.name}' has a reactance, and the DC load flow has no {field}. Give one or the other."
            yield Fault(pointer=f"{at}/{field}", detail=detail)


def _unknown_node(name: str | None, nodes: Collection[str], at: str) -> Iterator[Fault]:
    if name is not None and name not in nodes:
        yield Fault(pointer=at, detail=f"market.nodes lists no node named '{name}'." + did_you_mean(name, nodes))


def _load_faults(market: Market, at: str) -> Iterator[Fault]:
    if not market.nodes:
        return
    sharing = [index for index, node in enumerate(market.nodes) if node.load_share is not None]
    for index in sharing:
        if market.nodes[index].demand is not None:
            detail = f"'{market.nodes[index].name}' has its own demand. Give either that or a load_share."
            yield Fault(pointer=f"{at}/nodes/{index}/load_share", detail=detail)
    total = sum(node.load_share or 0.0 for node in market.nodes)
    if not market.demands():
        detail = "There is no demand. Give the nodes their own, or give this and each node's load_share of it."
        yield Fault(pointer=f"{at}/demand", detail=detail)
    elif market.demand is None and total:
        detail = "This is a share of the market's demand, and the market has none."
        yield Fault(pointer=f"{at}/nodes/{sharing[0]}/load_share", detail=detail)
    elif market.demand is not None and not sharing:
        detail = "No node has a load_share, so this demand is nowhere. Share it out, or remove it."
        yield Fault(pointer=f"{at}/demand", detail=detail)
    elif market.demand is not None and abs(total - 1) > SHARE_ROUNDING:
        detail = f"The nodes' load_share must add up to 1, not {total:.6g}."
        yield Fault(pointer=f"{at}/nodes/{sharing[-1]}/load_share", detail=detail)


def reactance_faults(market: Market, reader: SeriesReader, at: str) -> Iterator[Fault]:
    reactances = {index: line.reactance for index, line in enumerate(market.lines) if line.reactance is not None}
    if not reactances:
        return
    least, most = (pick(reactances, key=lambda index: abs(reactances[index])) for pick in (min, max))
    if abs(reactances[least]) * WIDEST_REACTANCES < abs(reactances[most]):
        detail = f"This is over {WIDEST_REACTANCES:g} times below the reactance of '{market.lines[most].name}'."
        yield Fault(pointer=f"{at}/lines/{least}/reactance", detail=f"{detail} Join its two nodes into one.")
    elif min(reactances.values()) < 0:
        yield from _singular_faults(market, Wiring.of(market, reader), at)


def _singular_faults(market: Market, wiring: Wiring, at: str) -> Iterator[Fault]:
    for periods, closed in wiring.states:
        if (flow := LoadFlow(wiring, closed).loop_flow()) is None:
            continue
        loop = np.flatnonzero(np.abs(flow) > 1e-3 * np.abs(flow).max())
        when = f" in period {periods[0] + 1}" if len(wiring.states) > 1 else ""
        detail = (
            f"The reactances of {listed(market.lines[line].name for line in loop)} cancel around a loop{when}, "
            "so the load flow is singular and sets no flow on them."
        )
        yield Fault(pointer=f"{at}/lines/{loop[wiring.susceptance[loop].argmin()]}/reactance", detail=detail)
        return
