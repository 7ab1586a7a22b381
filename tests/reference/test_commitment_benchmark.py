"""PyPSA is given the market's own commitment, and the command times both parts."""

import json
from dataclasses import replace

import pytest

from benchmarks import commitment, network
from benchmarks.agreement import with_fixed_load
from benchmarks.contenders import UnsupportedMarketError, product
from benchmarks.measure import Measurement
from tests.markets import approx, fixed, market, plant
from tests.reference.networks import reference_network
from tests.reference.test_network_benchmark import answer_of, needs_pypsa


def fleet(load=(30, 190, 20, 150, 60, 200), hours=1, **terms):
    coal = {"min_output": 60, "start_cost": 900, "no_load_cost": 50, "min_up_hours": 2.2, "min_down_hours": 2}
    nuclear = {"min_output": 35, "availability": [1, 1, 0.5, 1, 0.9, 1], "min_down_hours": 3, "no_load_cost": 100}
    units = plant("Coal", 120, 20, **coal), plant("Nuclear", 40, 5, **nuclear)
    stopping = (unit | {"can_stop": True} | terms for unit in units)
    return market(fixed(list(load)), *stopping, plant("Gas", 200, 70), hours=hours)


def solved_by(contender, document):
    return answer_of(contender, {"model": "competitive", "market": document})


@needs_pypsa
@pytest.mark.parametrize("terms", [{}, {"initially_on": True}, {"initially_on": False}, {"hours": 0.5}])
def test_pypsa_finds_the_cost_of_the_reference(terms):
    from benchmarks.contenders import pypsa_highs

    document = fleet(**terms)
    assert solved_by(pypsa_highs, document).production_cost == approx(reference_network(document).production_cost)


@needs_pypsa
@pytest.mark.parametrize(("terms", "cause"), [({"ramp_up": 5}, "has a ramp"), ({"hours": [1, 2] * 3}, "equal length")])
def test_pypsa_refuses_what_it_would_state_differently(terms, cause):
    from benchmarks.contenders import pypsa_highs

    with pytest.raises(UnsupportedMarketError, match=cause):
        solved_by(pypsa_highs, fleet(**terms))


def test_prices_that_do_not_pay_for_the_starts_disagree():
    document = market(fixed(50), plant("Coal", 100, 20, can_stop=True, start_cost=1000, initially_on=False))
    ours = solved_by(product, document)
    assert with_fixed_load(document, ours, ours).agreed
    assert not with_fixed_load(document, ours, replace(ours, price=[20])).agreed


def saved(tmp_path, document):
    (path := tmp_path / "market.json").write_text(json.dumps(document))
    return str(path)


def test_the_command_solves_the_window_without_ramps_and_the_horizon_with_them(tmp_path, monkeypatch, capsys):
    def in_this_process(body, _time_limit):
        return Measurement("nashgrid", 1, 0, 0, product.solve(body))

    monkeypatch.setattr(commitment, "compile_kernels", lambda: None)
    monkeypatch.setattr(network, "in_process", in_this_process)
    assert commitment.main([saved(tmp_path, fleet(ramp_up=5)), "--periods", "6", "--skip-peer"]) == 0
    _, short, whole = capsys.readouterr().out.split("continuous commitment")
    for printed, document in ((short, fleet()), (whole, fleet(ramp_up=5))):
        assert f"{reference_network(document).production_cost:,.2f}  verified" in printed


def test_the_command_refuses_a_market_with_nothing_to_commit(tmp_path, capsys):
    with pytest.raises(SystemExit):
        commitment.main([saved(tmp_path, market(fixed(50), plant("Coal"))), "--periods", "1"])
    assert "has a start cost" in capsys.readouterr().err
