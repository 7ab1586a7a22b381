"""The dry season against Stacchetti's theorems, and what it takes and reports."""

import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from schemas.faults import InputError
from solvers.registry import solve, validate_request
from tests.markets import seeded
from tests.reference.dry_season import PAPER, middling_game, odd_game


def request_for(options=None, **game):
    return validate_request({"model": "dry_season", "game": PAPER | game, "options": options or {}})


def season(**game):
    return solve(request_for(**game))


def refusal(**game):
    with pytest.raises(InputError) as caught:
        request_for(**game)
    return {fault.pointer: fault.detail for fault in caught.value.faults}


@pytest.mark.parametrize("stocks", [[72_000, 72_000], [72_000, 5e9]])
def test_ample_water_is_worth_nothing_as_in_theorem_3(stocks):
    result = season(days=3, stocks=stocks)
    assert result.certificate.verified and result.warnings == []
    assert result.periods.price == approx([267 / 2 * (1 - math.exp(-2))] * 3)
    assert result.summary.load_weighted_price == approx(267 / 2)
    for firm, stock in zip(result.firms.values(), stocks, strict=True):
        assert firm.value == approx((1500 * 267 / 2 + 21_000 * 25) * (1 + 0.99 + 0.99**2))
        assert [firm.water_value, *firm.daily_water_value, firm.cap_probability] == approx([0] * 5, abs=1e-9)
        assert firm.bid_quantiles.bid == approx(267 * np.exp(2 * (firm.bid_quantiles.probability - 1)))
        assert [*firm.stock, firm.final_stock] == approx(stock - 22_500 * np.arange(4))


def test_scarce_water_is_worth_the_cap_as_in_theorem_4():
    result = season(stocks=[3000, 4000], discount=1)
    assert result.certificate.verified
    assert result.periods.price == approx([267] * 5)
    for firm, stock in zip(result.firms.values(), [3000, 4000], strict=True):
        assert [firm.value, firm.water_value, firm.bid_floor, firm.cap_probability] == approx(
            [267 * stock, 267, 267, 1]
        )
        assert not firm.offpeak_sales.any()
    assert result.summary.unserved_energy == approx(5 * 3000 - 7000)
    assert "8,000 MWh of peak load go unserved" in result.warnings[0]


def test_discounting_breaks_theorem_4():
    result = season(stocks=[3000, 4000], discount=0.9)
    assert result.certificate.verified
    assert result.periods.price[0] < 260 and result.firms["1"].water_value < 260


def test_a_firm_alone_with_water_bids_the_cap():
    result = season(days=1, stocks=[0, 50_000])
    assert result.periods.price == approx([267]) and result.periods.unserved == approx([250])
    assert result.firms["2"].value == approx(3 * 750 * 267 + 21_000 * 25)
    assert (result.firms["1"].value, result.firms["1"].water_value) == (0, None)


def test_firms_that_can_each_cover_the_load_bid_their_water_value_as_in_theorem_2():
    result = season(days=1, capacity=1500, stocks=[10_000, 12_000])
    assert result.certificate.verified
    assert [*result.periods.price, *result.firms["1"].bid_quantiles.bid] == approx([25] * 22)


def test_an_hour_without_load_has_the_offpeak_price():
    assert season(days=1, low_load=0, stocks=[0, 0]).periods.price == approx([(25 + 267) / 2])


def test_offpeak_games_without_a_pure_equilibrium_are_mixed_and_listed():
    result = season(days=7, stocks=[20_000, 30_000])
    games, listed = result.offpeak_games, result.mixed_games
    assert result.certificate.verified
    assert (games.unsolved, games.largest_gain) == (0, 0)
    assert 0 < games.mixed_in_play == len(listed) <= games.without_equilibrium
    assert sum(game.probability for game in listed) == approx(games.expected_days_without_equilibrium)
    assert result.periods.mixing_probability.sum() == approx(games.expected_days_without_equilibrium)
    for mix in (mix for game in listed for mix in game.firms.values()):
        assert mix.probability.sum() == approx(1) and mix.sales.max() <= mix.stock


