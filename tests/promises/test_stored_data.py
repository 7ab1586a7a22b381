"""What a release stored opens whole in today's service."""

import json
import re
from collections import defaultdict
from contextlib import ExitStack

import pytest

from schemas.comparison import Comparison
from solvers.registry import MODELS
from tests.promises.releases import RELEASES
from tests.promises.stored.answers import answer_to
from tests.promises.stored.corrections import is_corrected
from tests.promises.stored.crawling import COMPARISON_FILES
from tests.promises.stored.losses import fields_in, losses
from tests.promises.stored.opening import in_a_data_folder, in_postgresql
from tests.support.processes import Api
from tests.support.servers import postgres_database

KINDS = {
    "lists": r"/v1/\w+\?.*",
    "jobs": r"/v1/jobs/\w+",
    "requests": r"/v1/jobs/\w+/(request|market)",
    "results": r"/v1/jobs/\w+/result",
    "markets": r"/v1/markets/.*",
    "studies": r"/v1/studies/\w+",
    "comparisons": r"/v1/studies/\w+/comparison.*",
    "reports of studies": r"/v1/studies/\w+/report",
    "lists of tables": r"/v1/jobs/\w+/tables",
    "CSV tables": r"/v1/jobs/\w+/tables/\w+\.csv",
    "Parquet tables": r"/v1/jobs/\w+/tables/\w+\.parquet",
    "workbooks": r"/v1/jobs/\w+/result\.xlsx",
    "reports of jobs": r"/v1/jobs/\w+/report",
}
# These are made from requests, results and comparisons alone, so they are the same on any database.
FILES_OF_JOBS = ("lists of tables", "CSV tables", "Parquet tables", "workbooks", "reports of jobs")
FILES = (*FILES_OF_JOBS, "reports of studies")
CHANGED_BY_RUNNING = ("status", "progress", "attempts", "verified", "started_at", "finished_at")


class Opened:
    """Today's service on a copy of a release's data, once its queued job has ended."""

    def __init__(self, release, api):
        self.release, self.api = release, api
        contents = release.read("contents.yaml")
        self.stored, self.keyed, self.served = contents["stored"], contents["keyed"], release.read("served.json.xz")
        self.once_queued = api.ended(self.stored["queued"])
        # Read now, since tests add to them.
        self._lists = {path: answer_to(api.http, path) for path in self.paths("lists")}

    def paths(self, kind):
        return [path for path in self.served if re.fullmatch(KINDS[kind], path)]

    def then(self, path):
        return self.served[path]["body"]

    def now(self, path):
        return self._lists.get(path) or answer_to(self.api.http, path)

    def lost(self, kind):
        paths = self.paths(kind)
        assert paths
        found = (f"{path} {loss}" for path in paths for loss in losses(_lasting(self.served[path]), self.now(path)))
        return [loss for loss in found if not is_corrected(self.release, self.stored, loss)]


def _lasting(answer):
    """Without what a queued job changes as it runs."""
    if isinstance(answer, list):
        return [_lasting(item) for item in answer]
    if not isinstance(answer, dict):
        return answer
    passing = CHANGED_BY_RUNNING if answer.get("status") == "queued" else ()
    return {name: _lasting(value) for name, value in answer.items() if name not in passing}


@pytest.fixture(scope="module")
def open_release(request, tmp_path_factory):
    """Starts one service for each release and database, which the tests share."""
    opened = {}
    with ExitStack() as running:

        def open_once(release, database):
            if (release, database) not in opened:
                folder = tmp_path_factory.mktemp(f"release-{release.version}-{database}")
                if database == "sqlite":
                    settings = in_a_data_folder(release, folder)
                else:
                    url = running.enter_context(postgres_database(request.getfixturevalue("postgres")))
                    settings = in_postgresql(release, folder, url)
                opened[release, database] = Opened(release, running.enter_context(Api(folder, **settings)))
            return opened[release, database]

        yield open_once


@pytest.fixture(params=RELEASES, ids=lambda release: f"version-{release.version}")
def release(request):
    return request.param


@pytest.fixture(params=["sqlite", "postgresql"])
def opened(request, release, open_release):
    return open_release(release, request.param)


