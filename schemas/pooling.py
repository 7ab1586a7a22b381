"""Joins a network's nodes into one, whose demand is the sum of theirs.

Straight curves add up to a straight one only until the first of them has no load left. The pooled line goes on from
there, so a result whose price passes that point is not verified.
"""

from collections.abc import Iterable, Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np

from schemas.faults import Fault, InputError
from schemas.fields import LARGEST_NUMBER, Floats
from schemas.hydrologies import in_hydrology
from schemas.market import AnyDemand, FixedDemand, IsoelasticDemand, LinearDemand, Market, PriceSeriesDemand
from schemas.series import SeriesReader
from schemas.varying import is_ever_nonzero, worked_out

NETWORK_MODELS = ("competitive", "cournot", "best_response", "reserves", "screens", "hydro_planning", "remedy")
# Prices that differ by this share differ only in how they were worked out.
SAME_PRICE = 1e-9
KINDS: dict[str, type[AnyDemand]] = {"fixed": FixedDemand, "linear": LinearDemand, "isoelastic": IsoelasticDemand}


class Straight(NamedTuple):
    """Linear or fixed demand, by period."""

    load: Floats
    price: Floats
    slope: Floats

    @property
    def choke_price(self) -> Floats:
        """Where the load falls to zero."""
        return self.price + self.load / self.slope


def unpooled_network_faults(market: Market, model: str, pools: bool, at: str) -> Iterator[Fault]:
    if market.nodes and not pools and model not in NETWORK_MODELS:
        detail = (
            f"The {model} model has one node, and this market is a network. Set options.pool_nodes to true to join "
            f"its nodes and drop its lines, or use a model that takes networks: {', '.join(NETWORK_MODELS)}."
        )
        yield Fault(pointer=at, detail=detail)


def pooled(market: Market) -> Market:
    """Takes a checked market. Raises `InputError` where its demand is no one curve."""
    if not market.nodes:
        return market
    units = [unit.model_copy(update={"node": None}) for unit in market.units]
    curves = _curves(market, SeriesReader(market))
    market, total = worked_out(market, "all nodes", curves.values(), lambda reader: dict(_total_demand(curves, reader)))
    demand = KINDS[total["kind"]].model_construct(**total)
    fields = {"demand": demand, "units": units, "nodes": [], "lines": []}
    return without_contract_nodes(market).model_copy(update=fields)


def without_contract_nodes(market: Market) -> Market:
    if market.firms is None:
        return market
    firms = [firm.model_copy(update={"contract_node": None}) for firm in market.firms]
    return market.model_copy(update={"firms": firms})


def pooling_warnings(market: Market, draws: bool = False) -> Iterator[str]:
    """For a network that `pooled` takes."""
    yield (
        "options.pool_nodes joined all nodes into one, with the sum of their demand and no limits, losses or costs of "
        "lines. The figures and any certificate are that market's, and not the network's."
    )
    if np.isfinite(bend := bend_prices(market, draws)).any():
        yield (
            f"The pooled demand is one straight line, but the nodes' own sum bends from a price of {bend.min():,.6g}, "
            "where one has no load left. Firms' deviations, consumer surplus and welfare follow the straight line."
        )


def pooling_premises(market: Market, price: Floats, draws: bool = False) -> Iterator[str]:
    """`price` is the pooled market's, by period."""
    if (is_beyond := price > (bend := bend_prices(market, draws)) + SAME_PRICE * np.abs(price)).any():
        first = int(is_beyond.argmax())
        yield (
            f"The pooled demand is the nodes' sum only up to a price of {bend[first]:,.6g} in period {first + 1}, and "
            f"the price is {price[first]:,.6g}. That is so in {is_beyond.sum():,} of {len(price):,} periods. Give the "
            "nodes a load_share of one demand, or one price and elasticity with elasticity_at: each."
        )


def bend_prices(market: Market, draws: bool = False) -> Floats:
    """By period: the price at which one node's load has fallen to zero and another's has not, or else infinity.

    For a model that `draws` from the hydrologies, it is the lowest in any of them.
    """
    curves = _curves(market, SeriesReader(market))
    histories = [in_hydrology(market, hydrology) for hydrology in market.hydrologies] if draws else []
    return reduce(np.minimum, (_bend_prices(curves, SeriesReader(history)) for history in histories or [market]))


def _bend_prices(curves: dict[str, AnyDemand], reader: SeriesReader) -> Floats:
    low, high = np.full((2, reader.count), [[np.inf], [-np.inf]])
    with np.errstate(all="ignore"):
        for curve in _straight_curves(curves, reader):
            low, high = np.fmin(low, curve.choke_price), np.fmax(high, curve.choke_price)
        return np.where(high - low > SAME_PRICE * np.abs(low), low, np.inf)


