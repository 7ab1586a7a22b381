"""The certificate of a one-price auction: the expectations follow from the bids, and no other bid earns more.

A firm is dispatched in each place that it could have in the order. The chance of each place follows from its rivals'
tables of bids, which gives its payoff at every point of any table, on both sides of every jump, and at the top of the
arc between points. No indifference condition is used.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from schemas.fields import Floats
from schemas.result import OWN_SIZE_ALLOWANCE, Certificate
from solvers.auction.game import Bids, Game
from solvers.certificates.dispatch import price_taking_gains
from solvers.certificates.gains import by_player, judged, own_gains, player_names, turnover
from solvers.certificates.limits import limit_violations
from solvers.certificates.mixed_bidding_fringe import UnsearchableError, order_premises, rise_past_price_takers
from solvers.certificates.mixed_bidding_places import Sweep, sweep_of
from solvers.certificates.verdict import BOUNDLESS, Violation, verdict, with_unmet_premises, worst
from solvers.market.arrays import MarketArrays, Mask
from solvers.market.levels import levels_and_spill
from solvers.market.outcome import Dispatch


@dataclass(frozen=True)
class Play:
    """What one bidder gets against its rivals' bids. Payoffs are before the income from contracts."""

    payoff: float
    best_payoff: float
    end_payoffs: tuple[float, float]
    """Of the lowest bid when it goes first, and of the highest when it goes last."""
    sales: Floats
    price_set: Floats
    """By period: its bid, times the chance that it sets the price."""


def certify_bids(
    market: MarketArrays,
    takers: MarketArrays,
    game: Game,
    bids: Sequence[Bids],
    dispatch: Dispatch,
    profit: Floats,
    tolerance: float,
    also: Sequence[Violation] = (),
) -> Certificate:
    """`dispatch` and `profit` are the reported expectations, for all the market's units and firms.

    `takers` is the market with its stores as plants, and its strategic units at their minimum.
    """
    if not bids:
        gains = by_player(market, price_taking_gains(takers, replace(dispatch, pumping=takers.stores.pump_capacity)))
        return judged(market, dispatch, gains, [*limit_violations(market, dispatch), *also], tolerance)
    names, money = [market.firm_names[firm] for firm in game.firms], turnover(market, dispatch.price, dispatch.served)
    if faulty := [name for name, table in zip(names, bids, strict=True) if not _is_distribution(game, table)]:
        rule = f"the rule that the bids of '{faulty[0]}' are a distribution over the allowed range"
        return verdict([Violation(BOUNDLESS, rule)], {}, money, tolerance)
    plays = plays_of(game, bids)
    violations = [
        *limit_violations(market, dispatch),
        *_misreports(market, game, plays, dispatch, profit, money),
        *also,
    ]
    unmet, best = list(order_premises(takers, game, bids, dispatch)), [play.best_payoff for play in plays]
    try:
        for bidder, play in enumerate([] if unmet else plays):
            for is_first, payoff in zip((True, False), play.end_payoffs, strict=True):
                best[bidder] = max(best[bidder], payoff + rise_past_price_takers(takers, game, bids, bidder, is_first))
    except UnsearchableError as error:
        unmet.append(str(error))
    totals = np.zeros(len(player_names(market)))
    totals[game.firms] = np.subtract(best, [play.payoff for play in plays])
    gain = dict(zip(names, totals[game.firms], strict=True))
    certificate = verdict([*violations, *own_gains(market, dispatch, totals)], gain, money, tolerance)
    return with_unmet_premises(certificate, unmet)


def water_premises(
    whole: MarketArrays, game: Game, bids: Sequence[Bids], offered: Floats, tolerance: float
) -> Iterator[str]:
    """One draw of the bids serves for all periods, so a bidder's water must last in the best place that it can draw."""
    stores, output = whole.stores, whole.min_output.copy()
    for bidder, firm in enumerate(game.firms):
        # Of two sure and equal bids, the cheaper firm's goes first.
        leads = [
            (table.bid[-1], cost) < (bids[bidder].bid[0], game.cost[bidder])
            for table, cost in zip(bids, game.cost, strict=True)
        ]
        own = game.capacity[:, bidder]
        share = np.clip(game.load - game.capacity[:, leads].sum(axis=1), 0.0, own) / np.where(own > 0, own, 1.0)
        output += share[:, None] * offered * (whole.owner == firm)
    level, _ = levels_and_spill(whole, output[:, stores.unit], np.zeros_like(stores.inflow))
    lacking, size = (stores.min_level - level).max(axis=0), np.maximum(stores.initial, level.max(axis=0))
    is_dry = stores.is_hydro & ~whole.takes_price[stores.unit] & (lacking > OWN_SIZE_ALLOWANCE * tolerance * size)
    for store in np.flatnonzero(is_dry):
        yield (
            f"'{whole.unit_names[stores.unit[store]]}' may be dispatched for {lacking[store]:,.6g} MWh more than its "
            "water allows. Use the dry_season or cournot model, or options.stand_in for its competitive water value."
        )


