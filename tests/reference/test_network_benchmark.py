"""The peers solve the same network as the reference, and a wrong nodal price is noticed."""

import json
from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pytest

from benchmarks import network
from benchmarks.agreement import with_fixed_load, with_unique_prices
from benchmarks.contenders import Answer, UnsupportedMarketError, plain_piqp, product
from benchmarks.markets import competitive_request, cournot_request
from benchmarks.mesh import meshed_network
from tests.markets import approx
from tests.reference.networks import reference_network
from tests.reference.plain_network import PlainNetwork
from tests.reference.random_networks import random_network
from tests.reference.staircase import NoDispatchError

needs_pypsa = pytest.mark.skipif(find_spec("pypsa") is None, reason="PyPSA comes with the benchmarks extra.")


def answer_of(contender, request):
    return contender.solve(json.dumps(request).encode())


def plain_network(first_seed, demand, reach=None):
    """A feasible network without outages or rising costs, and its solution."""
    for seed in range(100 * first_seed, 100 * first_seed + 100):
        market = random_network(seed, (demand,), reach=reach, caps=(None,), neighbours=(0,), water=(0,), periods=(2,))
        for unit in market["units"]:
            unit.pop("cost_slope", None)
        for line in market["lines"]:
            line["capacity"] = np.maximum(line["capacity"], 5).tolist()
            if "reactance" in line:
                line.pop("capacity_back", None)
        try:
            return market, reference_network(market, reach)
        except NoDispatchError:
            continue
    raise AssertionError("No network is feasible.")


def as_answer(market, solution):
    plain = PlainNetwork(market)
    return Answer(
        plain.mean_of(solution.price).tolist(),
        solution.production_cost,
        True,
        "optimal",
        unserved_energy=sum(plain.hours @ (each.load - solution.demand[node]) for node, each in plain.demands.items()),
        carriage=sum(line.cost * plain.hours @ np.abs(solution.flow[name]) for name, line in plain.lines.items()),
        nodal_price=solution.price,
    )


def with_a_higher_price(answer, node):
    return replace(answer, nodal_price=answer.nodal_price | {node: np.add(answer.nodal_price[node], 0.5)})


@pytest.mark.parametrize(("seed", "reach"), list(enumerate(2 * ["system", "area", "node"])))
def test_piqp_agrees_with_the_reference(seed, reach):
    market, expected = plain_network(seed, "linear", reach)
    answer = answer_of(plain_piqp, cournot_request(market, reach=reach))
    assert answer.accepted
    for node, load in expected.demand.items():
        assert np.array(answer.nodal_price[node])[load > 1e-3] == approx(expected.price[node][load > 1e-3], 0.01)


@needs_pypsa
@pytest.mark.parametrize("seed", range(6))
def test_pypsa_agrees_with_the_reference(seed):
    from benchmarks.contenders import pypsa_highs

    market, expected = plain_network(seed, "fixed")
    agreement = with_fixed_load(market, as_answer(market, expected), answer_of(pypsa_highs, {"market": market}))
    assert agreement.agreed, agreement.evidence


@pytest.mark.parametrize("seed", range(4))
def test_the_prices_of_the_reference_prove_its_cost(seed):
    market, expected = plain_network(seed, "fixed")
    agreement = with_fixed_load(market, as_answer(market, expected), as_answer(market, expected))
    assert agreement.agreed, agreement.evidence


def test_one_wrong_nodal_price_disagrees_under_a_fixed_load():
    request = competitive_request(meshed_network(buses=60, periods=2))
    ours = answer_of(product, request)
    assert with_fixed_load(request["market"], ours, ours).agreed
    assert not with_fixed_load(request["market"], ours, with_a_higher_price(ours, "B7")).agreed


def test_one_wrong_nodal_price_disagrees_under_cournot():
    market = meshed_network(buses=60, periods=2)
    peers = answer_of(plain_piqp, cournot_request(market))
    assert not with_unique_prices(market, peers, with_a_higher_price(peers, "B0")).agreed


def test_piqp_refuses_an_outage():
    market = meshed_network(buses=9, periods=2)
    market["lines"][0]["capacity"] = [100, 0]
    with pytest.raises(UnsupportedMarketError, match="no line may be out"):
        answer_of(plain_piqp, cournot_request(market))


def test_the_made_up_mesh_is_congested_and_sheds_no_load():
    ours = answer_of(product, competitive_request(meshed_network(periods=4)))
    assert ours.accepted and ours.unserved_energy == approx(0)
    assert np.ptp(list(ours.nodal_price.values()), axis=0).max() > 1


def test_the_command_prints_both_contenders_and_their_agreement(monkeypatch, capsys):
    monkeypatch.setattr(network, "compile_kernels", lambda: None)
    assert network.main(["--buses", "100", "--periods", "6", "--row", "cournot", "--repeats", "1"]) == 0
    printed = capsys.readouterr().out
    for words in ("100 nodes", "6 periods", "verified", "PIQP_SOLVED", "The answers agree"):
        assert words in printed