# Seeds 83 and 613 have symmetric off-peak games whose mixes use dozens of sales.
@pytest.mark.parametrize("seed", [*range(1, 40, 2), 83, 613])
def test_middling_stocks_are_verified(seed):
    result = season(**middling_game(seed))
    assert result.certificate.verified
    assert result.offpeak_games.unsolved == 0


@settings(seeded, max_examples=60)
@given(st.integers(0, 10**6).map(odd_game))
def test_every_season_is_verified_and_its_water_and_load_balance(game):
    result = season(**game)
    assert result.certificate.max_violation < 1e-7
    assert result.certificate.verified
    load = game["low_load"] + game["high_probability"] * (game["high_load"] - game["low_load"])
    assert result.periods.demand + result.periods.unserved == approx([load] * game["days"])
    assert result.periods.price.min() >= 0 and result.periods.price.max() <= game["price_cap"] + 1e-7
    for firm, stock in zip(result.firms.values(), game["stocks"], strict=True):
        sold = np.cumsum([0, *(firm.peak_sales + firm.offpeak_sales)])
        assert [*firm.stock, firm.final_stock] == approx(stock - sold, abs=1e-7)
        assert firm.value <= firm.revenue + 1e-6 <= game["price_cap"] * stock + 2e-6


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(0, 10**6).map(odd_game), st.sampled_from([1e-7, 0.1, 1000, 1e9]))
def test_swapping_the_firms_and_changing_the_unit_changes_nothing_else(game, scale):
    scaled = {name: game[name] * scale for name in ("capacity", "low_load", "high_load", "step")}
    result = season(**game)
    other = season(**game | scaled | {"stocks": [stock * scale for stock in game["stocks"][::-1]]})
    assert other.periods.price == approx(result.periods.price, abs=1e-6)
    assert other.firms["2"].value / scale == approx(result.firms["1"].value, abs=1e-6)
    assert other.firms["2"].stock / scale == approx(result.firms["1"].stock, abs=1e-6)


def test_progress_is_reported_for_each_day_of_solving_checking_and_playing():
    shares = []
    solve(request_for(days=4, stocks=[3000, 4000]), shares.append)
    assert shares[:4] == approx([0.125, 0.25, 0.375, 0.5])
    assert len(shares) == 12 and shares == sorted(shares) and shares[-1] == approx(1)


def test_summary_detail_leaves_out_the_lists():
    result = json.loads(season(stocks=[500, 0], options={"detail": "summary"}).to_json())
    assert set(result) == {"model", "summary", "certificate", "offpeak_games", "warnings", "provenance"}


@pytest.mark.parametrize(
    ("change", "pointer", "words"),
    [
        ({"stocks": [3000, 4200]}, "/game/stocks/1", "4000 and 4500"),
        ({"capacity": 1100}, "/game/capacity", "1000 and 1500"),
        ({"low_load": 1e-9}, "/game/low_load", "0 and 500"),
        ({"low_load": 2000}, "/game/low_load", "above high_load"),
        ({"offpeak_price": 300}, "/game/offpeak_price", "above price_cap"),
        ({"step": 5e-324}, "/game/step", "coarser step"),
        ({"days": 30, "stocks": [200_000] * 2, "step": 100}, "/game/step", "500 fits"),
        ({"days": 30, "stocks": [200_001] * 2, "step": 1}, "/game/step", "such as 500, and round"),
        ({"days": 300, "stocks": [5e6] * 2}, "/game/step", "fewer days"),
    ],
)
def test_a_game_that_cannot_be_solved_as_given_is_refused_before_solving(change, pointer, words):
    assert words in refusal(**{"stocks": [3000, 4000]} | change)[pointer]


def test_thirty_days_of_400_steps_are_within_the_limits_at_any_capacity():
    for capacity in (1000, 200_000):
        assert request_for(days=30, stocks=[200_000] * 2, capacity=capacity).game.grid().stocks == (400, 400)
