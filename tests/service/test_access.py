"""API keys, and what each owner can see."""

import json
import re

import pytest

from service.access import Keys
from service.cli import main
from tests.support.problems import problem_in
from tests.support.processes import PATIENCE, Api, nashgrid
from tests.support.requests import DUOPOLY_PRICE, duopoly, merger_study
from workers.settings import Settings

KEYS = {"ana": "key-of-ana", "ben": "key-of-ben", "local": "key-of-local"}
COLLECTIONS = {"job_id": "jobs", "market_id": "markets", "study_id": "studies"}


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


ANA, BEN, LOCAL = map(bearer, KEYS.values())


def store_one_of_each(api, headers):
    def post(path, body):
        return api.http.post(path, json=body, headers=headers).raise_for_status().json()["id"]

    market = post("/v1/markets", duopoly()["market"])
    job = post("/v1/jobs", {"model": "cournot", "market_id": market})
    study = post("/v1/studies", merger_study())
    for path in (f"/v1/jobs/{job}", f"/v1/studies/{study}"):
        assert api.http.get(path, params={"wait": PATIENCE}, headers=headers).json()["status"] == "succeeded"
    return {"job_id": job, "market_id": market, "study_id": study}


def operations(api):
    paths = api.http.get("/openapi.json").json()["paths"]
    return [(method, path, paths[path][method]) for path in paths if path.startswith("/v1") for method in paths[path]]


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    """A service with keys, on a database that was first used without them."""
    folder = tmp_path_factory.mktemp("access")
    with Api(folder) as keyless:
        stored_without_keys = store_one_of_each(keyless, {})
    with Api(folder, api_keys=",".join(map(":".join, KEYS.items())), log_level="debug") as api:
        api.stored_without_keys = stored_without_keys
        yield api


def test_every_operation_needs_a_key_and_says_so(service):
    for method, path, operation in operations(service):
        response = service.http.request(method, re.sub(r"{\w+}", "x", path))
        problem_in(response, 401)
        assert response.headers["WWW-Authenticate"] == 'Bearer realm="nashgrid"'
        assert {"bearer": []} in operation["security"]
        assert {"401", "403", "413", "429"} <= operation["responses"].keys()


def test_pages_and_probes_are_open_and_metrics_take_any_key(service):
    for path in ("/", "/docs", "/openapi.json", "/assets/home.js", "/favicon.ico", "/healthz", "/readyz"):
        assert service.http.get(path).status_code == 200, path
    problem_in(service.http.get("/metrics"), 401)
    assert service.http.get("/metrics", headers=BEN).status_code == 200


@pytest.mark.parametrize(
    "header", ["Bearer", "Bearer key-of-an", "Bearer key-of-anaa", "Bearer ana:key-of-ana", "key-of-ana", "Bearer é"]
)
def test_a_wrong_key_is_refused_and_not_quoted(service, header):
    response = service.http.get("/v1/jobs", headers={"Authorization": header.encode()})
    problem_in(response, 401)
    assert "key-of" not in response.text + str(response.headers) + service.log.read_text()


def test_another_owner_gets_404_from_every_route_with_an_id(service):
    ids = store_one_of_each(service, ANA)
    routes = [
        (method, path.format(name="periods", **ids))
        for method, path, _ in operations(service)
        if "{" in path and not path.startswith("/v1/examples")
    ]
    assert len(routes) >= 22
    for method, path in routes:
        problem_in(service.http.request(method, path, headers=BEN), 404)
    # The same calls work for the owner, so the paths were right and nothing was deleted.
    for method, path in sorted(routes, key=lambda route: route[0] == "delete"):
        assert service.http.request(method, path, headers=ANA).is_success, (method, path)
    assert "key-of" not in service.log.read_text()


@pytest.mark.parametrize(("name", "collection"), COLLECTIONS.items())
def test_data_stored_without_keys_belongs_to_local_alone(service, name, collection):
    stored = service.stored_without_keys[name]
    for headers, is_owner in ((LOCAL, True), (BEN, False)):
        assert (stored in service.http.get(f"/v1/{collection}", headers=headers).text) == is_owner
        assert service.http.get(f"/v1/{collection}/{stored}", headers=headers).is_success == is_owner


@pytest.mark.parametrize("path", ["/v1/solve", "/v1/jobs", "/v1/studies"])
def test_the_market_of_another_owner_cannot_be_used(service, path):
    body = merger_study() if path == "/v1/studies" else duopoly()
    del body["market"]
    body["market_id"] = service.stored_without_keys["market_id"]
    assert service.http.post(path, json=body, headers=LOCAL).is_success
    problem = problem_in(service.http.post(path, json=body, headers=BEN), 422, "invalid-request")
    assert [error["pointer"] for error in problem["errors"]] == ["/market_id"]


@pytest.mark.parametrize(("path", "body"), [("/v1/jobs", duopoly()), ("/v1/studies", merger_study())])
def test_each_owner_has_their_own_idempotency_keys(service, path, body):
    first, other, again = (
        service.http.post(path, json=body, headers=owner | {"Idempotency-Key": path}).json()["id"]
        for owner in (ANA, BEN, ANA)
    )
    assert first == again != other


def test_with_keys_any_host_name_is_served_and_the_scheme_has_no_case(service):
    headers = {"Authorization": f"bearer {KEYS['ana']}", "Host": "grid.example"}
    assert service.http.get("/v1/jobs", headers=headers).status_code == 200


def test_an_owner_may_have_several_keys_which_no_repr_shows():
    settings = Settings(api_keys="ana:old-secret, ana:new:secret,\nben:third-secret,")
    owners = map(Keys(settings.owners_by_key).owner_of, ["old-secret", "new:secret", "third-secret", "secret", ""])
    assert list(owners) == ["ana", "ana", "ben", None, None]
    assert "-secret" not in repr(settings)


def test_the_command_line_sends_its_key(service):
    done = nashgrid("solve", "-", "--server", service.url, stdin=json.dumps(duopoly()), api_key=KEYS["ana"])
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["periods"]["price"] == pytest.approx([DUOPOLY_PRICE])


@pytest.mark.parametrize(
    ("key", "words"), [("", "needs an API key"), ("secret", "did not accept"), ("secret\nsecret", "a character")]
)
def test_the_command_line_explains_a_bad_key_without_quoting_it(service, tmp_path, monkeypatch, capsys, key, words):
    monkeypatch.setenv("NASHGRID_API_KEY", key)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    (tmp_path / "request.json").write_text(json.dumps(duopoly()))
    assert main(["solve", str(tmp_path / "request.json"), "--server", service.url]) == 1
    message = capsys.readouterr().err
    assert words in message and "NASHGRID_API_KEY" in message and "secret" not in message
