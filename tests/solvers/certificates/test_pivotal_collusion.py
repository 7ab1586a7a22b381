"""The collusion certificate rejects what is wrong, even where every other number follows from it."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binom

from schemas.market import Market
from solvers.certificates.pivotal_collusion import certify_collusion
from solvers.market.arrays import market_arrays
from solvers.models.pivotal_collusion import expected_dispatch, expected_periods
from solvers.models.pivotal_collusion.bidders import auction_of
from solvers.models.pivotal_collusion.chances import chances_of
from solvers.progress import unreported
from tests.markets import approx
from tests.reference.pivotal_collusion import equal_firms, played_out


def certified(count, load, chance=lambda right: right, output=1.0, **misreported):
    auction = auction_of(market_arrays(Market.model_validate(equal_firms(count, load))), True, 1e-6, unreported)
    right = chances_of(auction.bidders)
    claimed = np.full(1, chance(right.collusion))
    at_cap = binom.sf(right.group_size - 1, count, np.clip(claimed, 0, 1))
    periods = expected_periods(auction, replace(right, collusion=claimed, cap=at_cap))
    periods = periods.model_copy(update={field: np.full(1, value) for field, value in misreported.items()})
    dispatch = expected_dispatch(auction, periods)
    dispatch = replace(dispatch, output=dispatch.output * output)
    return certify_collusion(auction.market, auction.bidders, periods, dispatch, 1e-6)


@pytest.mark.parametrize(("count", "load"), [(2, 150), (8, 650), (8, 50), (8, 800), (200, 19950), (200, 10001)])
def test_a_chance_that_is_slightly_off_is_rejected(count, load):
    assert certified(count, load).verified
    assert not certified(count, load, lambda right: right * (1 - 1e-4)).verified
    assert not certified(count, load, lambda right: right * (1 + 1e-4)).verified


@pytest.mark.parametrize("chance", [0.0, 1.0, -0.1, np.nan])
def test_a_sure_bid_or_an_impossible_chance_is_rejected(chance):
    assert not certified(8, 650, lambda _: chance).verified


@pytest.mark.parametrize("chance", [0.1, 0.9])
def test_the_gain_is_that_of_the_better_bid(chance):
    competing, colluding, _ = played_out(5, chance, 350, 100, 0, 1000)
    gain = max(competing, colluding) - (1 - chance) * competing - chance * colluding
    assert certified(5, 350, lambda _: chance).gain["F3"] == approx(gain)


@pytest.mark.parametrize(
    ("misreported", "rule"),
    [
        ({"cap_probability": 0.5}, "chance of the cap"),
        ({"price": 500}, "expected price"),
        ({"pivotal_group_size": 2}, "pivotal group"),
        ({"output": np.array([1.1, 0.9])}, "expected earnings"),
    ],
)
def test_a_misreported_outcome_is_rejected(misreported, rule):
    assert rule in certified(2, 150, **misreported).worst_violation
