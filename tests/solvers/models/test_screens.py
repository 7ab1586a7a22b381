"""Concentration, pivotal suppliers and the merger screen."""

import json
import random
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from schemas.examples import EXAMPLES
from schemas.faults import InputError
from tests.markets import (
    approx,
    attempt,
    budget_hydro,
    fixed,
    given_prices,
    linear,
    market,
    plant,
    price_taker,
    refusal,
    rescaled,
    seeded,
    store,
)
from tests.reference.random_markets import random_market


def screens(market, **options):
    return attempt("screens", market, **options)


def owners(load, sizes, *others, **fields):
    plants = [plant(f"{name} plant", size, firm=name) for name, size in zip("ABCDEFGH", sizes, strict=False)]
    return market(fixed(load), *plants, *others, **fields)


def written(result):
    return json.loads(result.to_json())


def test_california_needs_one_more_firm_in_each_lower_band():
    result = screens(EXAMPLES["california-owners"].request()["market"])
    assert result.periods.pivotal_group_size.tolist() == [1, 2, 3, 4, 5]
    assert result.summary.hhi == approx(1e4 * (4071**2 + 2950**2 + 2856**2 + 3424**2 + 3531**2) / 16832**2)
    assert [name for name, firm in result.firms.items() if firm.pivotal_hours] == ["AES", "Mirant", "Reliant"]


def test_hours_count_by_length_and_the_verdict_says_why():
    result = screens(owners([70, 50, 20], [40, 30, 20, 10], hours=[1, 3, 6]))
    assert result.firms["A"].rsi == approx([6 / 7, 1.2, 3])
    assert result.summary.flagged_firms == ["A", "B"]
    assert result.summary.hours_by_group_size == {"1": 1, "2": 3, "3": 6}
    assert result.firms["A"].verdict == (
        "Flagged: its residual supply index is below 1.1 in 10% of hours, and the screen allows 5%. "
        "It is pivotal for 1 of 10 hours."
    )
    assert result.firms["B"].verdict.endswith("never pivotal.")
    assert result.firms["C"].verdict.startswith("Not flagged")


@pytest.mark.parametrize("power", [1, 0.1, 0.007, 1 / 3, 1e3 / 7])
def test_rounding_decides_no_tie(power):
    ties = rescaled(owners([70, 80 / 1.1, 100], [40, 30, 20, 10], hours=[0.1, 0.7, 0.2]), power)
    result = screens(ties, hours_share_threshold=0.3, hhi_threshold=3000, hhi_rise_threshold=400)
    assert [result.firms["B"].rsi[0], result.firms["C"].rsi[1], result.periods.supply_margin[2]] == [1, 1.1, 0]
    assert result.firms["C"].hours_below_threshold == 0.2
    assert result.summary.flagged_firms == ["A", "B"]
    assert result.periods.pivotal_group_size.tolist() == [1, 1, 1]
    assert not result.summary.concentrated
    assert result.mergers.flagged == [True] * 5 + [False]
    assert not screens(ties, rsi_threshold=1.2, hours_share_threshold=1).summary.flagged_firms
    assert not screens(ties, rsi_threshold=1.08, hours_share_threshold=0.2).firms["C"].flagged
    assert screens(ties, hhi_threshold=3600).summary.flagged_mergers == 4


def test_a_huge_firm_does_not_swamp_the_small_ones():
    result = screens(owners([0.3, 0.300001], [1e15, 0.1, 0.2]))
    assert result.firms["A"].pivotal_hours == 1
    assert result.periods.pivotal_group_size.tolist() == [2, 1]


@seeded
@given(
    st.lists(st.tuples(st.integers(0, 9), st.integers(-2, 6)), min_size=1, max_size=6),
    st.integers(1, 6),
    st.integers(0, 16),
)
def test_whole_numbers_in_tenths_match_trying_every_group(firms, fringe, most_listed):
    sizes, loads = dict(zip("ABCDEF", (size for size, _ in firms), strict=False)), list(range(1, 40))
    terms = [{"name": name, "contracts": sold} for name, (_, sold) in zip(sizes, firms, strict=True)]
    drawn = owners(loads, sizes.values(), plant("Small", fringe), firms=terms)
    result = written(screens(rescaled(drawn, 0.1), max_mergers=most_listed))
    total, free = sum(sizes.values()) + fringe, [min(max(size - sold, 0), size) for size, sold in firms]
    groups = [group for count in range(len(free) + 1) for group in combinations(free, count)]
    fewest = [min((len(group) for group in groups if sum(group) > total - load), default=None) for load in loads]
    assert result["periods"]["pivotal_group_size"] == fewest
    for name, own in zip(sizes, free, strict=True):
        assert result["firms"][name]["rsi"] == approx([(total - own) / load for load in loads])
        assert result["firms"][name]["pivotal_hours"] == sum(total - own < load for load in loads)
    assert result["summary"]["uncontracted_hhi"] == approx(1e4 * sum(own**2 for own in free) / total**2)

    def index(parts):
        return sum(Fraction(100 * part, total) ** 2 for part in parts)

    before = index(sizes.values())
    rises = sorted((index([sum(pair)]) - index(pair) for pair in combinations(sizes.values(), 2)), reverse=True)
    flagged = [rise > 100 and before + rise > 1800 for rise in rises]
    assert result["mergers"]["hhi_rise"] == approx([float(rise) for rise in rises[:most_listed]])
    assert result["mergers"]["flagged"] == flagged[:most_listed]
    assert result["summary"]["flagged_mergers"] == sum(flagged)


