"""Any chain of changes gives, in each hydrology, the market that a user would write out by hand."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from schemas.hydrologies import in_hydrology
from schemas.market_checks import checked_market
from schemas.pooling import pooled
from schemas.series import SeriesReader
from tests.markets import dam, fixed, linear, plant, seeded, store
from tests.reference.plain_changes import UNIT_SERIES, by_hand
from tests.support.changes import after, sale, scale, setting, shift
from tests.support.histories import histories
from tests.support.networks import line, network, node

MARKET = network(
    [node("West", linear("load", {"sum": {"index": 2}})), node("East", fixed([5, 6, 7]))],
    [line("West", "East", "load", capacity_back=[3, 2, 1]), line("East", "West")],
    plant("Gas", "load", {"sum": {"gas": 2, "index": -1}, "plus": 3}, firm="A", node="East", min_output=[1, 2, 3]),
    plant("Coal", [9, 8, 7], [20, 21, 22], firm="B", node="West", technology="Coal"),
    plant("Oil", 50, "gas", firm="B", node="West", technology="Oil"),
    dam(
        "Dam", {"initial": 5, "max": {"sum": {"load": 2}, "plus": 9}}, "rain", firm="A", node="West", min_release="dry"
    ),
    store("Store", node="East"),
    count=3,
    series={"load": [90, 70, 80], "gas": [20, 25, 30], "rain": [8, 4, 0], "dry": [1, 1, 1], "index": [1, 0.5, 2]},
    hydrologies=histories(Usual={}, Dry={"dry": [0.5, 0.4, 1], "rain": [1, 2, 3]}, Cold={"load": [95, 99, 120]}),
)
factors = st.sampled_from(
    [1.5, 0.5, [0.5, 1, 2], [2, 2, 2], "dry", "index", {"sum": {"dry": 1, "index": 2}, "plus": 1}]
)
amounts = factors | st.sampled_from([-4, [-1, 0, 1], {"sum": {"gas": -0.5}}, "load"])
filters = st.sampled_from([{}, {"firm": "A"}, {"units": ["Dam", "Coal"]}])
changes = st.one_of(
    st.builds(lambda what, by, of: scale(what, by, **of), st.sampled_from(["water", "capacity"]), factors, filters),
    st.builds(lambda by, of: scale("marginal_cost", by, **of), factors, filters),
    st.builds(scale, st.sampled_from(["load", "line"]), factors),
    st.builds(scale, st.just("line"), factors, name=st.just("West-East")),
    st.builds(scale, st.just("series"), factors, name=st.sampled_from(["gas", "rain", "load"])),
    st.builds(scale, st.just("series"), st.sampled_from([2, [1, 2, 3]]), name=st.sampled_from(["dry", "index"])),
    st.builds(lambda by, of: shift(by, **of), amounts, filters),
    st.builds(setting, st.sampled_from(["marginal_cost", "min_output"]), factors, technology=st.just("Coal")),
    st.builds(lambda share: sale(share, "Gas", "Dam", "Store"), st.sampled_from([0.25, 0.6])),
)


def table_of(market):
    levels = [unit.reservoir for unit in market.units if unit.reservoir]
    series = [
        *(getattr(unit, field) for unit in market.units for field in UNIT_SERIES),
        *(getattr(reservoir, field) for reservoir in levels for field in ("initial", "min", "max", "least_final")),
        *(getattr(demand, field, None) for demand in market.demands().values() for field in ("load", "slope", "price")),
        *(size for each in market.lines for size in (each.capacity, each.capacity_back)),
    ]
    return SeriesReader(market).table([np.nan if each is None else each for each in series])


def assert_as_by_hand(chain, then=lambda market: market):
    ours = then(after(MARKET, *chain))
    histories = [ours, *(in_hydrology(ours, each) for each in ours.hydrologies)]
    for history, hydrology in zip(histories, [None, *MARKET["hydrologies"]], strict=True):
        theirs = then(checked_market(by_hand(MARKET, chain, hydrology)))
        assert table_of(history) == pytest.approx(table_of(theirs), rel=1e-12, abs=1e-9, nan_ok=True)
        assert [unit.firm for unit in history.units] == [unit.firm for unit in theirs.units]


@settings(seeded, max_examples=150)
@given(st.lists(changes, min_size=1, max_size=4))
def test_a_chain_of_changes_is_the_market_edited_by_hand(chain):
    assert_as_by_hand(chain)


@seeded
@given(st.lists(changes, min_size=1, max_size=3))
def test_so_is_its_pooled_market(chain):
    assert_as_by_hand(chain, then=pooled)


def test_a_long_chain_of_shifts_keeps_its_sums_short_and_follows_the_fuel():
    chain = [*(shift([step, 0, -step]) for step in range(1, 40)), scale("series", "dry", name="gas")]
    assert_as_by_hand(chain)
    assert len(after(MARKET, *chain).series) < 25
