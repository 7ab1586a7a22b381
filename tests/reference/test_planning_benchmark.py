"""Both contenders report their bounds over time, and the command compares them at the same bound."""

import json
from importlib import import_module

import pytest

from benchmarks import hydro_planning
from benchmarks.contenders import Answer
from benchmarks.measure import Measurement
from tests.markets import approx
from tests.plans import three_weeks


@pytest.fixture
def market_file(tmp_path, monkeypatch):
    monkeypatch.setattr(hydro_planning, "compile_kernels", lambda: None)
    (path := tmp_path / "market.json").write_text(json.dumps(three_weeks()))
    return str(path)


def in_this_process(contender, body, _time_limit):
    return Measurement(contender, 1, 0, 0, import_module(f"benchmarks.contenders.{contender}").solve(body))


@pytest.mark.parametrize("contender", ["plain_sddp", "product_planning"])
def test_a_contender_stops_at_the_first_bound_that_reaches_its_goal(contender):
    request = {"model": "hydro_planning", "market": three_weeks(), "options": {"seconds": 600}, "goal": 8333}
    *earlier, (_, last) = in_this_process(contender, json.dumps(request).encode(), None).answer.bounds
    assert last == approx(25_000 / 3)
    assert all(bound < 8333 for _, bound in earlier)


@pytest.mark.parametrize(
    ("ours", "flags", "row", "status"),
    [
        ([(1, 70), (2, 100)], [], "100 20.00 2.00 10.0", 0),
        ([(1, 70), (5, 100)], [], "100 20.00 5.00 4.0", 1),
        ([(1, 70), (2, 99)], [], "100 20.00 never 0.0", 1),
        ([(1, 70), (2, 110)], ["--bound", "105"], "105 >20.00 2.00 >10.0", 0),
    ],
)
def test_a_race_is_judged_at_its_last_bound(market_file, monkeypatch, capsys, ours, flags, row, status):
    def scripted(contender, _body, _time_limit):
        bounds = [(2, 50), (10, 90), (20, 100)] if contender == "plain_sddp" else ours
        return Measurement(contender, 1, 0, 0, Answer([], 0, True, "", bounds=bounds))

    monkeypatch.setattr(hydro_planning, "measure", scripted)
    assert hydro_planning.main(["race", market_file, "--cores", "0", *flags]) == status
    assert capsys.readouterr().out.splitlines()[-2].split() == row.split()


def test_a_solve_prints_its_bound_and_its_verdict(market_file, monkeypatch, capsys):
    monkeypatch.setattr(hydro_planning, "measure", in_this_process)
    assert hydro_planning.main(["solve", market_file]) == 0
    last = capsys.readouterr().out.splitlines()[-1]
    assert "bound 8,333, gap" in last and last.endswith(", verified")
