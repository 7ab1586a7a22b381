"""Schemathesis calls every operation of the OpenAPI document, with valid and invalid input."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.processes import Api, environment

CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
)


@pytest.fixture
def service(tmp_path):
    with Api(tmp_path) as api:
        yield api


def test_no_answer_is_a_server_error_or_outside_the_schema(service, tmp_path):
    # Ids of things that exist let the calls get past 404.
    job = service.solve(service.http.get("/v1/examples/supply-curves").json()).headers["Content-Location"]
    study = service.http.get("/v1/examples/spain-merger").json()
    known = {
        "job_id": job.split("/")[3],
        "study_id": service.http.post("/v1/studies", json=study).json()["id"],
        "market_id": service.http.post("/v1/markets", json=study["market"]).json()["id"],
    }
    assert service.http.get(f"/v1/studies/{known['study_id']}", params={"wait": 180}).json()["status"] == "succeeded"
    parameters = ", ".join(f'"path.{name}" = "{value}"' for name, value in known.items())
    (tmp_path / "schemathesis.toml").write_text(
        f'[[operations]]\ninclude-method = "GET"\nparameters = {{ {parameters} }}\n'
    )
    run = subprocess.run(
        [
            *(Path(sys.executable).with_name("schemathesis"), "run", f"{service.url}/openapi.json"),
            *("--checks", ",".join(CHECKS), "--phases", "fuzzing", "--max-examples", "8", "--seed", "1"),
            *("--generation-database", "none", "--suppress-health-check", "all", "--no-shrink", "--no-color"),
            *("--request-timeout", "180", "--max-redirects", "0"),
        ],
        cwd=tmp_path,
        env=environment(),
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout + run.stderr
