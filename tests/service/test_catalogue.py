"""What the service says of itself: models, examples, pages and the OpenAPI document."""

import psutil
import pytest
from jsonschema import Draft202012Validator

from schemas import VERSION
from schemas.examples import EXAMPLES, STUDIES
from service.openapi import FIRST_REQUEST, FIRST_STUDY
from solvers.registry import MODELS
from tests.support.requests import duopoly, infeasible, unverifiable


@pytest.fixture(scope="module")
def document(embedded_api):
    return embedded_api.http.get("/openapi.json").json()


def objects_in(value):
    if isinstance(value, dict):
        yield value
        value = list(value.values())
    if isinstance(value, list):
        for item in value:
            yield from objects_in(item)


def resolve(document, reference):
    for step in reference.partition("#/")[2].split("/"):
        document = document[step]
    return document


def assert_described(document, response, route):
    operation = document["paths"][route][response.request.method.lower()]
    content = operation["responses"][str(response.status_code)]["content"][response.headers["Content-Type"]]
    Draft202012Validator(content["schema"] | {"components": document["components"]}).validate(response.json())


def test_every_field_and_parameter_is_described(document):
    fields = {
        f"{name}.{field}": details
        for name, schema in document["components"]["schemas"].items()
        for field, details in schema.get("properties", {}).items()
    }
    parameters = {part["name"]: part for part in objects_in(document["paths"]) if "in" in part}
    assert [name for name, details in (fields | parameters).items() if not details.get("description")] == []
    assert "MW" in fields["Unit.capacity"]["description"] and "Seconds" in parameters["wait"]["description"]


def test_every_reference_resolves(document):
    references = {part["$ref"] for part in objects_in(document) if "$ref" in part}
    assert references and all(resolve(document, reference) for reference in references)


def test_every_model_is_listed_and_typed(embedded_api, document):
    listed = embedded_api.http.get("/v1/models").json()["models"]
    assert [model["name"] for model in listed] == list(MODELS)
    for model in listed:
        for union, reference in [("AnyRequest", model["request_schema"]), ("AnyResult", model["result_schema"])]:
            assert reference.endswith(
                document["components"]["schemas"][union]["discriminator"]["mapping"][model["name"]]
            )
            assert resolve(document, reference)["properties"]["model"]["const"] == model["name"]


@pytest.mark.parametrize(
    "body",
    [FIRST_REQUEST, duopoly("competitive"), duopoly(options={"detail": "summary"}), unverifiable(), infeasible()],
)
def test_answers_match_the_document(embedded_api, document, body):
    response = embedded_api.solve(body)
    path = response.headers.get("Content-Location") or response.json()["instance"]
    assert_described(document, response, "/v1/solve")
    assert_described(document, embedded_api.http.get("/v1/jobs?limit=1"), "/v1/jobs")
    for tail in ("", "/request", "/result"):
        assert_described(document, embedded_api.http.get(path + tail), "/v1/jobs/{job_id}" + tail)


def test_markets_and_studies_match_the_document(embedded_api, document):
    for route, body, by_id, tails in [
        ("/v1/markets", FIRST_REQUEST["market"], "/{market_id}", [""]),
        ("/v1/studies", FIRST_STUDY, "/{study_id}", ["", "/comparison"]),
    ]:
        response = embedded_api.http.post(route, json=body)
        assert_described(document, response, route)
        assert_described(document, embedded_api.http.get(route), route)
        for tail in tails:
            answer = embedded_api.http.get(response.headers["Location"] + tail, params={"wait": 180})
            assert answer.status_code == 200
            assert_described(document, answer, route + by_id + tail)


def test_an_example_can_be_posted_as_it_is(embedded_api):
    listed = {example["name"]: example for example in embedded_api.http.get("/v1/examples").json()["examples"]}
    assert listed.keys() == EXAMPLES.keys() | STUDIES.keys()
    request = embedded_api.http.get(listed["chile-april"]["url"]).json()
    assert embedded_api.solve(request).json()["certificate"]["verified"]


def test_the_home_page_leads_to_the_reference(embedded_api):
    assert 'href="/docs"' in embedded_api.http.get("/").text
    assert "/openapi.json" in embedded_api.http.get("/docs").text
    assert embedded_api.http.get("/healthz").json() == {"status": "ok", "version": VERSION}


@pytest.mark.skipif(not psutil.LINUX, reason="Reads a process's memory map")
def test_only_the_solver_process_loads_the_compiler(embedded_api):
    def loads_compiler(process):
        return any("llvmlite" in region.path for region in process.memory_maps())

    assert embedded_api.solve(duopoly()).is_success
    assert loads_compiler(embedded_api.solvers()[0])
    assert not loads_compiler(psutil.Process(embedded_api.popen.pid))


def test_a_large_example_is_sent_compressed(embedded_api):
    response = embedded_api.http.get("/v1/examples/synthetic-year", headers={"Accept-Encoding": "gzip"})
    assert response.headers["Content-Encoding"] == "gzip" and response.json() == EXAMPLES["synthetic-year"].request()
