"""A client that openapi-python-client generates from the OpenAPI document solves a job."""

import json
import subprocess
import sys

from pytest import approx

from service.exports import MEDIA_TYPES
from tests.support.processes import PATIENCE, environment
from tests.support.requests import DUOPOLY_PRICE, duopoly

PROGRAM = """
import json, sys
from generated import Client
from generated.api.exports import get_table_csv, list_tables
from generated.api.jobs import get_job, get_result, submit_job
from generated.models import CournotRequest

with Client(sys.argv[1], raise_on_unexpected_status=True) as client:
    job = submit_job.sync(client=client, body=CournotRequest.from_dict(json.loads(sys.argv[2])))
    job = get_job.sync(job.id, client=client, wait=120)
    result = get_result.sync(job.id, client=client)
    tables = [table.name for table in list_tables.sync(job.id, client=client).tables]
    periods = get_table_csv.sync(job.id, "periods", client=client)
print(json.dumps([type(result).__name__, result.periods.price, result.firms["North"].profit, tables, periods]))
"""


def test_a_generated_client_solves_a_job(embedded_api, tmp_path):
    def python(*arguments):
        done = subprocess.run(
            [sys.executable, *arguments], cwd=tmp_path, env=environment(), capture_output=True, timeout=PATIENCE
        )
        assert done.returncode == 0, (done.stdout + done.stderr).decode()
        return done.stdout

    (tmp_path / "openapi.json").write_bytes(embedded_api.http.get("/openapi.json").content)
    files = {MEDIA_TYPES[suffix]: "application/octet-stream" for suffix in ("parquet", "xlsx")}
    # The hooks would only format the code.
    (tmp_path / "config.json").write_text(json.dumps({"post_hooks": [], "content_type_overrides": files}))
    flags = "--path openapi.json --config config.json --meta none --output-path generated --fail-on-warning"
    python("-m", "openapi_python_client", "generate", *flags.split())
    kind, prices, profit, tables, periods = json.loads(python("-c", PROGRAM, embedded_api.url, json.dumps(duopoly())))
    assert (kind, prices, profit) == ("CournotResult", approx([DUOPOLY_PRICE]), approx(900))
    assert "firms" in tables and "price (money/MWh)" in periods
