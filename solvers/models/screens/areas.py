"""The screens of each area, whose supply is its own units and what the other owners could send in."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from schemas.fields import Floats, Indices, Mask
from schemas.market import Node
from schemas.models.screens import AreaScreens, ScreensOptions
from solvers.market.arrays import MarketArrays
from solvers.market.grid import Grid
from solvers.models.screens.figures import Figures, figures_of
from solvers.models.screens.groups import area_group_size
from solvers.models.screens.notices import area_findings
from solvers.models.screens.regions import Border, Regions
from solvers.models.screens.supply import Supply
from solvers.notices import listed
from solvers.progress import Progress
from solvers.rounding import ROUNDING

# The areas' tables grow as areas × firms × periods, which the limit on a market's cells does not bound.
MOST_NUMBERS = 5_000_000

NO_LOAD = "An area without load is not screened: {}."
IS_SPLIT = "No closed lines join some of the nodes of {}, at least at times. They are counted as one all the same."
INEXACT = "There are too many groups of firms to try in {}, so fewer than pivotal_group_size may be pivotal at times."
TOO_LARGE = (
    f"The areas' tables would hold over {MOST_NUMBERS:,} numbers, so each area has only its summary. "
    "Group the nodes into fewer areas, or shorten the horizon."
)


def screened_areas(
    market: MarketArrays,
    grid: Grid,
    regions: Regions,
    names: dict[int, str],
    options: ScreensOptions,
    progress: Progress,
) -> tuple[dict[str, AreaScreens], list[str]]:
    """`names` are by each area's first node. Also gives the warnings."""
    areas: dict[str, AreaScreens] = {}
    tables: dict[str, Figures] = {}
    where: dict[str, list[str]] = defaultdict(list)
    has_load, numbers = grid.load.max(axis=0) > 0, 0
    roster = market.with_only(np.zeros(len(market.owner), dtype=np.bool_))
    for done, (first, name) in enumerate(names.items()):
        progress(done / len(names))
        nodes = (grid.areas == first) & regions.is_home
        if not has_load[nodes].any():
            where[NO_LOAD] += [name] * bool(nodes.any())
            continue
        inside, border = regions.inside(nodes), regions.border(nodes)
        outside = regions.outside(nodes, inside)
        group_size, is_exact = area_group_size(inside, outside, border, market.conduct > 0)
        firms, supply = _with_imports(inside, outside, border, market.owner[nodes[market.node]])
        figures = figures_of(_with_firms(roster, firms), supply, group_size, options)
        members = [grid.node_names[node] for node in np.flatnonzero(nodes)]
        areas[name] = AreaScreens(nodes=members, summary=figures.summary)
        doubts = [IS_SPLIT] * regions.is_split(nodes) + [INEXACT] * (not is_exact)
        for warning in (*area_findings(supply, figures, options), *doubts):
            where[warning].append(name)
        if options.detail != "summary" and (numbers := numbers + _size_of(figures)) <= MOST_NUMBERS:
            tables[name] = figures
    warnings = [warning.format(listed(found)) for warning, found in where.items() if found]
    if numbers > MOST_NUMBERS:
        return areas, [TOO_LARGE, *warnings]
    for name, figures in tables.items():
        areas[name].periods, areas[name].firms, areas[name].mergers = figures.periods, figures.firms, figures.mergers
    return areas, warnings


def area_names(nodes: list[Node], areas: Indices) -> dict[int, str]:
    """By each area's first node. A lone node that has the name of an area is told apart from it."""
    labels = {node.area for node in nodes}
    taken, names = labels | {node.name for node in nodes}, {}
    for first in dict.fromkeys(areas.tolist()):
        name = nodes[first].area or nodes[first].name
        if nodes[first].area is None and name in labels:
            while name in taken:
                name += " (node)"
            taken.add(name)
        names[first] = name
    return names


def _with_imports(inside: Supply, outside: Supply, border: Border, owners: Indices) -> tuple[Mask, Supply]:
    """The firms that have units in the area or could lower its imports, and its supply with a column for each."""
    imports = border.carried((outside.total - outside.load)[:, None])
    lost: Floats = imports - border.carried(outside.left_without_each() - outside.load[:, None])
    lost[(outside.uncontracted == 0) | (lost <= ROUNDING * (imports + outside.load[:, None]))] = 0.0
    firms = lost.any(axis=0) | np.isin(np.arange(lost.shape[1]), owners)
    assert inside.imports is not None
    return firms, replace(
        inside,
        capacity=inside.capacity[:, firms],
        committed=inside.committed[:, firms],
        imports=inside.imports + imports[:, 0],
        lost_imports=lost[:, firms],
    )


def _with_firms(market: MarketArrays, firms: Mask) -> MarketArrays:
    """For a market without units."""
    return replace(
        market,
        firm_names=[market.firm_names[firm] for firm in np.flatnonzero(firms)],
        conduct=market.conduct[firms],
        contracts=market.contracts[:, firms],
        contract_price=market.contract_price[:, firms],
    )


def _size_of(figures: Figures) -> int:
    """A firm's verdict and its other fields take the room of about fifty numbers."""
    periods, firms = len(figures.periods.load), len(figures.firms)
    return periods * (7 + 4 * firms) + 50 * firms + 5 * len(figures.mergers.flagged)
