import json
import signal

import pytest
from pytest import approx

from schemas.examples import EXAMPLES, STUDIES
from tests.support.processes import (
    NASHGRID,
    PATIENCE,
    Api,
    Process,
    Worker,
    environment,
    eventually,
    nashgrid,
    spare_port,
)
from tests.support.requests import DUOPOLY_PRICE, duopoly, infeasible, long_solve, unverifiable


@pytest.fixture(params=["here", "on a server"])
def solve(request, tmp_path):
    server = ["--server", request.getfixturevalue("embedded_api").url] if request.param == "on a server" else []
    return lambda body, *flags: nashgrid("solve", "-", *server, *flags, stdin=json.dumps(body), cwd=tmp_path)


def test_solve_prints_the_result_alone_and_leaves_no_file(solve, tmp_path):
    done = solve(duopoly())
    assert done.returncode == 0
    assert json.loads(done.stdout)["periods"]["price"] == approx([DUOPOLY_PRICE])
    assert list(tmp_path.iterdir()) == []


def test_an_unverified_result_is_written_but_exits_with_3(solve, tmp_path):
    done = solve(unverifiable(), "-o", "result.json")
    assert (done.returncode, done.stdout) == (3, "")
    assert "not verified" in done.stderr
    assert json.loads((tmp_path / "result.json").read_text())["certificate"]["verified"] is False


@pytest.mark.parametrize(
    ("body", "words"),
    [(duopoly(option={}), "/option: Unknown field"), (infeasible(), "Dam"), (long_solve(time_limit=0.1), "time limit")],
    ids=["invalid", "infeasible", "too slow"],
)
def test_a_failure_exits_with_1_and_keeps_the_old_output(solve, tmp_path, body, words):
    (tmp_path / "result.json").write_text("earlier")
    done = solve(body, "-o", "result.json")
    assert done.returncode == 1 and words in done.stderr and "Traceback" not in done.stderr
    assert (tmp_path / "result.json").read_text() == "earlier"


def test_ctrl_c_cancels_the_job_on_the_server(embedded_api, tmp_path):
    (tmp_path / "year.json").write_text(json.dumps(long_solve()))
    # A shell's background job ignores SIGINT, and its children would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with Process([NASHGRID, "solve", "year.json", "--server", embedded_api.url], tmp_path, environment()) as command:
        (job,) = eventually(lambda: embedded_api.http.get("/v1/jobs?status=running").json()["jobs"])
        embedded_api.started(job["links"]["self"])
        command.popen.send_signal(signal.SIGINT)
        assert command.popen.wait(PATIENCE) == 130
    assert embedded_api.job(job["links"]["self"])["status"] == "cancelled"


@pytest.mark.parametrize(
    ("arguments", "settings", "words"),
    [
        (["solve", "missing.json"], {}, "missing.json: No such file"),
        (["solve", "request.json", "-o", "missing/result.json"], {}, "Cannot write to"),
        (["solve", "request.json", "-o", "request.json"], {}, "would overwrite the request"),
        (["solve", "request.json", "-o", "result.xls"], {}, "Name a .json, .html, .xlsx, .csv or .parquet file"),
        (["solve", "request.json", "-o", "result.xlsx", "--table", "firms"], {}, "--table picks"),
        (["solve", "request.json", "--table", "firm"], {}, "a table of cournot starts with one of"),
        (["solve", "request.json", "--options", "detail=firms"], {}, "--options: "),
        (["solve", "request.json", "--timezone", "UTC"], {}, "--timezone says how to read a table"),
        (["solve", "request.json", "--server", "127.0.0.1"], {}, "Cannot reach"),
        (["examples", "chile-apri"], {}, "Did you mean 'chile-april'?"),
        (["worker"], {}, "needs NASHGRID_BROKER_URL"),
        (["serve", "--data-dir", "request.json"], {}, "Cannot open the database"),
        (["serve"], {"api_keys": "secret"}, "NASHGRID_API_KEYS: Entry 1 is not OWNER:KEY"),
    ],
)
def test_a_mistake_gets_one_plain_line(tmp_path, arguments, settings, words):
    (tmp_path / "request.json").write_text(json.dumps(duopoly()))
    done = nashgrid(*arguments, cwd=tmp_path, port=spare_port(), **settings)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1 and words in line and "secret" not in line


def test_a_worker_with_no_database_says_so_unless_the_apis_file_is_there(tmp_path, redis):
    done = nashgrid("worker", cwd=tmp_path, broker_url=redis.url)
    assert done.returncode == 1 and "Set NASHGRID_DATABASE_URL" in done.stderr
    assert not (tmp_path / "nashgrid-data").exists()

    with Api(tmp_path, broker_url=redis.url) as api, Worker(tmp_path, broker_url=redis.url):
        assert api.solve(duopoly()).status_code == 200


def test_examples_are_listed_and_printed():
    assert [line.split()[0] for line in nashgrid("examples").stdout.splitlines()] == [*EXAMPLES, *STUDIES]
    assert json.loads(nashgrid("examples", "chile-april").stdout) == EXAMPLES["chile-april"].request()
