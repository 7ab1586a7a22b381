"""The bundled examples, and the generator behind the synthetic year."""

import json

import numpy as np
import pytest

from schemas.couplings import is_coupled
from schemas.examples import EXAMPLES
from schemas.examples.synthetic import synthetic_market
from solvers.registry import parse_request, solve, validate_request
from tests.reference.audit import audit
from tests.reference.network_audit import audit_network
from tests.support.names import assert_old_names_repeat_their_successors


@pytest.mark.parametrize("example", EXAMPLES.values(), ids=EXAMPLES)
def test_an_example_is_plain_json_that_solves(example):
    request = example.request()
    assert json.loads(json.dumps(request, allow_nan=False)) == request
    result = solve(parse_request(json.dumps(request)))
    assert result.model == example.model
    assert "certificate" not in type(result).model_fields or result.certificate.verified
    assert_old_names_repeat_their_successors(result)
    if example.model in ("competitive", "cournot"):
        is_plain = not (result.nodes or is_coupled(validate_request(request).market, commits=True))
        (audit if is_plain else audit_network)(request["market"], result)


@pytest.mark.parametrize("example", EXAMPLES.values(), ids=EXAMPLES)
def test_editing_a_request_leaves_the_example_alone(example):
    def empty(part):
        if isinstance(part, dict | list):
            for item in part.values() if isinstance(part, dict) else part:
                empty(item)
            part.clear()

    before = json.dumps(example.request())
    empty(example.request())
    assert json.dumps(example.request()) == before


@pytest.mark.parametrize("name", ["chile-april", "chile-april-dry", "chile-year", "chile-drought"])
def test_chile_says_that_its_costs_are_inferred(name):
    assert "inferred" in EXAMPLES[name].description
    assert "inferred" in EXAMPLES[name].request()["market"]["name"]


def test_chile_runs_short_only_in_a_long_drought():
    result = solve(validate_request(EXAMPLES["chile-drought"].request()))
    unserved = [replay.unserved_energy for replay in result.hydrologies.values()]
    assert unserved[0] > 500_000 and max(unserved[3:]) < 1
    assert 0.02 < result.summary.shortage_probability < 0.15
    assert "made up" in EXAMPLES["chile-drought"].description


def test_the_load_pocket_is_dear_only_under_market_power():
    result = solve(validate_request(EXAMPLES["load-pocket"].request()))

    def premium(nodes):
        return nodes["Harbour"].price.mean() / nodes["Capital"].price.mean() - 1

    assert premium(result.benchmark.nodes) < 0.02 and premium(result.nodes) > 0.3


def test_the_shared_river_overflows_only_without_a_market_for_water():
    request = EXAMPLES["shared-river"].request()
    paid, unpaid = (solve(validate_request(request | {"options": {"water_market": pays}})) for pays in (True, False))
    assert paid.certificate.verified and unpaid.certificate.verified
    assert paid.units["Gorge"].spill.sum() < 1e-3 and unpaid.units["Gorge"].spill.sum() > 300


def test_the_evening_ramp_has_prices_beyond_every_running_cost():
    result = solve(validate_request(EXAMPLES["evening-ramp"].request()))
    assert result.units["Gas 1"].online[[0, 12, 18]] == pytest.approx([1, 0, 1], abs=0.02)
    assert result.periods.price.min() == pytest.approx(-20) and result.periods.price.max() > 115


def test_the_seed_decides_the_synthetic_market():
    first, again, other = (synthetic_market(seed=seed, periods=48) for seed in (7, 7, 8))
    assert first == again
    assert first["series"] != other["series"]
    assert first["units"] != other["units"]


@pytest.mark.parametrize(("plants", "firms", "reservoirs", "stores"), [(300, 6, 0, 25), (1, 1, 0, 0), (2, 5, 4, 0)])
def test_the_synthetic_market_has_the_size_asked_for(plants, firms, reservoirs, stores):
    drawn = synthetic_market(periods=24, plants=plants, firms=firms, reservoirs=reservoirs, stores=stores)
    market = validate_request({"model": "cournot", "market": drawn}).market
    kinds = [unit.kind for unit in market.units]
    wind_and_solar = 2
    assert [kinds.count(kind) for kind in ("plant", "hydro", "storage")] == [
        plants + wind_and_solar,
        reservoirs,
        stores,
    ]
    assert sum(firm.strategic for firm in market.firms) == firms


def test_the_synthetic_year_looks_like_a_power_system():
    series = {name: np.array(values) for name, values in synthetic_market()["series"].items()}
    assert series["load"].size == 8760
    assert 0.55 < series["load"].mean() / series["load"].max() < 0.75
    assert 0.25 < series["wind"].mean() < 0.45
    assert 0.15 < series["solar"].mean() < 0.25
    assert not series["solar"][::24].any()
