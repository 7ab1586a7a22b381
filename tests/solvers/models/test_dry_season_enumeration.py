"""Tiny dry seasons and single auctions, checked by trying everything."""

from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

from schemas.models.dry_season import Game
from solvers.certificates.dry_season_payoffs import BidPayoffs, PeakSales
from solvers.certificates.dry_season_replay import order_and_bids
from solvers.models.dry_season.bidding import solve_auctions
from solvers.models.dry_season.peak import Volumes
from solvers.models.dry_season.recursion import solve_days
from solvers.registry import solve, validate_request
from tests.reference.dry_season import PAPER, odd_game, offpeak_payoffs, payoff_terms, peak_runs, plain_values

DRAWS = 400
TINY = PAPER | {"days": 3, "peak_hours": 2, "stocks": [2500, 4000], "offpeak_price": 60, "discount": 0.95}
PURE = PAPER | {"days": 5, "stocks": [6000, 20_000]}
MIDDLING = PAPER | {"days": 7, "stocks": [20_000, 30_000]}


def result_of(game):
    return solve(validate_request({"model": "dry_season", "game": game}))


def drawn_bids(bids):
    """By firm: equally likely bids."""
    return bids.at(np.newaxis).quantile((np.arange(DRAWS) + 0.5) / DRAWS)


def goes_first(own, rival, tie_share):
    return (own[:, None] < rival) + tie_share * (own[:, None] == rival)


def earnings(own, rival, tie_share, if_first, if_last):
    """What each of `own` earns. Terms are the sales at its own bid, the sales at the rival's, and the rest."""
    first = goes_first(own, rival, tie_share)
    paid = [terms[0] * own[:, None] + terms[1] * rival + terms[2] for terms in (if_first, if_last)]
    return (first * paid[0] + (1 - first) * paid[1]).mean(axis=1)


