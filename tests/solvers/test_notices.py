"""What the models say of technologies and hydrologies that they leave unused."""

from schemas.market_checks import checked_market
from solvers.notices import unused_investment, unused_technologies
from tests.markets import dam, fixed, market

LAKE = market(fixed([5, 5]), dam("Lake", {"initial": 0}, inflow="rain"), series={"rain": [1, 2]})
GAS = [{"name": "Gas", "marginal_cost": 50, "annual_cost": 1000}]
DRY = {"name": "Dry", "probability": 1}


def test_a_model_with_foresight_says_that_it_holds_no_risk():
    (warning,) = unused_investment(checked_market(LAKE | {"hydrologies": [DRY | {"series": {"rain": [0, 0]}}]}))
    assert "market.series as certain" in warning and "hydro_planning" in warning and "builds" not in warning


def test_a_plan_names_the_technologies_and_their_factors_but_not_the_hydrologies():
    assert not list(unused_technologies(checked_market(LAKE | {"hydrologies": [DRY]})))
    both = LAKE | {"technologies": GAS, "hydrologies": [DRY | {"availability": {"Gas": 0.5}}]}
    built, factor = unused_technologies(checked_market(both))
    assert "market.technologies is not used" in built and "No unit has the technology 'Gas'" in factor
