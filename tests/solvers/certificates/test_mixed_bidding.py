"""The auction's certificate rejects wrong bids, and numbers that do not follow from the bids."""

from dataclasses import replace

import numpy as np
import pytest

from solvers.auction.game import Bids
from solvers.certificates.mixed_bidding import certify_bids
from solvers.market.arrays import market_arrays
from solvers.models.mixed_bidding.blocks import auctions_of
from solvers.models.mixed_bidding.expectations import expected
from solvers.models.mixed_bidding.report import expected_accounts, expected_dispatch
from solvers.models.mixed_bidding.strategies import Tabulated
from solvers.progress import unreported
from solvers.registry import validate_request
from tests.markets import approx
from tests.reference.mixed_bidding import auction

CAP = 267
EXAMPLE_2 = auction([1, 3], [4, 2.5], [20, 20])


def certified(document, bids, profit_error=0, **errors):
    """The certificate of these bids, with the expectations that follow from them plus any errors."""
    request = validate_request({"model": "mixed_bidding", "market": document})
    blocks = next(auctions_of(market_arrays(request.market), 1e-6, unreported))
    paired = {id(table): Tabulated(table, table) for table in bids}
    outcome = expected(blocks.game, [paired[id(table)] for table in bids])
    dispatch = expected_dispatch(blocks, outcome)
    profit = expected_accounts(blocks, outcome, dispatch).profit + profit_error
    dispatch = replace(dispatch, **{field: getattr(dispatch, field) + error for field, error in errors.items()})
    return certify_bids(blocks.market, blocks.takers.plants, blocks.game, bids, dispatch, profit, 1e-6)


def sure(bid):
    return Bids(np.array([bid, bid], dtype=float), np.array([0.0, 1.0]))


def example_2(floor_share, small_firms_distribution):
    """Its arguments are shares of the way from the cost to the cap."""
    share = np.geomspace(floor_share, 1, 5000)
    bid = np.append(20 + 247 * share, CAP)
    distributions = (1 - (floor_share / share) ** (2 / 7), small_firms_distribution(share))
    return [Bids(bid, np.concatenate([[0], np.minimum(values[1:], 1), [1]])) for values in distributions]


def corrected():
    return example_2(1 / 8, lambda share: 8 / 7 - 1 / (7 * share))


def test_the_strategies_printed_for_example_2_are_rejected():
    certificate = certified(EXAMPLE_2, example_2(1 / 512, lambda share: 2 - share ** (-1 / 9)))
    assert not certificate.verified
    assert certificate.worst_violation is None
    assert certificate.gain["A"] > 30
    assert certificate.gain["B"] == approx(0, 1e-3)


def test_the_corrected_strategies_are_accepted():
    assert certified(EXAMPLE_2, corrected()).verified


def test_undercutting_a_tie_is_found():
    certificate = certified(auction([1, 3], [3, 3], [20, 20]), [sure(50), sure(50)])
    assert certificate.gain == approx({"A": 2 * 30, "B": 2 * 30})


def test_a_best_bid_between_the_points_of_a_table_is_found():
    uniform = Bids(np.array([0.0, 200.0]), np.array([0.0, 1.0]))
    certificate = certified(auction([1], [1, 1], [20, 0]), [sure(20), uniform])
    assert certificate.gain["A"] == approx((110 - 20) * (1 - 110 / 200))


def test_three_firms_that_bid_their_cost_could_each_go_to_the_cap():
    certificate = certified(auction([3, 5], [2] * 3, [27] * 3), [sure(27)] * 3)
    assert certificate.gain == approx(dict.fromkeys("ABC", 240))


def test_a_price_setter_would_undercut_rivals_who_bid_too_high():
    rival = sure(200)
    certificate = certified(auction([5], [2] * 3, [27] * 3), [rival, rival, sure(CAP)])
    assert certificate.gain == approx({"A": 0, "B": 0, "C": 2 * 173 - 240})


def test_an_oversold_firm_would_bid_zero():
    certificate = certified(auction([1], [2], [50], [3]), [sure(50)])
    assert certificate.gain == approx({"A": 2 * 50})


@pytest.mark.parametrize(
    ("errors", "rule"),
    [
        ({"price": np.array([0.01, 0])}, "the expected price in period 1"),
        ({"output": np.array([[0, 0], [0.01, -0.01]])}, "the expected output"),
        ({"profit_error": np.array([0, 0.01])}, "the expected profit of 'B'"),
        ({"served": np.array([0.01, 0])}, "in period 1"),
    ],
)
def test_a_number_that_does_not_follow_from_the_bids_is_rejected(errors, rule):
    certificate = certified(EXAMPLE_2, corrected(), **errors)
    assert not certificate.verified
    assert rule in certificate.worst_violation


@pytest.mark.parametrize("table", [sure(CAP + 1), sure(-1), Bids(np.array([30.0, 40.0]), np.array([0.0, 0.9]))])
def test_bids_must_be_a_distribution_over_the_allowed_range(table):
    assert "bids of 'B'" in certified(EXAMPLE_2, [sure(20), table]).worst_violation
