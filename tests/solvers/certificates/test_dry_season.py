"""The dry season's certificate accepts the solution, and rejects it once it is spoilt."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from schemas.models.dry_season import Game
from solvers.certificates.dry_season import IllegalStrategyError, audit
from solvers.models.dry_season.recursion import solve_days
from tests.reference.dry_season import PAPER

UNEQUAL = Game(**PAPER | {"days": 3, "stocks": [6000, 9000]})
AMPLE = Game(**PAPER | {"days": 1, "stocks": [24_000, 24_500]})
MIDDLING = Game(**PAPER | {"days": 7, "stocks": [20_000, 30_000]})


def certificate_of(game, number=0, **spoilers):
    """Each spoiler changes the field of its name, on that day."""
    days = solve_days(game.grid())
    for name, spoil in spoilers.items():
        day = days[number]
        if name in day._fields:
            days[number] = day._replace(**{name: spoil(getattr(day, name))})
        else:
            days[number] = day._replace(bids=replace(day.bids, **{name: spoil(getattr(day.bids, name))}))
    return audit(game, days, 1e-6).certificate


def test_the_solution_is_verified():
    assert certificate_of(UNEQUAL).verified


@pytest.mark.parametrize("number", [0, 1, 2])
@pytest.mark.parametrize(
    ("name", "spoil"),
    [
        ("value", lambda value: value * 1.0001),
        ("value", lambda value: value * 0.9999),
        ("value", lambda value: value * np.nan),
        ("water_value", lambda value: value + 0.001),
        ("water_value", lambda value: value * np.nan),
        ("floor", lambda floor: floor * 0.99),
        ("below_cap", lambda chance: chance * 0.99),
        ("bid_growth", lambda growth: growth * 1.01),
        ("chance_growth", lambda growth: growth + 0.01),
    ],
)
def test_wrong_values_or_bids_on_any_day_are_rejected(number, name, spoil):
    assert not certificate_of(UNEQUAL, number, **{name: spoil}).verified


def test_a_wrong_value_is_rejected_even_at_stocks_that_play_never_meets():
    def raise_one(value):
        value[0, -1, 0] += 0.01
        return value

    assert "recursion of values" in certificate_of(UNEQUAL, 1, value=raise_one).worst_violation


def test_holding_water_back_is_a_gain_even_when_the_values_own_up_to_it():
    certificate = certificate_of(AMPLE, offpeak_sales=lambda sales: sales - 1, value=lambda value: value - 25 / 267)
    assert certificate.max_violation < 1e-12 and not certificate.verified
    assert certificate.gain == approx({"1": 500 * 25, "2": 500 * 25})


def test_offpeak_mixes_with_other_chances_are_rejected():
    def evened(mixes):
        chance = mixes.chance.copy()
        for start, count in zip(mixes.start.ravel(), mixes.count.ravel(), strict=True):
            chance[start : start + count] = 1 / count
        return replace(mixes, chance=chance)

    assert certificate_of(MIDDLING).verified
    assert not certificate_of(MIDDLING, offpeak_mixes=evened).verified
    with pytest.raises(IllegalStrategyError, match="do not add up to 1"):
        certificate_of(MIDDLING, offpeak_mixes=lambda mixes: replace(mixes, chance=mixes.chance / 2))


def test_colluding_at_the_cap_invites_undercutting():
    shared = 3 + 42 * 25 / 267
    certificate = certificate_of(
        AMPLE, below_cap=np.zeros_like, floor=np.ones_like, value=lambda value: np.full_like(value, shared)
    )
    assert certificate.max_violation < 1e-12 and not certificate.verified
    assert certificate.gain["1"] == approx((2250 - 1500) * 267)


@pytest.mark.parametrize(
    "spoiler",
    [
        {"offpeak_sales": lambda sales: sales + 1},
        {"floor": lambda floor: floor + 1},
        {"below_cap": lambda chance: chance + 0.1},
    ],
)
def test_a_strategy_that_breaks_the_rules_cannot_be_certified(spoiler):
    with pytest.raises(IllegalStrategyError, match="On day 1"):
        certificate_of(AMPLE, **spoiler)
