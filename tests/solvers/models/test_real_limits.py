"""What `verified` promises in every model, on markets with hydro, stores, shortages and sizes a million times apart."""

from random import Random

import numpy as np
import pytest

from schemas.faults import InputError
from tests.markets import attempt
from tests.reference.audit import audit_own_limits
from tests.reference.random_markets import lopsided, random_market

MARKETS = 150
# By model: the kinds of demand that it takes, and the fewest of its markets that must end verified.
MODELS = {
    "competitive": (("fixed", "linear", "isoelastic"), 145),
    "cournot": (("linear", "isoelastic"), 140),
    "reserves": (("fixed", "linear"), 125),
    "pool_auction": (("fixed", "linear"), 140),
    "supply_function": (("fixed", "linear"), 115),
    "withholding": (("fixed", "linear"), 135),
    "mixed_bidding": (("fixed",), 10),
    "pivotal_collusion": (("fixed",), 10),
}


def hard_market(seed, demands, flat_costs, **sizes):
    draws = Random(seed)
    document = lopsided(draws, random_market(draws, demands, caps=(None, 80), **sizes))
    for firm in document["firms"]:
        firm.pop("conduct", None)
    for unit in document["units"] if flat_costs else ():
        unit.pop("cost_slope", None)
    return document


def verified_or_none(model, document):
    try:
        result = attempt(model, document)
    except InputError:
        return None
    return result if result.certificate.verified else None


@pytest.mark.parametrize("model", MODELS)
def test_no_verified_result_breaks_a_limit_of_the_real_fleet(model):
    (demands, fewest), shortages = MODELS[model], []
    for seed in range(MARKETS):
        document = hard_market(seed, demands, model not in ("competitive", "cournot", "supply_function", "withholding"))
        if model == "reserves":
            offers = [{} if unit.get("must_run") else {"spinning_capacity": 1e6} for unit in document["units"]]
            units = [unit | offer for unit, offer in zip(document["units"], offers, strict=True)]
            document |= {"units": units, "reserves": {"spinning": {"requirement": 3, "duration": seed % 2}}}
        if result := verified_or_none(model, document):
            audit_own_limits(document, result)
            shortages.append(result.periods.unserved.any())
    assert len(shortages) >= fewest and any(shortages)


@pytest.mark.parametrize("model", ["cournot", "pool_auction"])
def test_without_contracts_or_reservoirs_market_power_never_lowers_a_price(model):
    compared = 0
    for seed in range(MARKETS):
        document = hard_market(seed, MODELS[model][0], model == "pool_auction", water=(0,))
        document["firms"] = [firm | {"contracts": 0} for firm in document["firms"]]
        if result := verified_or_none(model, document):
            least = verified_or_none("competitive", document).periods.price
            assert np.all(result.periods.price >= least - 1e-9 * (1 + np.abs(least))), seed
            compared += 1
    assert compared == MARKETS
