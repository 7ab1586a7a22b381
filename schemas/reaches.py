"""The market that a strategic firm thinks it is in, on a network."""

from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from schemas.faults import Fault
from schemas.fields import Indices
from schemas.market import Market, Node
from schemas.series import SeriesReader
from schemas.wiring import Wiring

Reach = Literal["system", "area", "node"]


def areas_of(nodes: Sequence[Node]) -> Indices:
    """By node: the first node of its area."""
    first: dict[str, int] = {}
    return np.array([at if node.area is None else first.setdefault(node.area, at) for at, node in enumerate(nodes)])


def reaches_of(wiring: Wiring, areas: Indices, reach: Reach) -> Indices:
    """By period and node: the first node of its reach."""
    if reach == "system":
        return wiring.parts_by_period()
    return np.tile(areas if reach == "area" else np.arange(wiring.nodes), (len(wiring.capacity), 1))


def reach_faults(
    market: Market, reach: Reach, elastic: str = "linear or isoelastic", competition: str = "the competitive model"
) -> Iterator[Fault]:
    """A game in quantities sets no price in a reach that has a strategic unit and no demand that responds.

    `elastic` and `competition` word the ways out.
    """
    if reach == "area" and not any(node.area for node in market.nodes):
        yield Fault(pointer="/options/reach", detail="No node has an area. Give them one, or use reach: node.")
        return
    reaches = reaches_of(Wiring.of(market, SeriesReader(market)), areas_of(market.nodes), reach)
    kinds = np.array([demand.kind if (demand := market.demand_at(node)) else "" for node in market.nodes])
    responds, has_load = np.zeros((2, *reaches.shape), dtype=np.bool_)
    for table, nodes in ((responds, ~np.isin(kinds, ["", "fixed"])), (has_load, kinds != "")):
        np.put_along_axis(table, reaches[:, nodes], True, axis=1)
    strategic = {firm.name for firm in market.owners() if firm.strategic and firm.conduct}
    hosts = {unit.node: unit.name for unit in reversed(market.units) if unit.firm in strategic}
    periods, refused = np.arange(len(reaches)), set[int]()
    for index, node in enumerate(market.nodes):
        if node.name not in hosts:
            continue
        is_stiff = ~responds[periods, reaches[:, index]]
        # A plant that an outage cuts off from all load sells nothing meanwhile, and needs no markup.
        is_stiff &= has_load[periods, reaches[:, index]] | is_stiff.all()
        if not is_stiff.any() or (first := reaches[is_stiff.argmax(), index]) in refused:
            continue
        refused.add(first)
        where = {
            "system": f"the part of the network that holds '{node.name}'",
            "area": f"the area '{node.area or node.name}'",
            "node": f"the node '{node.name}'",
        }[reach]
        when = "" if is_stiff.all() else f" in period {is_stiff.argmax() + 1}"
        other = f"use {competition}" if reach == "system" else "choose a wider reach"
        detail = (
            f"'{hosts[node.name]}' is strategic, but {where} has no elastic demand{when}, so a game in quantities sets "
            f"no price there. Give {elastic} demand, or {other}."
        )
        place = "/market/demand/kind" if node.load_share else f"/market/nodes/{index}/demand"
        yield Fault(pointer=place if reach == "system" else "/options/reach", detail=detail)
