"""The tables of Arellano, "Diagnosing Market Power in Chile's Electricity Industry".

The thermal steps of Endesa and Gener are inferred from these same tables, so the costs are not under test here. The
equilibrium is. Her prices and outputs are printed to one decimal, and so are the inputs from which they follow.
"""

import numpy as np
import pytest

from schemas.examples.chile import MONTHS, april_market, year_market
from tests.markets import approx, competitive, cournot

COURNOT_TABLES = {
    "Table 7": (
        april_market(),
        [47.2, 44.0, 41.7, 37.4, 34.6, 32.8],
        [133.7 + 1743.0, 140.1 + 1572.0, 120.3 + 1472.6, 122.0 + 1247.0, 127.0 + 1094.1, 131.9 + 995.1],
        [944.4, 944.4, 944.4, 944.4, 867.7, 773.6],
    ),
    "Table 8": (
        april_market(elasticity=-2 / 3),
        [36.6, 35.0, 33.9, 31.7, 29.9, 28.5],
        [377.7 + 1768.1, 376.0 + 1605.2, 378.3 + 1483.6, 375.8 + 1262.2, 379.6 + 1072.2, 378.2 + 932.5],
        [944.4] * 6,
    ),
    "Table 13": (
        april_market(dry=True),
        [57.6, 53.5, 51.2, 44.9, 38.3, 35.3],
        [614.3 + 1029.6, 607.0 + 826.8, 527.4 + 787.1, 454.6 + 743.6, 426.4 + 743.6, 341.7 + 743.6],
        [944.4, 944.4, 944.4, 944.4, 944.4, 902.7],
    ),
}


def her_cournot(market):
    return cournot(market, fringe="supply_curve")


@pytest.mark.parametrize(("market", "price", "endesa", "gener"), COURNOT_TABLES.values(), ids=COURNOT_TABLES)
def test_cournot_prices_and_outputs(market, price, endesa, gener):
    result = her_cournot(market)
    assert result.periods.price == approx(price, within=0.08)
    assert result.firms["Endesa"].output == approx(endesa, within=0.6)
    assert result.firms["Gener"].output == approx(gener, within=0.6)


def test_the_fringes_peak_shaving_in_table_3():
    assert her_cournot(april_market()).units["Fringe reservoirs"].output == approx([274.6] + [183.8] * 5, within=0.4)


@pytest.mark.parametrize(
    ("elasticity", "price"),
    [(-1 / 3, [29.4, 29.4, 29.4, 29.4, 28.9, 26.0]), (-2 / 3, [30.2, 30.2, 30.2, 30.2, 30.0, 27.5])],
)
def test_competitive_prices_in_tables_5_and_6(elasticity, price):
    # Her shaving leaves the fifth block's net load 21 MW below the level of the first four, which is worth 0.4 USD/MWh.
    result = competitive(april_market(elasticity=elasticity), hydro="peak_shaving")
    assert result.periods.price == approx(price, within=0.4)
    assert result.summary.mean_price == approx(np.mean(price), within=0.08)


@pytest.mark.parametrize(
    ("elasticity", "endesa", "gener"),
    [
        (-1 / 3, [76, 75, 73, 70, 68, 66], [38, 41, 43, 48, 48, 45]),
        (-2 / 3, [57, 55, 53, 50, 47, 45], [25, 26, 27, 29, 31, 32]),
    ],
)
def test_lerner_indices_in_table_9(elasticity, endesa, gener):
    firms = her_cournot(april_market(elasticity=elasticity)).firms
    assert 100 * firms["Endesa"].lerner == approx(endesa, within=0.7)
    assert 100 * firms["Gener"].lerner == approx(gener, within=0.7)


@pytest.mark.parametrize(
    ("elasticity", "water_value"), [(-0.1, 0), (-1 / 3, 11.13), (-1 / 2, 11.89), (-2 / 3, 15.78), (-1, 19.85)]
)
def test_aprils_water_value_in_table_16(elasticity, water_value):
    lakes = her_cournot(april_market(elasticity=elasticity)).units["Endesa reservoirs"]
    assert lakes.water_value == approx([water_value] * 6, within=0.03)


def test_monthly_use_of_water_in_table_a2_4():
    market = year_market()
    result = her_cournot(market)
    output = result.units["Endesa reservoirs"].output
    used = (output * market["periods"]["hours"]).reshape(12, 2).sum(axis=1) / 1000
    inflow = np.array([month[-1] for month in MONTHS])
    assert 100 * used / inflow == approx([100, 99, 99, 102, 100, 90, 96, 106, 108, 91, 96, 109], within=1)
