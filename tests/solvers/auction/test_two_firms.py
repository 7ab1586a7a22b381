"""The closed form of the two-firm bidding game."""

from itertools import product

import numpy as np

from solvers.auction.two_firms import two_firm_equilibrium
from tests.markets import approx

CAP = 100


def every_kind_of_game():
    """Each pairing of firms whose terms are zero, equal or at the cap."""
    firms = list(product([0, 0.5, 2], [0, 0.5, 1], [0, 1.5], [0, 30, 90, CAP]))
    return np.array(list(product(firms, firms)), dtype=float).transpose(2, 1, 0)


def test_example_1_of_the_paper():
    found = two_firm_equilibrium(0.5, 0.5, 1, [20, 60], 267)
    floor = 60 + 207 * np.exp(-2)
    at_cap = 1 - np.log(247 / (floor - 20)) / 2
    assert found.floor == approx([floor, floor])
    assert found.cap_probability == approx([0, at_cap])
    assert found.payoff == approx([(0.5 + at_cap) * 247, 0.5 * 207])
    assert found.distribution(150) == approx([1 - np.log(207 / 90) / 2, np.log(130 / (floor - 20)) / 2])


def test_quantiles_invert_the_distribution():
    found = two_firm_equilibrium(*every_kind_of_game(), CAP)
    for share in (0.1, 0.5, 0.9):
        bids = found.quantile(share)
        assert (found.distribution(bids + 1e-9) >= share - 1e-7).all()
        assert (found.distribution(bids - 1e-9) <= share + 1e-7).all()


def test_every_bid_in_use_earns_the_payoff_and_no_other_earns_more():
    a, b, c, s = terms = every_kind_of_game()[..., None]
    found = two_firm_equilibrium(*terms, CAP)
    rival = found.quantile((np.arange(400) + 0.5) / 400)[::-1]

    def earnings(bid):
        first = a * (bid - s) + (b + c - a) * (rival - s)
        return np.where(bid < rival, first, b * (bid - s)).mean(axis=-1, keepdims=True)

    for bid in np.linspace(0.01, CAP - 0.01, 7):
        assert (earnings(bid) <= found.payoff + 0.5).all()
    for share in (0.2, 0.7):
        bid = found.quantile(share)
        gap = np.minimum(abs(earnings(bid - 1e-9) - found.payoff), abs(earnings(bid + 1e-9) - found.payoff))
        assert gap.max() < 0.5


def test_a_firm_whose_cost_is_above_the_cap_goes_last():
    found = two_firm_equilibrium(1, 1, 2, [10, 120], CAP)
    assert [*found.floor, *found.cap_probability, *found.payoff] == [CAP, CAP, 1, 1, 3 * 90, -20]
