"""A speed ratio means something only if the peer solves the same problem, and a wrong answer is noticed."""

import json
from dataclasses import replace
from importlib.util import find_spec
from random import Random

import numpy as np
import pytest

from benchmarks import compare, contest, serving, worker_start
from benchmarks.agreement import with_fixed_load
from benchmarks.contenders import plain_piqp, product
from benchmarks.markets import competitive_request, without_reservoirs
from benchmarks.measure import Measurement, NoAnswerError
from benchmarks.table import __main__ as table
from benchmarks.table import peers, scaling, service
from schemas.examples.synthetic import synthetic_market
from solvers import kernels
from tests.markets import approx, dam, duopoly, fixed, isoelastic, market, plant, store
from tests.reference.formulation import has_dispatch, reference_cournot
from tests.reference.random_markets import random_market

NO_PYPSA = "PyPSA is not installed. It comes with the benchmarks extra."
needs_pypsa = pytest.mark.skipif(find_spec("pypsa") is None, reason=NO_PYPSA)
BRIEFLY = ("--repeats", "1", "--periods", "24", "--scenarios", "2")


@pytest.fixture(autouse=True)
def without_compiling_first(monkeypatch):
    """It only keeps the figures clean, and takes seconds."""
    for command in (compare, table):
        monkeypatch.setattr(command, "compile_kernels", lambda: None)


def saved(market, folder):
    path = folder / "market.json"
    path.write_text(json.dumps(market))
    return str(path)


def answer_of(contender, market):
    return contender.solve(json.dumps({"model": "competitive", "market": market}).encode())


def row_of(printed, words):
    (line,) = [line for line in printed.splitlines() if words in line]
    return line


def compared(market, folder):
    return compare.main([saved(market, folder), "--repeats", "1"])


@pytest.mark.parametrize("seed", range(10))
def test_the_peer_agrees_with_the_reference(seed):
    draws = Random(seed)
    while not has_dispatch(market := random_market(draws, water=(2, 3))):
        pass
    for unit in market["units"]:
        unit.pop("cost_exponent", None)
    answer, expected = plain_piqp.solve(json.dumps({"market": market}).encode()), reference_cournot(market)
    # With no load served, several prices clear a period.
    served = expected.demand > 1e-3
    assert answer.accepted
    assert [price for price, kept in zip(answer.price, served, strict=True) if kept] == approx(
        expected.price[served], 0.01
    )


def test_a_comparison_prints_both_contenders_and_their_agreement(capsys):
    assert compare.main(["--periods", "48", "--repeats", "1"]) == 0
    printed = capsys.readouterr().out
    for words in ("nashgrid", "verified", "PIQP_SOLVED", "times the peer's", "The answers agree"):
        assert words in printed


def test_a_comparison_fails_when_the_answers_differ(tmp_path, capsys):
    assert compared(duopoly(price_cap=30), tmp_path) == 1
    assert "DISAGREE" in capsys.readouterr().out


def test_a_market_that_the_peer_cannot_state_is_explained(tmp_path, capfd):
    assert compared(duopoly(isoelastic(-2)), tmp_path) == 1
    assert "needs linear demand" in capfd.readouterr().err


@needs_pypsa
@pytest.mark.parametrize("seed", range(10))
def test_pypsa_agrees_on_awkward_markets(seed):
    from benchmarks.contenders import pypsa_highs

    def within_its_reach(market):
        for unit in market["units"]:
            unit.pop("cost_slope", None)
            if "kind" in unit:
                unit.pop("min_output", None)
                for field in ("min", "end_value"):
                    unit.get("reservoir", {}).pop(field, None)
        return market

    draws = Random(seed)
    while not has_dispatch(market := within_its_reach(random_market(draws, ("fixed",), water=(2, 3)))):
        pass
    agreement = with_fixed_load(market, answer_of(product, market), answer_of(pypsa_highs, market))
    assert agreement.agreed, agreement.evidence


@needs_pypsa
def test_a_reservoir_that_pypsa_cannot_state_is_explained(tmp_path, capfd):
    valued = market(fixed(50), plant("Coal"), dam("Dam", {"initial": 10, "end_value": 5}))
    assert compare.main([saved(valued, tmp_path), "--row", "competitive", "--repeats", "1"]) == 1
    assert "Dam has" in capfd.readouterr().err


@pytest.mark.parametrize(("price", "agreed"), [(10, True), (22, True), (30, True), (9.9, False), (30.1, False)])
def test_any_price_that_clears_a_load_on_a_step_agrees_and_no_other(price, agreed):
    on_a_step = market(fixed(100), plant("Coal", cost=10), plant("Gas", cost=30))
    ours = answer_of(product, on_a_step)
    other = replace(ours, price=[price])
    assert with_fixed_load(on_a_step, ours, other).agreed == agreed
    assert with_fixed_load(on_a_step, other, ours).agreed == agreed


def test_prices_that_only_a_store_could_exploit_disagree():
    idle_store = market(fixed([100, 100]), plant("Coal", cost=10), plant("Gas", cost=30), store("Pump"))
    ours = answer_of(product, idle_store)
    assert with_fixed_load(idle_store, ours, replace(ours, price=[10, 12.5])).agreed
    assert not with_fixed_load(idle_store, ours, replace(ours, price=[10, 13])).agreed