@pytest.fixture
def on_sqlite(release, open_release):
    return open_release(release, "sqlite")


@pytest.fixture
def first(open_release):
    return open_release(next(release for release in RELEASES if release.version == "1"), "sqlite")


def test_the_record_holds_every_model_and_state_and_each_answer_is_of_a_tested_kind(release):
    served, models = release.read("served.json.xz"), defaultdict(set)
    for path, answer in served.items():
        assert sum(bool(re.fullmatch(pattern, path)) for pattern in KINDS.values()) == 1, path
        if re.fullmatch(KINDS["jobs"], path):
            models[answer["body"]["status"]].add(answer["body"]["model"])
    assert models.keys() == {"succeeded", "failed", "cancelled", "queued"}
    modules = release.read("surface.yaml")["python"]
    assert {f"solvers.models.{model}" for model in models["succeeded"]} == {
        module for module in modules if module.startswith("solvers.models.")
    }


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind not in FILES])
def test_what_the_release_served_is_served_whole(opened, kind):
    assert opened.lost(kind) == []


@pytest.mark.parametrize("kind", FILES)
def test_its_tables_workbooks_and_reports_are_served_whole(on_sqlite, kind):
    assert on_sqlite.lost(kind) == []


def test_its_results_and_comparisons_are_read_by_todays_classes(release):
    served = {
        path: answer["body"] for path, answer in release.read("served.json.xz").items() if answer["status"] == 200
    }
    documents = [(MODELS[body["model"]].result, body) for path, body in served.items() if path.endswith("/result")]
    documents += [(Comparison, body) for path, body in served.items() if path.endswith("/comparison")]
    assert documents
    for cls, document in documents:
        assert list(losses(document, json.loads(cls.model_validate(document).model_dump_json()))) == []


def test_its_queued_job_runs_and_agrees_with_the_same_request_that_the_release_solved(opened):
    assert (opened.once_queued["status"], opened.once_queued["verified"]) == ("succeeded", True)
    result = opened.now(f"{opened.stored['queued']}/result")["body"]
    earlier = opened.then(f"{opened.stored['changes to a stored market']}/result")
    assert result["provenance"]["request_sha256"] == earlier["provenance"]["request_sha256"]
    assert result["periods"]["price"] == pytest.approx(earlier["periods"]["price"])


def test_its_idempotency_keys_give_the_same_job_and_study(opened):
    assert {post["route"] for post in opened.keyed.values()} == {"/v1/jobs", "/v1/studies"}
    for name, post in opened.keyed.items():
        headers = {"Idempotency-Key": post["key"], "Content-Type": "application/json"}
        answer = opened.api.http.post(post["route"], content=post["body"], headers=headers)
        assert (answer.status_code, answer.headers.get("Location")) == (202, opened.stored[name]), answer.text
        other = json.loads(post["body"]) | {"time_limit": 77}
        refusal = opened.api.http.post(post["route"], json=other, headers=headers).json()
        assert refusal["type"] == "urn:nashgrid:problem:idempotency-key-reused"


def test_its_requests_are_solved_again_with_every_field_that_their_results_had(on_sqlite):
    results = [path for path in on_sqlite.paths("results") if on_sqlite.served[path]["status"] == 200]
    assert results
    for path in results:
        job, earlier = path.removesuffix("/result"), on_sqlite.then(path)
        request = on_sqlite.now(f"{job}/request")["body"]
        is_as_stored = "market_id" not in request or f"/v1/markets/{request['market_id']}" in on_sqlite.served
        if not is_as_stored:
            del request["market_id"]
            request["market"] = on_sqlite.now(f"{job}/market")["body"]
        answer = on_sqlite.api.solve(request)
        assert answer.status_code == 200, f"{job}: {answer.text}"
        result = answer.json()
        assert fields_in(earlier) - fields_in(result) == set(), job
        assert result.get("certificate", {}).get("verified") == on_sqlite.then(job)["verified"], job
        if is_as_stored:
            assert result["provenance"]["request_sha256"] == earlier["provenance"]["request_sha256"], job


