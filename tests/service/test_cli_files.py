"""`nashgrid solve` with workbooks, tables and studies."""

import json
import os
import pty
import subprocess
import sys
import termios
from contextlib import suppress

import pandas as pd
import pytest
from pytest import approx

from schemas.market_checks import checked_market
from schemas.tables import market_workbook
from service.solving import local
from solvers.progress import unreported
from tests.support.inflows import COST_BY_YEAR, LAKE_AND_GAS, RECORD
from tests.support.processes import NASHGRID, PATIENCE, environment, nashgrid
from tests.support.requests import DUOPOLY_PRICE, duopoly, infeasible, merger_study, unverifiable
from tests.support.triopoly import price, study_of_years, year

MONOPOLY_PRICE = (100 + 10) / 2


@pytest.fixture
def server(embedded_api):
    return ["--server", embedded_api.url]


@pytest.fixture(params=["here", "on a server"])
def place(request):
    return request.getfixturevalue("server") if request.param == "on a server" else []


@pytest.fixture
def workbook(tmp_path):
    (tmp_path / "market.xlsx").write_bytes(market_workbook(checked_market(duopoly()["market"] | {"currency": "EUR"})))
    return "market.xlsx"


def test_a_workbook_becomes_a_workbook_of_results(workbook, place, tmp_path):
    flags = ["--model", "cournot", "--options", '{"detail": "firms"}', "-o", "result.xlsx"]
    done = nashgrid("solve", workbook, *flags, *place, cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    sheets = pd.read_excel(tmp_path / "result.xlsx", None, engine="openpyxl")
    assert list(sheets["periods"]["price (EUR/MWh)"]) == approx([DUOPOLY_PRICE])
    assert list(sheets["firms"]["profit (EUR)"]) == approx([900, 900]) and "units" not in sheets


@pytest.mark.parametrize(
    ("flags", "words"), [([], "Name the model"), (["--model", "cournot", "-o", "market.xlsx"], "would overwrite")]
)
def test_a_workbook_needs_a_model_and_is_never_overwritten(workbook, tmp_path, flags, words):
    done = nashgrid("solve", workbook, *flags, cwd=tmp_path)
    assert done.returncode == 1 and words in done.stderr


def test_a_study_keeps_its_other_cases_when_one_fails(place, tmp_path):
    dry = {"name": "Dam", "kind": "hydro", "capacity": 50, "inflow": 0, "reservoir": {"initial": 100, "final": 200}}
    scenarios = [
        {"name": "today"},
        {"name": "dry", "changes": [{"op": "add_unit", "unit": dry}]},
        {"name": "merger", "changes": [{"op": "merge", "firms": ["North", "South"], "into": "Union"}]},
    ]
    study = {
        "market": duopoly()["market"] | {"currency": "EUR"},
        "scenarios": scenarios,
        "runs": [{"model": "cournot"}],
    }
    done = nashgrid("solve", "-", "-o", "study.csv", *place, stdin=json.dumps(study), cwd=tmp_path)
    assert done.returncode == 1 and "Scenario 'dry'" in done.stderr and "Dam" in done.stderr
    table = pd.read_csv(tmp_path / "study.csv", index_col="scenario")
    assert list(table.status) == ["succeeded", "failed", "succeeded"]
    assert table.loc["merger", "mean_price_change (EUR/MWh)"] == approx(MONOPOLY_PRICE - DUOPOLY_PRICE)


def test_tables_and_flags_complete_a_study(server, tmp_path):
    (tmp_path / "units.csv").write_text("name;firm;capacity;marginal cost\nCoal;North;100;10\n")
    (tmp_path / "load.csv").write_text("time,load\n2030-07-01 00:00,60\n2030-07-01 01:00,60\n")
    demand = {"demand": duopoly()["market"]["demand"] | {"load": "load"}}
    flags = ["--units", "units.csv", "--series", "load.csv", "--timezone", "UTC", "--market", json.dumps(demand)]
    done = nashgrid("solve", "-", *flags, *server, stdin='{"runs": [{"model": "cournot"}]}', cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["mean_price"] == approx([MONOPOLY_PRICE])


def test_a_network_in_tables_gives_nodal_prices_by_flags_and_by_form(embedded_api, server, tmp_path):
    tables = {
        "nodes": "name;load\nWest;\nEast;100\n",
        "lines": "name;from;to;capacity\nTie;West;East;40\n",
        "units": "name;node;capacity;marginal cost\nA;West;200;gas\nB;East;100;2,5*gas + 1\n",
        "series": "gas\n20\n",
    }
    request = json.dumps({"model": "competitive", "market": {"price_cap": 500}})
    for role, content in tables.items():
        (tmp_path / f"{role}.csv").write_text(content)
    flags = [word for role in tables for word in (f"--{role}", f"{role}.csv")]
    done = nashgrid("solve", "-", *flags, *server, stdin=request, cwd=tmp_path)
    files = {role: (f"{role}.csv", content.encode()) for role, content in tables.items()}
    posted = embedded_api.http.post("/v1/solve", data={"request": request}, files=files)
    for result in (json.loads(done.stdout), posted.json()):
        assert [node["price"][0] for node in result["nodes"].values()] == approx([20, 51])


def test_a_stored_market_gives_the_stamps_of_a_table(embedded_api, server, tmp_path):
    market = duopoly()["market"] | {"periods": {"count": 1, "start": "2030-05-01T00:00:00Z"}}
    request = {"model": "cournot", "market_id": embedded_api.http.post("/v1/markets", json=market).json()["id"]}
    assert nashgrid("solve", "-", "-o", "p.parquet", *server, stdin=json.dumps(request), cwd=tmp_path).returncode == 0
    assert list(pd.read_parquet(tmp_path / "p.parquet").time) == [pd.Timestamp("2030-05-01T00:00:00Z")]


def test_an_unverified_table_is_printed_but_exits_with_3(server):
    done = nashgrid("solve", "-", "--table", "best_response", "--no-units", *server, stdin=json.dumps(unverifiable()))
    assert done.returncode == 3 and done.stdout.startswith('"name","gain","profit"\n')


def test_a_workbook_becomes_a_report(workbook, place, tmp_path):
    done = nashgrid("solve", workbook, "--model", "cournot", "-o", "report.html", *place, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (0, ""), done.stderr
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "<svg" in page and "North" in page and "EUR/MWh" in page


@pytest.mark.parametrize(("kind", "stored"), [("jobs", False), ("jobs", True), ("studies", False), ("studies", True)])
def test_a_report_is_the_one_that_the_service_gives(embedded_api, server, tmp_path, kind, stored):
    body = duopoly() if kind == "jobs" else merger_study(name="Merger")
    if stored:
        body["market_id"] = embedded_api.http.post("/v1/markets", json=body.pop("market")).json()["id"]
    done = nashgrid("solve", "-", "-o", "report.html", *server, stdin=json.dumps(body), cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    (newest,) = embedded_api.http.get(f"/v1/{kind}?limit=1").json()[kind]
    assert (tmp_path / "report.html").read_bytes() == embedded_api.http.get(newest["links"]["report"]).content


def test_a_study_report_names_a_failed_scenario_and_how_its_tables_were_read(place, tmp_path):
    (tmp_path / "units.csv").write_text("name,firm,capacity,marginal cost,paint\nCoal,North,100,10,red\n")
    dry = {"name": "drought", "changes": [{"op": "add_unit", "unit": infeasible()["market"]["units"][-1]}]}
    study = merger_study(scenarios=[{"name": "today"}, dry], runs=[{"model": "cournot"}])
    del study["market"]["units"]
    flags = ["--units", "units.csv", "-o", "study.html"]
    done = nashgrid("solve", "-", *flags, *place, stdin=json.dumps(study), cwd=tmp_path)
    assert done.returncode == 1 and "Scenario 'drought'" in done.stderr
    page = (tmp_path / "study.html").read_text("utf-8")
    assert all(words in page for words in ("today", "drought", "Dam", "paint"))


@pytest.mark.parametrize(("body", "code", "is_written"), [(unverifiable(), 3, True), (infeasible(), 1, False)])
def test_a_report_needs_a_result_but_not_a_verified_one(server, tmp_path, body, code, is_written):
    done = nashgrid("solve", "-", "-o", "report.html", *server, stdin=json.dumps(body), cwd=tmp_path)
    assert (done.returncode, (tmp_path / "report.html").exists()) == (code, is_written)
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize(
    ("on_a_terminal", "patience", "is_told"), [(True, 0, True), (True, 600, False), (False, 0, False)]
)
def test_a_slow_start_is_explained_on_a_terminal(monkeypatch, capsys, on_a_terminal, patience, is_told):
    monkeypatch.setattr(local, "USUAL_START_SECONDS", patience)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: on_a_terminal)
    local.ThisMachine().solve(json.dumps(duopoly()).encode(), unreported)
    assert ("compiles the solvers" in capsys.readouterr().err) == is_told


def test_a_terminal_shows_a_progress_bar(server):
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    command, body = [NASHGRID, "solve", "-", *server], json.dumps(duopoly()).encode()
    done = subprocess.run(
        command, input=body, stdout=subprocess.PIPE, stderr=terminal, env=environment(), timeout=PATIENCE
    )
    os.close(terminal)
    shown = b""
    with os.fdopen(screen, "rb", buffering=0) as reader, suppress(OSError):
        shown = reader.read(4096)
    assert b"Solving   0% |" in shown and json.loads(done.stdout)["certificate"]["verified"]


def test_a_record_of_inflows_becomes_the_hydrologies(tmp_path):
    (tmp_path / "plan.json").write_text(json.dumps({"model": "hydro_planning", "market": LAKE_AND_GAS}))
    (tmp_path / "lake.csv").write_text(RECORD)
    done = nashgrid("solve", "plan.json", "--inflows", "lake.csv", "--inflow-unit", "GWh", cwd=tmp_path)
    replays = json.loads(done.stdout)["hydrologies"]
    assert {year: replay["production_cost"] for year, replay in replays.items()} == approx(COST_BY_YEAR)


def test_years_of_unlike_length_are_compared_under_a_swept_option_with_a_warning(place, tmp_path):
    grid, runs = [{"option": "reach", "value": ["system", "area"]}], [{"model": "cournot"}, {"model": "competitive"}]
    study = study_of_years(year("short", currency="EUR"), year("long", "AB", 2, currency="EUR"), grid=grid, runs=runs)
    done = nashgrid("solve", "-", "-o", "years.csv", *place, stdin=json.dumps(study), cwd=tmp_path)
    assert done.returncode == 0 and "horizons differ in length" in done.stderr
    changes = pd.read_csv(tmp_path / "years.csv")["mean_price_change (EUR/MWh)"].tolist()
    assert changes == approx([0] * 4 + [price(2) - price(3), 0] * 2, abs=1e-6)


def test_flags_for_a_market_that_no_scenario_uses_are_refused(tmp_path):
    study = json.dumps(study_of_years(year("own"), market=duopoly()["market"]))
    done = nashgrid("solve", "-", "--market", '{"price_cap": 20}', stdin=study, cwd=tmp_path)
    assert done.returncode == 1 and "every scenario has one of its own" in done.stderr
