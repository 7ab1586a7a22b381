"""Builds a market of equal firms that face a fixed load, for the games that can take no other."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from schemas.faults import InputError
from schemas.fields import Floats
from schemas.models.stand_in import StandIn, StandInCertificate, StandInOptions
from schemas.result import Certificate
from solvers.auction.netting import strategic_offers, without_bids
from solvers.certificates.verdict import with_unmet_premises
from solvers.dispatch.equilibrium import competitive_rules, equilibrium
from solvers.dispatch.optimum import merit_order_dispatch
from solvers.market.arrays import NO_FIRM, Indices, MarketArrays, Mask
from solvers.market.concentration import mean_by_hours
from solvers.market.demand import fixed_load
from solvers.market.outcome import Dispatch
from solvers.notices import in_periods, listed
from solvers.progress import Progress
from solvers.rounding import ROUNDING


@dataclass(frozen=True)
class Played:
    """The market that a game is played in: the given one, or its stand-in."""

    market: MarketArrays
    stand_in: StandIn | None = None
    is_sound: bool = True
    forced_cost: Floats | None = None
    """By period and unit: the cost of a price taker that runs ahead of cheaper bidders, and NaN for the rest."""

    @property
    def keeps_merit_order(self) -> bool:
        """If not, its outcome at cost is not the one of greatest welfare."""
        return self.forced_cost is None or bool(np.isnan(self.forced_cost).all())

    def with_price_takers_pooled(self) -> "Played":
        """In a stand-in, those dearer than the equal firms share their mean cost, and so form one step."""
        market, cost = self.market, self.market.marginal_cost
        is_dear = self._are_dear() & (market.cost_slope == 0) & (cost <= market.demand.cap[:, None])
        if not (self.stand_in and is_dear.any()):
            return self
        mean = float(
            np.average(cost, weights=market.hours[:, None] * (market.max_output - market.min_output) * is_dear)
        )
        pooled = replace(market, marginal_cost=np.where(is_dear, mean, cost))
        shown = self.stand_in.model_copy(update={"dear_price_takers": "pooled", "pooled_cost": mean})
        return replace(self, market=pooled, stand_in=shown)

    def with_price_takers_first(self) -> "Played":
        """In a stand-in, those dearer than the equal firms run as far as the load needs them without any bid."""
        market, bid_cost, is_dear = self.market, self.market.marginal_cost[:, -1:], self._are_dear()
        if not (self.stand_in and is_dear.any()):
            return self
        output = merit_order_dispatch(without_bids(market), np.zeros_like(market.hours)).output
        least, most = (np.where(is_dear, output, limit) for limit in (market.min_output, market.max_output))
        cost = market.marginal_cost + market.cost_slope * np.maximum(output, 0.0) ** market.cost_exponent
        forced_cost = np.where((least > market.min_output) & (cost > bid_cost), cost, np.nan)
        shown = self.stand_in.model_copy(update={"dear_price_takers": "first"})
        return Played(replace(market, min_output=least, max_output=most), shown, self.is_sound, forced_cost)

    def _are_dear(self) -> Mask:
        market = self.market
        is_above = (market.marginal_cost > market.marginal_cost[:, -1:]) | (market.cost_slope > 0)
        return market.takes_price & is_above & (market.max_output > market.min_output)

    def fields(self, certificate: Certificate, price: Floats, unmet_premises: Iterable[str]) -> dict[str, Any]:
        checked = with_unmet_premises(certificate, [*unmet_premises, *self._premises(price)])
        game = "stand_in" if self.stand_in else "given"
        return {"certificate": StandInCertificate(**dict(checked), game=game), "stand_in": self.stand_in}

    def warnings(self) -> Iterator[str]:
        if shown := self.stand_in:
            yield (
                f"This is a stand-in: {len(shown.firms)} equal firms of {shown.mean_capacity:,.6g} MW replace "
                f"{listed(shown.replaces)}, with water at its competitive value and demand at its reference load. "
                "The numbers and the certificate are that game's, not the real market's."
            )
        if shown and shown.pooled_cost is not None:
            yield f"In the stand-in, all the dearer price takers cost their mean, {shown.pooled_cost:,.6g}."
        if self.forced_cost is not None and (is_forced := ~np.isnan(self.forced_cost)).any():
            yield f"The stand-in runs {self._units(is_forced)} before every bid, though its equal firms cost less."

    def _premises(self, price: Floats) -> Iterator[str]:
        if not self.is_sound:
            yield "The competitive dispatch behind the stand-in failed its own certificate."
        if self.forced_cost is None:
            return
        if (loses := self.forced_cost > (price + ROUNDING * np.abs(price))[:, None]).any():
            yield (
                f"The stand-in runs {self._units(loses)} at an expected price below its cost "
                f"{in_periods(np.any(loses, axis=1))}. The pool_auction model clears price takers in merit order."
            )
        is_covered = self.market.max_output @ self.market.takes_price >= self.market.demand.load * (1 - ROUNDING)
        if (displaces := is_covered[:, None] & ~np.isnan(self.forced_cost)).any():
            yield (
                f"The stand-in runs {self._units(displaces)} while all its cheaper equal firms are idle "
                f"{in_periods(np.any(displaces, axis=1))}. The pool_auction model clears price takers in merit order."
            )

    def _units(self, chosen: Mask) -> str:
        return listed(self.market.unit_names[unit] for unit in np.flatnonzero(chosen.any(axis=0)))


def played_market(market: MarketArrays, options: StandInOptions, one_cost: bool, progress: Progress) -> Played:
    """With `one_cost`, the stand-in's cost is the same in all periods."""
    if options.stand_in is None:
        return Played(market)
    market = replace(market, demand=fixed_load(market.demand.load, market.demand.cap))
    found = equilibrium(market.price_taking(), competitive_rules(market), options.tolerance, progress)
    plants = _as_plants(market, found.dispatch)
    offered, unit_cost = strategic_offers(plants)
    if not (firms := np.flatnonzero(plants.by_firm(offered).any(axis=0))).size:
        detail = "No strategic firm has capacity to bid, so there is nothing to stand in for."
        raise InputError.at("/options/stand_in", detail)
    count = len(firms) if options.stand_in == "number" else concentration_count(plants, firms)
    equal = _with_equal_firms(plants, firms, count, offered, _mean_cost(plants, offered, unit_cost, one_cost))
    columns = {
        "capacity": equal.max_output[:, -1],
        "min_output": equal.min_output[:, -1],
        "marginal_cost": equal.marginal_cost[:, -1],
        "contracts": equal.contracts[:, -1],
    }
    shown = StandIn(
        keeps=options.stand_in,
        replaces=[market.firm_names[firm] for firm in firms],
        firms=equal.firm_names[-count:],
        mean_capacity=mean_by_hours(equal, columns["capacity"]),
        mean_cost=mean_by_hours(equal, columns["marginal_cost"]),
        **({} if options.detail == "summary" else columns),
    )
    return Played(equal, shown, found.certificate.verified)


