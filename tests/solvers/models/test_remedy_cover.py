"""The least contract cover, against closed forms and a plain Cournot solver."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.markets import approx, budget_hydro, duopoly, fixed, linear, market, plant, seeded, spread_out
from tests.reference.remedy import mean_price, price_before, random_merger
from tests.support.remedies import posted_back, remedy_of


def cover_for(document, price, **options):
    return remedy_of({"market": document}, lever="contracts", target={"mean_price": price}, **options)


@pytest.mark.parametrize(
    ("firms", "price", "cover"), [(["A", "B"], 30, 0.15), (["A"], 30, 0.3), (["A", "B"], 10, 0.45)]
)
def test_a_duopoly_gives_its_closed_form(firms, price, cover):
    # The price is (120 − the MW sold forward) / 3.
    result = cover_for(duopoly(), price, firms=firms)
    assert (result.remedy.cover, result.remedy.is_least, result.remedy.units) == (cover, True, [])
    assert result.remedy.megawatts == approx(120 - 3 * price)
    for point in result.frontier[:5]:
        assert point.mean_price == approx(40 - point.megawatts / 3)


@settings(seeded, max_examples=15)
@given(st.integers(0, 10_000))
def test_the_cover_meets_the_target_and_a_little_less_does_not(seed):
    request = random_merger(seed)
    document, remedy = request["market"], remedy_of(request, lever="contracts").remedy
    owners = [unit["firm"].replace("B", "A") for unit in document["units"]]
    capacity = sum(unit["capacity"] for unit in document["units"] if unit["firm"] != "C")
    highest = price_before(document) * (1 + 1e-6)
    assert remedy.met and remedy.is_least
    assert mean_price(document, owners, {"A": remedy.cover * capacity}) <= highest + 1e-9
    assert not remedy.cover or mean_price(document, owners, {"A": (remedy.cover - 1e-6) * capacity}) > highest - 1e-9


def test_cover_follows_available_capacity_in_each_period():
    units = plant("A1", 200, 10, firm="A", availability=[1, 0.5]), plant("A2", [0, 20], 10, firm="A")
    result = cover_for(market(linear([100, 100]), *units), 39)
    # The price is (110 − the MW sold forward) / 2, and 160 MW are available on average.
    assert result.remedy.cover == 0.2
    assert result.sold_forward["A"] == approx([40, 24]) == result.remedy.changes[0].contracts


def test_contracts_that_a_firm_has_count_and_stay():
    document = duopoly() | {"firms": [{"name": "A", "contracts": 25}, {"name": "B"}]}
    result = cover_for(document, 30)
    assert (result.remedy.cover, result.remedy.megawatts) == (0.05, approx(5))
    assert [change.firm for change in result.remedy.changes] == ["B"]
    assert {firm: list(sold) for firm, sold in result.sold_forward.items()} == {"A": [25], "B": [approx(5)]}


def test_what_a_firm_has_bought_stays_bought():
    document = duopoly() | {"firms": [{"name": "A", "contracts": -10}, {"name": "B"}]}
    result = cover_for(document, 30)
    assert (result.remedy.cover, result.sold_forward["A"]) == (0.2, approx([10]))


def test_out_of_reach_gives_the_least_cover_with_the_lowest_price():
    # With 30 MW each, the price is never under 40.
    units = plant("A1", 30, 25, firm="A"), plant("B1", 30, 25, firm="B")
    result = cover_for(market(linear(), *units), 30)
    assert (result.remedy.met, result.remedy.is_least, result.remedy.cover) == (False, False, 0.5)
    assert result.summary.mean_price == approx(40)


@pytest.mark.parametrize(
    "document",
    [
        spread_out(duopoly()),
        market(linear([100, 80]), plant("A1", 100, 10, firm="A"), budget_hydro("B1", 40, firm="B")),
    ],
    ids=["network", "hydro"],
)
def test_where_cover_may_raise_the_price_nothing_is_claimed(document):
    result = cover_for(document, 30)
    assert (result.remedy.met, result.remedy.is_least) == (True, False)
    assert posted_back({"market": document}, result).summary.mean_price == result.summary.mean_price == approx(30, 1e-3)


def test_the_step_of_an_auction_is_found():
    # A sells 40 MW at the cap, and gains from that price only while it has sold less than that forward.
    document = market(fixed(100), plant("A1", 200, 10, firm="A"), plant("Others", 60, 10))
    result = cover_for(document, 10, game={"model": "pool_auction"})
    assert (result.without.summary.mean_price, result.remedy.cover) == (1000, approx(0.2))
    assert result.remedy.tried < 60
