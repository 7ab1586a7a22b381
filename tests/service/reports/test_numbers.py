"""How reports round and thin."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from service.reports.thinning import averaged, duration_curve, telling_points
from service.reports.wording import in_full, number, percent
from tests.markets import seeded


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0, "0"),
        (40, "40"),
        (100, "100"),
        (-52.666, "−52.67"),
        (123456.7, "123,457"),
        (2.5e9, "2.5 billion"),
        (None, "–"),
    ],
)
def test_a_number_reads_as_people_write_it(value, text):
    assert number(value) == text


def test_tables_give_all_the_digits():
    assert in_full(-1_500_000.4) == "−1,500,000"


def test_one_hour_of_a_year_is_neither_none_nor_all():
    assert [percent(1 / 8760), percent(8759 / 8760), percent(0), percent(1)] == ["0.0114%", "99.9886%", "0%", "100.0%"]


@seeded
@given(st.integers(0, 1000), st.integers(1000, 40_000))
def test_thinning_keeps_every_lone_spike_and_dip(seed, count):
    draws = np.random.default_rng(seed)
    values = np.where(draws.random(count) < 0.1, np.nan, draws.random(count))
    places = np.arange(draws.integers(100), count, 100)
    values[places] = draws.choice([-9, 9], len(places))
    kept = telling_points(values)
    assert set(places) <= set(kept)
    assert len(kept) <= 1500


def test_averages_and_durations_go_by_hours():
    assert averaged(np.tile([10.0, 50.0], 240), np.tile([3.0, 1.0], 240)) == pytest.approx([20] * 20)
    edges, heights = duration_curve(np.array([10.0, 50.0]), np.array([3.0, 1.0]))
    assert (edges.tolist(), heights.tolist()) == ([0, 25, 100], [50, 10])
