"""The fields of a plan's result."""

from typing import Any

import numpy as np

from schemas.fields import Floats
from schemas.models import hydro_planning as plan
from schemas.request import Detail
from solvers.market.arrays import MarketArrays
from solvers.models.hydro_planning.books import Books
from solvers.models.hydro_planning.estimates import Estimate, Estimator
from solvers.planning.curves import Curve
from solvers.planning.histories import Histories

SHARES = {"lowest": 0.0, "p05": 0.05, "p25": 0.25, "p50": 0.5, "p75": 0.75, "p95": 0.95, "highest": 1.0}


def summary_estimates(books: Books, estimator: Estimator) -> dict[str, Estimate | None]:
    unserved, shortfall = books.energy("unserved").sum(axis=1), books.total("shortfall").sum(axis=1)
    means = {
        "expected_cost": books.total("cost", discounted=True),
        "mean_price": _mean_price(books),
        "energy": books.energy("served"),
        "production_cost": books.total("production_cost"),
        "stored_value": books.total("stored_value"),
        "unserved_energy": unserved,
        "expected_shortfall": shortfall,
    }
    events = {
        "shortage_probability": unserved,
        "shortfall_probability": shortfall,
        "cap_probability": books.total("is_capped"),
    }
    found = {name: estimator.of(values) for name, values in means.items()}
    found |= {name: estimator.chance(happens) for name, happens in events.items()}
    depth = None
    if chance := found["shortage_probability"].mean:
        mean = found["unserved_energy"].mean / chance
        error = estimator.of(unserved - mean * (unserved > 0)).error / chance
        # One shortage says nothing of how they differ.
        depth = Estimate(mean, mean if np.count_nonzero(unserved) == 1 and not books.futures.is_exact else error)
    return {**found, "shortage_depth": depth}


def detail_fields(market: MarketArrays, books: Books, detail: Detail) -> dict[str, Any]:
    if detail == "summary":
        return {}
    grid, weight, output = market.network, books.futures.weight, books.mean("output")
    is_short = [own @ (table.sum(axis=2) > 0) for own, table in books.weighted("unserved")]
    fields: dict[str, Any] = {
        "periods": plan.PlanPeriods(
            price=books.mean("price"),
            price_quantiles=_fans(books, "price")[0],
            demand=books.mean("served"),
            unserved=books.mean("unserved").sum(axis=1),
            shortage_probability=np.minimum(np.concatenate(is_short), 1.0),
        ),
        "reservoirs": _reservoirs(market, books),
        "firms": _firms(market, books, market.by_firm(output)),
    }
    if grid.is_stated:
        price, unserved, fans = books.mean("node_price"), books.mean("unserved"), _fans(books, "node_price")
        chance = np.minimum(weight @ (books.energy("unserved") > 0), 1.0)
        fields["nodes"] = {
            name: plan.PlanNode(
                price=price[:, at], price_quantiles=fans[at], unserved=unserved[:, at], shortage_probability=chance[at]
            )
            for at, name in enumerate(grid.node_names)
        }
    if detail == "units":
        fields["units"] = {
            name: plan.PlanUnit(output=own) for name, own in zip(market.unit_names, output.T, strict=True)
        }
        if grid.is_stated:
            flows = zip(grid.line_names, books.mean("flow").T, strict=True)
            fields["lines"] = {name: plan.PlanLine(flow=flow) for name, flow in flows}
    return fields


def replays(market: MarketArrays, books: Books, saving: Floats | None, detail: Detail) -> list[plan.Replay]:
    """`books` are those of the record, and `saving` is by hydrology."""
    totals = {
        "probability": books.futures.weight,
        "cost": books.total("cost", discounted=True),
        "mean_price": _mean_price(books),
        "production_cost": books.total("production_cost"),
        "unserved_energy": books.energy("unserved").sum(axis=1),
        "shortfall": books.total("shortfall").sum(axis=1),
    }
    price, unserved, level, value = (
        np.concatenate(list(books.tables(name)), axis=1) for name in ("price", "unserved", "level", "water_value")
    )
    found = []
    for at in range(len(price)):
        fields: dict[str, Any] = {name: values[at] for name, values in totals.items()}
        if detail != "summary":
            fields |= {"price": price[at], "unserved": unserved[at].sum(axis=1)}
        if detail == "units":
            fields["reservoirs"] = {
                name: plan.ReplayedReservoir(level=level[at, :, store], water_value=value[at, :, store])
                for store, name in enumerate(market.store_names)
            }
        found.append(plan.Replay(**fields, foresight_saving=None if saving is None else saving[at]))
    return found


def curve_results(histories: Histories, curves: list[Curve]) -> list[plan.WaterValueCurve]:
    names = histories.market.store_names
    return [
        plan.WaterValueCurve(
            unit=names[curve.store],
            period=int(histories.stages[curve.stage].periods[0]),
            wetness=wetness if len(curve.water_value) > 1 else None,
            level=curve.level,
            water_value=values + 0.0,
        )
        for curve in sorted(curves, key=lambda curve: curve.store)
        for wetness, values in enumerate(curve.water_value)
    ]


def _mean_price(books: Books) -> Floats:
    return books.energy("price") / np.concatenate(books.hours).sum()


def _fans(books: Books, name: str) -> list[plan.Quantiles]:
    """One for each column of a table."""
    table = np.atleast_3d(books.quantiles(name, np.array(list(SHARES.values()))))
    return [plan.Quantiles(**dict(zip(SHARES, table[..., at], strict=True))) for at in range(table.shape[2])]


def _reservoirs(market: MarketArrays, books: Books) -> dict[str, plan.PlanReservoir]:
    means = {name: books.mean(name) for name in ("level", "water_value", "spill", "shortfall")}
    levels, values = _fans(books, "level"), _fans(books, "water_value")
    chance = np.minimum(books.futures.weight @ (books.total("shortfall") > 0), 1.0)
    return {
        name: plan.PlanReservoir(
            **{field: table[:, store] for field, table in means.items()},
            level_quantiles=levels[store],
            water_value_quantiles=values[store],
            shortfall_probability=chance[store],
        )
        for store, name in enumerate(market.store_names)
    }


def _firms(market: MarketArrays, books: Books, output: Floats) -> dict[str, plan.PlanFirm]:
    revenue, cost = (books.mean(name).sum(axis=0) for name in ("revenue", "firm_cost"))
    energy = np.concatenate(books.hours) @ output
    return {
        name: plan.PlanFirm(
            output=output[:, at], energy=energy[at], revenue=revenue[at], cost=cost[at], profit=revenue[at] - cost[at]
        )
        for at, name in enumerate(market.firm_names)
    }
