"""Runs a folder's `check` on the product's cases, in both modes: `python -m tests.support.acceptance FOLDER`."""

import subprocess
import sys
import tempfile
from pathlib import Path

from tests.support.processes import Api, Worker
from tests.support.servers import Redis, postgres_database, postgres_server

# Beside the folder of each model.
OTHER_CASES = ("truth", "networks", "water", "commitment", "studies")


def passes(api, folder, mode):
    print(f"Acceptance cases {mode}", flush=True)
    models = [model["name"] for model in api.http.get("/v1/models").json()["models"]]
    cases = [folder / "cases" / name for name in (*models, *OTHER_CASES)]
    return subprocess.run([sys.executable, folder / "check", "--url", api.url, *cases]).returncode == 0


def main(folder):
    with tempfile.TemporaryDirectory() as scratch:
        with Api(scratch) as api:
            embedded = passes(api, folder, "on SQLite with embedded workers")
        with postgres_server() as server, postgres_database(server) as database, Redis(scratch) as redis:
            settings = {"database_url": database, "broker_url": redis.url}
            with Api(scratch, **settings) as api, Worker(scratch, **settings):
                brokered = passes(api, folder, "on PostgreSQL with Celery and Redis")
    return 0 if embedded and brokered else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