def concentration_count(market: MarketArrays, firms: Indices) -> int:
    """The number of equal firms that is nearest to being as concentrated as these."""
    sizes = market.by_firm(mean_by_hours(market, market.max_output))[firms]
    return round(1 / np.square(sizes / sizes.sum()).sum()) if sizes.any() else len(firms)


def _as_plants(market: MarketArrays, competitive: Dispatch) -> MarketArrays:
    """Strategic hydro costs its water value. Every other store keeps its schedule, and storage loses its owner."""
    stores, cost, owner = market.stores, market.marginal_cost.copy(), market.owner.copy()
    is_bid, storage = stores.is_hydro & ~market.takes_price[stores.unit], stores.unit[~stores.is_hydro]
    valued, cap = cost[:, stores.unit[is_bid]] + competitive.water_value[:, is_bid], market.demand.cap[:, None]
    # Rounding must not lift water that is worth the cap out of the auction.
    cost[:, stores.unit[is_bid]] = np.where(np.isclose(valued, cap, rtol=1e-9, atol=0), cap, valued)
    cost[:, storage] *= competitive.output[:, storage] > 0
    owner[storage[~market.takes_price[storage]]] = NO_FIRM
    held = market.with_stores_held(~is_bid, competitive.output[:, stores.unit[~is_bid]])
    no_stores = held.stores.only(np.zeros(len(held.stores), dtype=np.bool_))
    return replace(held, marginal_cost=cost, owner=owner, stores=no_stores)


def _mean_cost(market: MarketArrays, offered: Floats, unit_cost: Floats, one_cost: bool) -> Floats:
    size, spent = offered.sum(axis=1), (offered * unit_cost).sum(axis=1)
    mean = np.full_like(size, market.hours @ spent / (market.hours @ size))
    return np.minimum(mean if one_cost else np.divide(spent, size, out=mean, where=size > 0), market.demand.cap)


def _with_equal_firms(market: MarketArrays, firms: Indices, count: int, offered: Floats, cost: Floats) -> MarketArrays:
    is_replaced, stays = np.isin(market.owner, firms), ~np.isin(np.arange(len(market.conduct)), firms)
    least = market.min_output[:, is_replaced].sum(axis=1) / count
    rest, names = market.with_only(~is_replaced), _new_names(market, count)
    # Contracts settle at the spot price, since those of several firms need have no one price.
    added = {
        "min_output": least,
        "max_output": least + offered.sum(axis=1) / count,
        "marginal_cost": cost,
        "cost_slope": np.array(0.0),
        "cost_exponent": np.array(1.0),
        "conduct": np.array(1.0),
        "contracts": market.contracts[:, firms].sum(axis=1) / count,
        "contract_price": np.full_like(cost, np.nan),
    }
    rest = replace(
        rest,
        conduct=np.zeros(stays.sum()),
        contracts=market.contracts[:, stays],
        contract_price=market.contract_price[:, stays],
    )
    tables: dict[str, Any] = {
        name: np.ascontiguousarray(np.concatenate([getattr(rest, name), *[column[..., None]] * count], axis=-1))
        for name, column in added.items()
    }
    place = np.append(np.cumsum(stays) - 1, NO_FIRM)
    return replace(
        rest,
        unit_names=[*rest.unit_names, *names],
        firm_names=[*(market.firm_names[firm] for firm in np.flatnonzero(stays)), *names],
        owner=np.append(place[rest.owner], stays.sum() + np.arange(count)),
        node=np.pad(rest.node, (0, count)),
        **tables,
    )


def _new_names(market: MarketArrays, count: int) -> list[str]:
    stem, taken = "Stand-in", {*market.unit_names, *market.firm_names}
    while taken.intersection(names := [f"{stem} {place + 1}" for place in range(count)]):
        stem += " firm"
    return names