def test_a_tiny_game_pays_its_values_and_no_bid_or_sale_pays_more():
    days, step, cap = solve_days(Game(**TINY).grid()), TINY["step"], TINY["price_cap"]
    slack = 2 * cap * step / DRAWS

    def state(stocks):
        return tuple((np.array(TINY["stocks"]) - stocks) // step)

    @cache
    def evening(day, stocks):
        """Both values, and the expected peak price and stocks of every later day."""
        payoffs = offpeak_payoffs(TINY, stocks, lambda left: morning(day + 1, left)[0])
        sales = days[day].offpeak_sales[:, *state(stocks)]
        sides = [sales, sales[::-1] if stocks[0] == stocks[1] else sales]
        for one, two in sides:
            assert payoffs[one, two] == approx([payoffs[:, two, 0].max(), payoffs[one, :, 1].max()], abs=slack)
        paths = [morning(day + 1, tuple(stocks - side * step))[1] for side in sides]
        return np.mean([payoffs[*side] for side in sides], axis=0), np.mean(paths, axis=0)

    @cache
    def morning(day, stocks):
        path, values = np.zeros((TINY["days"], 3)), np.zeros(2)
        if day == TINY["days"]:
            return values, path
        bids = days[day].bids.at(*state(stocks))
        drawn = drawn_bids(bids) * cap
        orders = [payoff_terms(TINY, stocks, leader, lambda left: evening(day, left)[0]) for leader in (0, 1)]
        for firm in (0, 1):
            terms = [orders[leader][firm][[firm, 1 - firm, 2]] for leader in (firm, 1 - firm)]
            values[firm] = earnings(drawn[firm], drawn[1 - firm], bids.tie_share[firm], *terms).mean()
            assert values[firm] == approx(days[day].value[firm, *state(stocks)] * cap * step, abs=slack)
            assert earnings(np.linspace(0, cap, 200), drawn[1 - firm], 0.5, *terms).max() <= values[firm] + slack
        first = goes_first(*drawn, bids.first_at_tie)
        for leader, share in enumerate([first, 1 - first]):
            price = {0: (share * drawn[0][:, None]).mean(), 1: (share * drawn[1]).mean(), "cap": share.mean() * cap}
            for chance, left, hours in peak_runs(TINY, stocks, leader):
                path += chance * share.mean() * evening(day, left)[1]
                path[day, 0] += chance * np.mean([price[setter] for _, setter in hours])
        path[day, 1:] = stocks
        return values, path

    values, path = morning(0, tuple(TINY["stocks"]))
    result = result_of(TINY)
    assert result.certificate.verified
    assert [firm.value for firm in result.firms.values()] == approx(values, rel=1e-3)
    assert np.stack([result.periods.price, result.firms["1"].stock, result.firms["2"].stock], 1) == approx(path, 2e-3)


@pytest.mark.parametrize(
    "game",
    [
        TINY,
        PURE,
        *(game for game in map(odd_game, range(40)) if sum(game["stocks"]) < 20),
    ],
)
def test_values_match_a_plain_recursion(game):
    assert [firm.value for firm in result_of(game).firms.values()] == approx(plain_values(game), rel=1e-7, abs=1e-6)


def test_no_sale_pays_more_than_those_of_an_offpeak_mix():
    grid, step, cap = Game(**MIDDLING).grid(), MIDDLING["step"], MIDDLING["price_cap"]
    days, whole = solve_days(grid), np.array(MIDDLING["stocks"])
    assert sum(day.offpeak_mixes.games for day in days) > 10
    for today, tomorrow in pairwise(days):

        def later(left, tomorrow=tomorrow):
            return tomorrow.value[:, *((whole - left) // step)] * cap * step

        for game, used in enumerate(today.offpeak_mixes.used.T):
            payoffs = offpeak_payoffs(MIDDLING, whole - used * step, later)
            is_best = [payoffs[..., firm] >= payoffs[..., firm].max(firm, keepdims=True) - 1e-6 for firm in (0, 1)]
            assert not (is_best[0] & is_best[1]).any()
            (one, one_chance), (two, two_chance) = (today.offpeak_mixes.of(firm, game) for firm in (0, 1))
            for earned, played in ((payoffs[:, two, 0] @ two_chance, one), (one_chance @ payoffs[one, :, 1], two)):
                assert earned[played] == approx(earned.max(), abs=1e-3)


def test_any_auction_gets_an_equilibrium_even_where_bids_reach_zero_or_going_last_sells_more():
    random, count = np.random.default_rng(1), 300
    first, last, at_rival_bid = random.choice([0, 0.5, 1, 1.5, 3], (3, 2, count))
    at_rival_bid *= last[::-1] > 0
    if_first, nothing = random.choice([-1.5, -0.5, 0, 0.3, 1, 4], (2, count)), np.zeros((2, count))
    volumes = Volumes(first, last, first + at_rival_bid - last, nothing, nothing)
    bids, value, _ = solve_auctions(volumes, if_first, nothing)
    assert ((bids.at_base > 0.01) & (bids.in_range > 0.01)).any() and (bids.bid_growth[bids.in_range > 0.01] < 0).any()

    payoffs = BidPayoffs(bids, PeakSales(first, at_rival_bid, nothing, last, nothing), if_first, nothing)
    for bound in (*payoffs.of_own_strategy(), payoffs.of_best_bid()):
        assert bound == approx(value, abs=1e-8)
    leads, bid_if_first, bid_if_last = order_and_bids(bids, np.ones(count))
    earned = leads * if_first + first * bid_if_first + at_rival_bid * bid_if_last[::-1] + last * bid_if_last
    assert earned == approx(value, abs=1e-7)

    trials = np.append(0, np.linspace(0.0013, 0.9999, 150))
    for game in range(count):
        drawn = drawn_bids(bids.at(game))
        for firm in (0, 1):
            terms = (first[firm, game], at_rival_bid[firm, game], if_first[firm, game]), (last[firm, game], 0, 0)
            assert earnings(trials, drawn[1 - firm], 0.5, *terms).max() <= value[firm, game] + 10 / DRAWS