def pointed_at_the_nodes(faults: Iterable[Fault], market: Market) -> Iterator[Fault]:
    """Moves each fault of the pooled demand to a curve that the request holds."""
    place = next(iter(_curves(market, SeriesReader(market))))
    for fault in faults:
        yield Fault(pointer=fault.pointer.replace("/market/demand/", f"/market{place}/", 1), detail=fault.detail)


def _curves(market: Market, reader: SeriesReader) -> dict[str, AnyDemand]:
    """Each counts once, since the shares of the market's demand add up to all of it."""
    demands = market.demands()
    loaded = {
        place: demand
        for place, demand in demands.items()
        if not isinstance(demand, FixedDemand) or is_ever_nonzero(market, demand.load, reader)
    }
    return loaded or demands


def _refusal(place: str, cause: str) -> InputError:
    return InputError.at(f"/market{place}", f"options.pool_nodes needs demand that adds up to one curve. {cause}")


def _total_demand(curves: dict[str, AnyDemand], reader: SeriesReader) -> AnyDemand:
    first_place, first = next(iter(curves.items()))
    for place, demand in curves.items():
        if isinstance(demand, PriceSeriesDemand):
            cause = "This is a neighbouring market, which without its lines' limits would set the price everywhere."
            raise _refusal(f"{place}/kind", f"{cause} Model its trade as units and load, or keep the network.")
    for place, demand in curves.items():
        if demand.kind != first.kind and "isoelastic" in (demand.kind, first.kind):
            cause = f"This is {demand.kind}, but /market{first_place} is {first.kind}. Give all nodes one kind."
            raise _refusal(f"{place}/kind", cause)
    if len(curves) == 1:
        return first
    with np.errstate(all="ignore"):
        if any(isinstance(demand, LinearDemand) for demand in curves.values()):
            return _linear_total(curves, reader)
        if isinstance(first, IsoelasticDemand):
            return _isoelastic_total(curves, reader)
    loads = (reader.compact(demand.load) for demand in curves.values() if isinstance(demand, FixedDemand))
    return FixedDemand(kind="fixed", load=_as_series(sum(loads, np.zeros(())), "load"))


def _as_series(values: Floats, field: str, above: float = -np.inf) -> float | list[float]:
    if not ((np.abs(values) <= LARGEST_NUMBER) & (values > above)).all():
        raise _refusal("/nodes", f"The {field} of that curve would be too large or too small to hold.")
    return values.tolist()


def _straight_curves(curves: dict[str, AnyDemand], reader: SeriesReader) -> Iterator[Straight]:
    for demand in curves.values():
        if isinstance(demand, FixedDemand):
            yield Straight(reader.column(demand.load), reader.column(0.0), reader.column(0.0))
        elif isinstance(demand, LinearDemand):
            yield Straight(reader.column(demand.load), reader.column(demand.price), reader.slope_of(demand))


def _linear_total(curves: dict[str, AnyDemand], reader: SeriesReader) -> LinearDemand:
    first_price = next(own.price for own in _straight_curves(curves, reader) if own.slope.any())
    load, slope, shift = np.zeros((3, reader.count))
    for own in _straight_curves(curves, reader):
        load, slope, shift = load + own.load, slope + own.slope, shift + own.slope * (own.price - first_price)
    return LinearDemand(
        kind="linear",
        load=_as_series(load, "load"),
        slope=_as_series(slope, "slope", above=0),
        price=_as_series(first_price + shift / slope, "price"),
    )


def _isoelastic_total(curves: dict[str, AnyDemand], reader: SeriesReader) -> IsoelasticDemand:
    """Passes through the sum of the loads, at the price at which the nodes take that sum."""
    demands = {place: demand for place, demand in curves.items() if isinstance(demand, IsoelasticDemand)}
    first_place, first = next(iter(demands.items()))
    first_price, (load, excess) = reader.compact(first.price), np.zeros((2, reader.count))
    for place, demand in demands.items():
        if demand.elasticity != first.elasticity:
            cause = f"This is {demand.elasticity}, but that of /market{first_place} is {first.elasticity}."
            raise _refusal(f"{place}/elasticity", f"{cause} Give all nodes one elasticity.")
        own = reader.compact(demand.load)
        load += own
        excess += own * np.expm1(first.elasticity * np.log(first_price / reader.compact(demand.price)))
    price = first_price * np.exp(-np.log1p(excess / load) / first.elasticity)
    return IsoelasticDemand(
        kind="isoelastic",
        load=_as_series(load, "load"),
        price=_as_series(price, "price", above=0),
        elasticity=first.elasticity,
    )