def plays_of(game: Game, bids: Sequence[Bids]) -> list[Play]:
    if len(bids) <= 2:
        return [_play(game, bids, bidder) for bidder in range(len(bids))]
    # Identical firms with one table fare alike.
    examples = {id(table): bidder for bidder, table in enumerate(bids)}
    plays = {key: _play(game, bids, bidder) for key, bidder in examples.items()}
    return [plays[id(table)] for table in bids]


def _is_distribution(game: Game, table: Bids) -> bool:
    bids_rise = (np.diff(table.bid, prepend=game.lowest_bid, append=game.cap) >= 0).all()
    chances = table.probability
    return bool(bids_rise and (np.diff(chances) >= 0).all() and chances[0] == 0 and chances[-1] == 1)


def _misreports(
    market: MarketArrays, game: Game, plays: Sequence[Play], dispatch: Dispatch, profit: Floats, money: float
) -> Iterator[Violation]:
    firms, names = game.firms, [market.firm_names[firm] for firm in game.firms]
    price = np.where(game.is_contested, sum(play.price_set for play in plays), game.outside_price)
    price_size = np.maximum(np.abs(price), money / (market.peak_load * game.hours.sum()))
    yield worst("the expected price", np.abs(dispatch.price - price) / np.maximum(price_size, market.typical_price))
    sold = market.by_firm(dispatch.output - market.min_output)[:, firms]
    missed = np.abs(sold - np.column_stack([play.sales for play in plays]))
    yield worst("the expected output", missed / market.peak_load, names)

    strike = np.where(np.isnan(market.contract_price), dispatch.price[:, None], market.contract_price)
    fixed = game.hours @ (market.contracts * strike - market.by_firm(market.running_cost(market.min_output)))
    for name, firm, play in zip(names, firms, plays, strict=True):
        size = max(money, game.hours @ np.abs(market.contracts[:, firm] * price))
        miss = abs(profit[firm] - fixed[firm] - play.payoff) / size
        yield Violation(float(np.nan_to_num(miss, nan=BOUNDLESS)), f"the expected profit of '{name}'")


def _play(game: Game, bids: Sequence[Bids], bidder: int) -> Play:
    rival = (bidder + 1) % len(bids)
    own, hedge = game.capacity[:, [bidder]], game.hedge[:, [bidder]]
    load, places = game.load[:, None], np.arange(len(bids))
    ahead = places * game.capacity[:, [rival]]

    def is_marginal(start: Floats, end: Floats) -> Mask:
        return (load > start + game.rounding) & (load <= end + game.rounding) & game.is_contested[:, None]

    # By period and place. Rivals are counted in the order of their own bids.
    sales, sets_price = np.clip(load - ahead, 0.0, own), is_marginal(ahead, ahead + own)
    at_own_bid = game.hours @ (sets_price * (sales - hedge))
    at_later_rival = game.hours @ (is_marginal(ahead[:, :-1] + own, ahead[:, 1:] + own) * (own - hedge))
    at_earlier_rival = game.hours @ (is_marginal(ahead[:, :-1], ahead[:, 1:]) * -hedge)
    outside = (game.hours * game.outside_price * ~game.is_contested) @ (sales - hedge)

    sweep = sweep_of(game, bids, bidder)
    unbid = outside - game.cost[bidder] * (game.hours @ sales) + game.lowest_bid * at_earlier_rival.sum()
    # Both are sums over the rivals still behind, so that they vanish above every rival, however high the cap.
    earlier, later = (np.append(np.cumsum(volume[::-1])[::-1], 0.0) for volume in (-at_earlier_rival, at_later_rival))
    # Each rival's bid is paid on some volume while it is behind, and on another once it is passed. Integrating those
    # payments by parts leaves a term in the firm's own bid, and an area.
    per_bid = at_own_bid + earlier + later
    mean_per_bid, mean_unbid, passed, unpassed = sweep.means(np.column_stack([per_bid, unbid, earlier, later])).T
    by_area = _area_so_far(sweep, unpassed)[-1] - _area_so_far(sweep, passed + unpassed)
    payoffs = sweep.bid * mean_per_bid + mean_unbid + by_area
    chance, bid_in_place = sweep.own_places()
    payoff = bid_in_place @ per_bid + chance @ unbid + sweep.own_chance @ by_area[sweep.own_point]
    return Play(payoff, _highest(payoffs), (payoffs[0], payoffs[-1]), sales @ chance, sets_price @ bid_in_place)


def _area_so_far(sweep: Sweep, volume: Floats) -> Floats:
    """The integral of `volume` over the bids swept, with a parabola through each step's three points."""
    start, middle, end, width = volume[:-1:2], volume[1::2], volume[2::2], np.diff(sweep.bid[::2])
    halves = np.column_stack([5 * start + 8 * middle - end, 5 * end + 8 * middle - start]) * width[:, None] / 24
    return np.append(0.0, np.cumsum(halves.ravel()))


def _highest(payoffs: Floats) -> float:
    """The top of the parabolas through each step's three points, which with one rival are the payoff itself."""
    start, middle, end = payoffs[:-1:2], payoffs[1::2], payoffs[2::2]
    slope, bend = (end - start) / 2, 2 * middle - start - end
    peaks = np.abs(slope) < bend
    return float(max(payoffs.max(), (middle[peaks] + slope[peaks] ** 2 / (2 * bend[peaks])).max(initial=-np.inf)))