def test_its_stored_market_and_the_workbook_that_it_wrote_are_solved_as_before(opened):
    workbook = {"workbook": ("market.xlsx", (opened.release.folder / "market.xlsx").read_bytes())}
    posted = opened.api.http.post("/v1/markets", files=workbook)
    assert (posted.status_code, posted.json().get("warnings")) == (201, []), posted.text
    earlier = opened.then(f"{opened.stored['cournot']}/result")
    for market_id in (opened.stored["market"].rpartition("/")[2], posted.json()["id"]):
        result = opened.api.solve({"model": "cournot", "market_id": market_id}).json()
        assert result["periods"]["price"] == pytest.approx(earlier["periods"]["price"])


def _changes(body):
    """The columns of changes in any form of a comparison, by their names without units."""
    columns = {}
    for name, column in body.get("comparison", body).items():
        cells = column.get("cells", column) if isinstance(column, dict) else column
        by_name = {f"{name}: {firm}": row for firm, row in cells.items()} if isinstance(cells, dict) else {name: cells}
        columns |= {title.partition(" (")[0]: row for title, row in by_name.items() if "_change" in title}
    return {name: [None if cell in ("", None) else float(cell) for cell in cells] for name, cells in columns.items()}


@pytest.mark.parametrize("ending", COMPARISON_FILES)
def test_a_merger_of_version_1_is_set_against_the_sum_of_its_parts(first, ending):
    changes = _changes(first.now(f"{first.stored['merger study']}/comparison{ending}")["body"])
    assert changes["profit_change: Both"] == [None, pytest.approx(45 * 45 - 2 * 30 * 30)]


@pytest.mark.parametrize("ending", COMPARISON_FILES)
def test_a_grid_of_version_1_is_compared_point_by_point(first, ending):
    path = f"{first.stored['scenarios on a grid']}/comparison"
    earlier, changes = _changes(first.then(path)), _changes(first.now(path + ending)["body"])
    assert len(earlier) == 9
    for name, (_, wet_high, dry_low, dry_high) in earlier.items():
        assert changes[name] == pytest.approx([0, 0, dry_low, dry_high - wet_high]), name


def test_the_report_of_a_grid_of_version_1_shows_the_corrected_changes_and_lists_the_same_study(first):
    path = first.stored["scenarios on a grid"]
    report, earlier = first.now(f"{path}/report")["body"], first.then(f"{path}/comparison")
    _, wet_high, _, dry_high = earlier["welfare"]
    assert f"−{wet_high - dry_high:,.0f} #1" in report["numbers"]
    again = first.api.http.post("/v1/studies", json=report["listings"][0]).headers["Location"]
    assert first.api.ended(again)["status"] == "succeeded"
    comparison = first.now(f"{again}/comparison")["body"]
    assert (comparison["scenario"], comparison["welfare"]) == (earlier["scenario"], pytest.approx(earlier["welfare"]))


@pytest.mark.parametrize(
    ("later", "lost"),
    [
        ({"price": [1.5, 2], "firms": {"North": {"paid": True, "more": 1}}, "new": None}, []),
        ({"price": [1.5, 2], "firms": {"North": {}}}, ["/firms/North/paid is gone"]),
        ({"price": [1.5, 2], "firms": {"North": {"paid": 1}}}, ["/firms/North/paid was True, and is 1"]),
        ({"price": [1.5], "firms": {"North": {"paid": True}}}, ["/price was [1.5, 2], and is [1.5]"]),
        ({"price": [1.5, 2.0000001], "firms": {"North": {"paid": True}}}, ["/price/1 was 2, and is 2.0000001"]),
    ],
)
def test_an_answer_may_gain_fields_and_may_not_lose_or_change_one(later, lost):
    assert list(losses({"price": [1.5, 2], "firms": {"North": {"paid": True}}}, later)) == lost


@pytest.mark.parametrize("kind", ["results", *FILES_OF_JOBS])
def test_the_check_tells_one_jobs_answer_from_anothers(first, kind):
    path = next(path for path in first.paths(kind) if path.startswith(first.stored["cournot"]))
    other = first.now(path.replace(first.stored["cournot"], first.stored["changes to a stored market"]))
    assert other["status"] == 200
    assert list(losses(first.served[path], other))
