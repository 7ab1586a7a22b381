"""What a reader must know about a plan: why it is not verified, what it risks, and what it assumed."""

from collections.abc import Iterator

import numpy as np

from schemas.faults import InputError, listed
from schemas.fields import Floats
from schemas.hydrologies import in_hydrology
from schemas.market import Market
from schemas.models.hydro_planning import HydroPlanningOptions, PlanCertificate
from schemas.series import SeriesReader
from solvers.certificates.verdict import certificate_warnings
from solvers.models.hydro_planning.books import Books
from solvers.notices import adjusted_inputs, in_periods, unused_commitment, unused_reserves, unused_technologies
from solvers.planning.histories import Histories
from solvers.planning.policy import Policy

OUT_OF_TIME = "Time ran out, so this is the best policy so far. Raise seconds, time_limit or tolerance."
# A record of at least this many hydrologies whose stages follow each other this closely should be given a memory.
LONG_RECORD, PERSISTENT = 10, 0.3


def gap_warnings(certificate: PlanCertificate) -> list[str]:
    """Those of any certificate, but a gap is the plan's and not one firm's."""
    if certificate.gap_bound <= certificate.tolerance:
        return certificate_warnings(certificate)
    others = {check: place for check, place in certificate.failed_checks.items() if "gain" not in check}
    return [
        *certificate_warnings(certificate.model_copy(update={"failed_checks": others})),
        f"Not verified: the policy may be up to {certificate.gap_bound:.3g} of turnover from the best one, and the "
        f"tolerance is {certificate.tolerance:.3g}.",
    ]


def corner_premises(books: Books, record: Books) -> Iterator[str]:
    is_capped = books.total("is_cornered").any() or record.total("is_cornered").any()
    name, event = (
        ("is_cornered", "reaches the cap or the floor") if is_capped else ("is_choked", "leaves a node no load")
    )
    if (corners := books.total(name)).any() or record.total(name).any():
        how_often = _chance(books, corners) if corners.any() else "along a given hydrology"
        yield (
            f"A price that strategic firms can move {event} {how_often}. Their markups are wrong there, and so is "
            "the water that they keep for it."
        )


def refuse_surplus(market: Market, policy: Policy, books: Books) -> None:
    """A policy that is as good as can be, and still has output with nowhere to go, shows that no policy has none."""
    grid, rounding = policy.histories.market.network, 1e-7 * policy.histories.market.peak_load
    for draws, layer, surplus in zip(
        policy.histories.stages, books.futures.layers, books.tables("surplus"), strict=True
    ):
        if surplus.max() > rounding:
            point, period, node = np.unravel_index(surplus.argmax(), surplus.shape)
            place = f" at '{grid.node_names[node]}'" if grid.is_stated else ""
            raise InputError.at(
                "/market/units",
                f"In period {draws.periods[period] + 1} of the hydrology "
                f"'{market.hydrologies[draws.hydrology[layer.draw[point]]].name}', minimum outputs{place} are "
                f"{surplus.max():,.6g} MW more than can be taken. Lower a min_output, or set a price_floor.",
            )


def risk_warnings(market: Market, policy: Policy, books: Books, record: Books) -> Iterator[str]:
    weight, names = books.futures.weight, np.array([hydrology.name for hydrology in market.hydrologies])
    if (unserved := books.energy("unserved").sum(axis=1)).any():
        yield (
            f"Load goes unserved {_chance(books, unserved)}, by {weight @ unserved:,.6g} MWh on average over all "
            f"futures. That can happen {in_periods(books.mean('unserved').sum(axis=1) > 0)}."
        )
    elif (is_short := record.energy("unserved").any(axis=1)).any():
        yield f"No future that was drawn has a shortage, but load goes unserved along {listed(names[is_short])}."
    shortfall, by_period, on_record = books.total("shortfall"), books.mean("shortfall"), record.total("shortfall")
    price = f"Each MWh counts at {policy.terms.shortfall_price:,.6g} in the cost and the water values."
    for store, name in enumerate(policy.histories.market.store_names):
        subject = f"'{name}' falls short of a least level, release or output"
        if (own := shortfall[:, store]).any():
            yield (
                f"{subject} {_chance(books, own)}. The shortfall is {weight @ own:,.6g} MWh on average over all "
                f"futures, and can come {in_periods(by_period[:, store] > 0)}. {price}"
            )
        elif (is_short := on_record[:, store] > 0).any():
            yield f"{subject} along {listed(names[is_short])}. No future that was drawn has that shortfall. {price}"
    if (dumped := books.energy("dumped")).any():
        yield f"Output is dumped at the price floor {_chance(books, dumped)}."


def assumption_warnings(market: Market, options: HydroPlanningOptions, histories: Histories) -> Iterator[str]:
    arrays = histories.market
    if unvalued := list(_unvalued(market)):
        yield (
            f"Nothing values the water of {listed(unvalued)} at the end, so the plan runs it down and the last "
            "stages' prices are too low. Give an end_value or a final level, or a longer horizon."
        )
    if options.behaviour == "cournot" and not arrays.has_markup.any():
        yield "No strategic firm can move a price, so every unit takes it."
    if options.memory == 1 and (persistence := _persistence(histories)) > PERSISTENT:
        yield (
            f"In the record, one stage's inflow follows the last with a correlation of {persistence:.2f}, but draws "
            "are independent. That understates long droughts. Set memory above 1."
        )
    yield from unused_reserves(market)
    yield from unused_commitment(market, arrays)
    yield from unused_technologies(market)
    for at, hydrology in enumerate(market.hydrologies):
        own = arrays.in_periods(at * histories.count + np.arange(histories.count))
        if adjusted := list(adjusted_inputs(in_hydrology(market, hydrology), own)):
            yield from adjusted
            return


def _unvalued(market: Market) -> Iterator[str]:
    """The hydro units that can store water, and may end at their least level for nothing."""
    reader = SeriesReader(market)
    for unit in market.units:
        if unit.kind == "hydro" and (own := unit.reservoir) and not own.end_value:
            least, most = reader.column(own.min), reader.column(np.inf if own.max is None else own.max)
            if max(own.least_final, least[-1]) <= least.min() < most[-1]:
                yield unit.name


def _persistence(histories: Histories) -> float:
    """The mean correlation between the inflows of two stages in a row."""
    chance, rain = histories.probability, np.column_stack([stage.rain for stage in histories.stages])
    apart = rain - chance @ rain
    spread = np.sqrt(chance @ apart**2)
    varies = spread > 1e-9 * np.abs(rain).max()
    if np.count_nonzero(chance) < LONG_RECORD or not (pairs := varies[1:] & varies[:-1]).any():
        return 0.0
    return float(np.mean((chance @ (apart[:, 1:] * apart[:, :-1]))[pairs] / (spread[1:] * spread[:-1])[pairs]))


def _chance(books: Books, amount: Floats) -> str:
    """`amount` is by future."""
    return f"with a chance of {100 * float(books.futures.weight @ (amount > 0)):.3g}%"