@pytest.mark.parametrize("field", ["production_cost", "unserved_energy"])
def test_a_cost_that_is_slightly_off_disagrees(field):
    short = market(fixed(120), plant("Coal", cost=10))
    ours = answer_of(product, short)
    assert with_fixed_load(short, ours, ours).agreed
    assert not with_fixed_load(short, ours, replace(ours, **{field: 1.0001 * getattr(ours, field)})).agreed


def test_the_variants_of_a_market():
    whole = synthetic_market(periods=2, plants=3, reservoirs=1, stores=1)
    assert [unit["name"] for unit in whole["units"] if unit not in without_reservoirs(whole)["units"]] == [
        "Dam 1",
        "Pumped store 1",
    ]
    assert competitive_request(whole)["market"]["demand"] == {"kind": "fixed", "load": "load"}


def test_the_table_measures_a_running_service(tmp_path, capsys):
    rows = [f"--row={name}" for name in ("http", *service.ROWS)]
    assert table.main([saved(synthetic_market(periods=24), tmp_path), *rows, *BRIEFLY]) == 0
    printed = capsys.readouterr().out
    assert "they agree" in row_of(printed, "in all the service's processes")
    assert "ms to a solve of" in row_of(printed, "Round trip")
    assert " 0 compiled" in row_of(printed, "Start of a worker")
    assert "s on two" in row_of(printed, "Study of 2")


@needs_pypsa
def test_the_table_measures_pypsa(capsys):
    assert table.main(["--row", "large-competitive", *BRIEFLY]) == 0
    assert "they agree" in row_of(capsys.readouterr().out, "PyPSA with HiGHS")


def test_scaling_tells_growth_in_line_from_faster_growth(monkeypatch, capsys):
    def quadratic_in_the_periods(body, _time_limit):
        periods = json.loads(body)["market"]["periods"]["count"]
        return Measurement("made up", periods**2, 2000, 1000, product.solve(body))

    monkeypatch.setattr(scaling, "in_process", quadratic_in_the_periods)
    assert table.main(["--row", "scaling", *BRIEFLY]) == 0
    printed = capsys.readouterr().out
    for model in scaling.REQUESTS:
        assert "100.0 times" in (line := row_of(printed, f"{model}: 10 times the periods")) and "MISSED" in line
        assert "| met |" in row_of(printed, f"{model}: 10 times the plants")


def test_the_table_fails_and_meets_no_target_when_the_answers_differ(tmp_path, capsys):
    assert table.main([saved(duopoly(price_cap=30), tmp_path), "--row", "no-reservoirs", *BRIEFLY]) == 1
    line = row_of(capsys.readouterr().out, "DISAGREE")
    assert line.count("MISSED") == 2


def test_the_table_goes_on_after_a_contender_without_an_answer(tmp_path, capsys):
    rows = ["--row", "http", "--row", "large-cournot"]
    assert table.main([saved(duopoly(fixed(50)), tmp_path), *rows, *BRIEFLY]) == 1
    printed = capsys.readouterr().out
    assert "The service answered 422" in row_of(printed, "FAILED")
    assert "they agree" in row_of(printed, "300 plants")


def test_without_a_file_the_table_says_what_it_left_out(monkeypatch, capsys):
    monkeypatch.setattr(table, "NAMES", ("http", "no-reservoirs"))
    assert table.main([]) == 0
    assert "no market file was given: http, no-reservoirs." in capsys.readouterr().out


def test_a_missing_peer_is_named_before_anything_runs(monkeypatch, capsys):
    monkeypatch.setattr(contest, "find_spec", lambda _package: None)
    with pytest.raises(SystemExit, match="2"):
        table.main(["--row", "large-competitive"])
    printed = capsys.readouterr()
    assert printed.out == "" and "needs pypsa" in printed.err and ".[benchmarks]" in printed.err


def test_one_unverified_run_spoils_a_contest():
    verdicts = iter([True, False])

    def sometimes_unverified(body, time_limit):
        run = contest.in_process(body, time_limit)
        return replace(run, answer=replace(run.answer, accepted=next(verdicts)))

    request = peers.ROWS["no-reservoirs"].request(duopoly())
    outcome = contest.contest(request, contest.PIQP, 2, 1, 600, sometimes_unverified)
    assert outcome.agreement.agreed and not outcome.is_sound


def test_a_study_with_a_failed_scenario_is_not_timed():
    with pytest.raises(NoAnswerError, match="Only 0 of"):
        serving.study_seconds(duopoly(fixed(50)) | {"price_cap": 100}, count=2, workers=1)


def test_a_kernel_that_is_compiled_is_counted(monkeypatch):
    _, before = worker_start.kernel_counts()
    monkeypatch.setattr(kernels, "uncached", kernels.njit(lambda values: values.size), raising=False)
    kernels.uncached(np.ones(2))
    assert worker_start.kernel_counts()[1] == before + 1
