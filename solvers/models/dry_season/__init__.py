"""Two hydro firms spend their water through a season without rain.

Each day they bid one price for the peak hours, whose loads are random, and then choose how much to sell off-peak at a
given price. What a sale costs is the later value that it gives up, which depends on both stocks. Stacchetti, Auction
Design for the Colombian Electricity Market, section 4.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from schemas.fields import Floats
from schemas.models.dry_season import (
    FIRM_NAMES,
    MOST_LISTED_MIXES,
    DrySeasonRequest,
    Game,
    MixedGame,
    MixedSales,
    SeasonDays,
    SeasonFirm,
    SeasonSummary,
)
from schemas.models.mixed_bidding import PERCENTILES, BidPoints
from solvers.certificates.dry_season import Audit, audit
from solvers.certificates.dry_season_replay import Path
from solvers.certificates.dry_season_strategies import Day
from solvers.certificates.verdict import certificate_warnings
from solvers.models.dry_season.recursion import solve_days
from solvers.progress import Progress, part_of

_TINY_GAME = {"days": 2, "peak_hours": 1, "capacity": 2, "low_load": 1, "high_load": 3, "stocks": [3, 4], "step": 1}
WARM_UP = [{"game": _TINY_GAME | {"price_cap": 10, "offpeak_price": 1}}]


def solve(request: DrySeasonRequest, progress: Progress) -> dict[str, Any]:
    game = request.game
    days = solve_days(game.grid(), part_of(progress, 0, 0.5))
    checked = audit(game, days, request.options.tolerance, part_of(progress, 0.5, 1))
    path = checked.path
    fields = {
        "summary": _summary(game, path),
        "certificate": checked.certificate,
        "offpeak_games": checked.offpeak_games,
        "warnings": [*certificate_warnings(checked.certificate), *_game_warnings(game, checked)],
        "method": "backward induction over both stocks",
    }
    if request.options.detail == "summary":
        return fields
    power = game.step / game.peak_hours
    periods = SeasonDays(
        price=path.price * game.price_cap,
        demand=path.peak_sales.sum(axis=1) * power,
        unserved=path.unserved * power,
        mixing_probability=np.minimum(path.mixing_probability, 1),
    )
    mixed_games = list(_mixed_games(game, days, checked.meetings))
    return fields | {"periods": periods, "firms": _firms(game, days[0], path), "mixed_games": mixed_games}


def _summary(game: Game, path: Path) -> SeasonSummary:
    served = path.peak_sales.sum()
    return SeasonSummary(
        mean_price=path.price.mean() * game.price_cap,
        load_weighted_price=path.peak_revenue.sum() / served * game.price_cap if served else None,
        energy=(served + path.offpeak_sales.sum()) * game.step,
        unserved_energy=path.unserved.sum() * game.step,
        producer_surplus=path.revenue(game.grid()).sum() * game.price_cap * game.step,
    )


def _firms(game: Game, day_one: Day, path: Path) -> dict[str, SeasonFirm]:
    cap, step, bids = game.price_cap, game.step, day_one.bids.at(0, 0)
    quantiles = np.stack([bids.quantile(level) for level in PERCENTILES], axis=1) * cap
    sales, water_value = path.peak_sales + path.offpeak_sales, day_one.water_value[:, 0, 0] * cap
    return {
        name: SeasonFirm(
            value=day_one.value[firm, 0, 0] * cap * step,
            water_value=None if np.isnan(water_value[firm]) else water_value[firm] + 0.0,
            energy=sales[:, firm].sum() * step,
            revenue=path.revenue(game.grid())[:, firm].sum() * cap * step,
            bid_floor=quantiles[firm, 0],
            cap_probability=bids.at_cap[firm],
            mean_bid=path.mean_bid[0, firm] * cap,
            bid_quantiles=BidPoints(bid=quantiles[firm], probability=PERCENTILES),
            stock=path.stock[:, firm] * step,
            final_stock=max(path.stock[-1, firm] - sales[-1, firm], 0.0) * step,
            peak_sales=path.peak_sales[:, firm] * step,
            offpeak_sales=path.offpeak_sales[:, firm] * step,
            daily_water_value=path.water_value[:, firm] * cap,
            daily_mean_bid=path.mean_bid[:, firm] * cap,
            daily_cap_probability=np.minimum(path.cap_probability[:, firm], 1),
        )
        for firm, name in enumerate(FIRM_NAMES)
    }


def _mixed_games(game: Game, days: list[Day], meetings: list[Floats]) -> Iterator[MixedGame]:
    chance, firsts = np.concatenate(meetings), np.cumsum([0, *map(len, meetings)])
    met = np.flatnonzero(chance)
    # Rounded, so that equally likely games keep their order however their chances were summed.
    for place in met[np.argsort(-np.log(chance[met]).round(6), kind="stable")[:MOST_LISTED_MIXES]]:
        day = int(np.searchsorted(firsts, place, side="right"))
        mixes, number, firms = days[day - 1].offpeak_mixes, place - firsts[day - 1], {}
        for firm, name in enumerate(FIRM_NAMES):
            sales, chances = mixes.of(firm, number)
            stock, order = game.grid().stocks[firm] - mixes.used[firm, number], sales.argsort()
            firms[name] = MixedSales(
                stock=stock * game.step, sales=sales[order] * game.step, probability=chances[order]
            )
        yield MixedGame(day=day, probability=min(chance[place], 1), firms=firms)


def _game_warnings(game: Game, checked: Audit) -> Iterator[str]:
    games = checked.offpeak_games
    if games.unsolved and not checked.certificate.verified:
        yield (
            f"No exact equilibrium was found for {games.unsolved:,} of the {games.count:,} off-peak games, and a firm "
            f"could gain up to {games.largest_gain:,.6g} in one of them. certificate.gain bounds what a firm could "
            "make of this over the season."
        )
    if (unserved := checked.path.unserved.sum()) > 1e-9:
        yield f"On average {unserved * game.step:,.6g} MWh of peak load go unserved, in hours that pay the price cap."