def test_a_listed_merger_gives_the_hhi_of_the_merged_market():
    mergers = screens(owners([50, 50], [[40, 0], 30, [20, 60], 10], hours=[1, 3])).mergers
    assert (mergers.first_firm[0], mergers.second_firm[0]) == ("C", "B")
    assert mergers.hhi_after[0] == approx(screens(owners([50, 50], [[40, 0], [50, 90], 10], hours=[1, 3])).summary.hhi)


def test_many_firms_list_few_pairs_but_count_them_all():
    plants = [plant(f"P{number}", firm=f"F{number:03}") for number in range(300)]
    result = screens(market(fixed(100), *plants[::-1]), max_mergers=2, hhi_threshold=0, hhi_rise_threshold=0)
    assert (result.mergers.first_firm, result.mergers.second_firm) == (["F000", "F000"], ["F001", "F002"])
    assert result.summary.flagged_mergers == result.summary.merger_pairs == 44850
    assert any("2 largest of 44,850" in warning for warning in result.warnings)


def test_concentration_by_period_and_over_the_horizon():
    result = screens(owners([10, 10, 0], [[100, 0, 0], [100, 100, 0]], hours=[1, 3, 4]))
    assert written(result)["periods"]["hhi"] == [5000, 10000, None]
    assert [result.firms["A"].share, result.firms["A"].capacity] == approx([0.2, 12.5])
    assert [result.summary.hhi, result.summary.mean_hhi, result.summary.max_hhi] == approx([6800, 8750, 10000])


def test_a_price_taker_is_atomistic_but_its_size_is_not_hidden():
    result = screens(owners([50, 90], [20, 80], firms=[{"name": "A"}, price_taker("B")]))
    assert result.summary.hhi == approx(400)
    assert result.summary.hours_by_group_size == {"1": 1, "none": 1}
    assert result.firms["B"].pivotal_hours == 2 and not result.firms["B"].flagged
    assert any("without 'B'" in warning for warning in result.warnings)


def test_hydro_counts_at_capacity_unless_peak_shaved():
    wet = owners([140, 100], [100], budget_hydro("Dam", energy=30, firm="Hill"), store("Battery", 5))
    at_capacity = screens(wet)
    assert at_capacity.periods.supply.tolist() == [205, 205]
    assert all(name in " ".join(at_capacity.warnings) for name in ("'Dam'", "'Battery'"))
    assert screens(wet, hydro="peak_shaving").periods.supply == approx([135, 105])


def test_committed_must_run_output_serves_contracts():
    drawn = owners([90, 90], [50], plant("Nuclear", 40, firm="A", must_run=True))
    drawn["firms"] = [{"name": "A", "contracts": [10, 60]}]
    assert screens(drawn).firms["A"].uncontracted_supply.tolist() == [80, 30]
    assert screens(drawn, must_run="committed").firms["A"].uncontracted_supply.tolist() == [50, 30]


def test_elastic_demand_counts_at_its_reference_load_and_given_prices_are_refused():
    result = screens(owners(0, [60, 60]) | {"demand": linear(100)}, detail="summary")
    assert result.summary.min_supply_margin == 20
    assert any("reference price" in warning for warning in result.warnings)
    assert not {"periods", "firms", "mergers"} & written(result).keys()
    assert refusal(screens, market(given_prices(5), plant("A"))).pointer == "/market/demand/kind"


def test_what_is_undefined_is_null():
    result = written(screens(owners([0, 5], [0])))
    assert result["summary"]["hhi"] is result["firms"]["A"]["share"] is None
    assert result["firms"]["A"]["rsi"] == [None, 0]
    assert result["periods"]["pivotal_group_size"] == [None, 0]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("hydro", ["capacity", "peak_shaving"])
def test_order_and_units_of_measure_change_nothing(hydro):
    solved = 0
    for seed in range(80):
        draws = random.Random(seed)
        drawn = random_market(draws, ("fixed", "linear", "isoelastic"))
        other = rescaled(drawn | {part: drawn[part][::-1] for part in ("units", "firms")}, draws.choice([1e-6, 1e6]))
        try:
            first, second = screens(drawn, hydro=hydro), screens(other, hydro=hydro)
        except InputError:
            continue
        solved += 1
        assert np.array_equal(first.periods.pivotal_group_size, second.periods.pivotal_group_size, equal_nan=True)
        assert all(firm.verdict == second.firms[name].verdict for name, firm in first.firms.items())
        assert first.mergers.first_firm == second.mergers.first_firm
        assert first.summary.hhi == pytest.approx(second.summary.hhi)
    assert solved > 60
