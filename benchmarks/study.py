"""What a study of many scenarios of an hourly year costs a running service, in database and in memory.

Run it as `python -m benchmarks.study`. The peer is the same scenarios posted as plain jobs that each hold the market.
Each side gets a new service on SQLite. It exits with an error if the study copies its market or grows the API.
"""

import argparse
import sqlite3
import tempfile
import time
from contextlib import closing
from pathlib import Path
from typing import Any

import orjson
import psutil

from schemas.examples.synthetic import synthetic_market
from tests.support.processes import Api

MEGABYTE = 1e6
MOST_COPIES = 0.05
"""Of the market for each scenario."""
MOST_MEMORY_GROWTH = 0.25
"""As a share of what the API holds after a study of two scenarios."""


def scenarios(count: int) -> list[dict[str, Any]]:
    return [
        {"name": f"Load {number}", "changes": [{"op": "scale", "what": "load", "by": 0.8 + 0.2 * number / count}]}
        for number in range(count)
    ]


def database_bytes(folder: str) -> int:
    with closing(sqlite3.connect(Path(folder, "nashgrid-data", "nashgrid.db"))) as database:
        (size,) = database.execute("SELECT page_count * page_size FROM pragma_page_count, pragma_page_size").fetchone()
    return int(size)


def memory_bytes(api: Api) -> int:
    """The API's process and the child in which it checks requests, without the solvers."""
    solvers = api.solvers()
    own = [psutil.Process(api.popen.pid), *(child for child in api.children() if child not in solvers)]
    return sum(process.memory_info().rss for process in own)


def posted(api: Api, route: str, body: dict[str, Any]) -> Any:
    return api.http.post(route, content=orjson.dumps(body)).raise_for_status().json()


def finished(api: Api, study: dict[str, Any]) -> int:
    """Follows a study to its comparison, and gives the most memory seen on the way."""
    most, links = memory_bytes(api), study["links"]
    while study["finished_at"] is None:
        study = api.http.get(links["self"], params={"wait": 1}).json()
        most = max(most, memory_bytes(api))
    api.http.get(links["comparison"]).raise_for_status()
    if study["status"] != "succeeded":
        raise SystemExit(f"The study ended as {study['counts']}.")
    return max(most, memory_bytes(api))


def bytes_of_plain_jobs(market: dict[str, Any], run: dict[str, Any], count: int) -> int:
    """Each job is cancelled as it comes, so that results count for next to nothing."""
    with tempfile.TemporaryDirectory() as folder, Api(folder) as api:
        before = database_bytes(folder)
        for scenario in scenarios(count):
            job = posted(api, "/v1/jobs", run | {"market": market, "changes": scenario["changes"]})
            api.http.post(job["links"]["cancel"])
        return database_bytes(folder) - before


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenarios", type=int, default=200)
    parser.add_argument("--model", default="screens")
    chosen = parser.parse_args()
    market, count = synthetic_market(), chosen.scenarios
    run = {"model": chosen.model, "options": {"detail": "summary"}}
    with tempfile.TemporaryDirectory() as folder, Api(folder) as api:
        study = {"market": market, "runs": [run]}
        small = finished(api, posted(api, "/v1/studies", study | {"scenarios": scenarios(2)}))
        before, started = database_bytes(folder), time.perf_counter()
        answer = posted(api, "/v1/studies", study | {"scenarios": scenarios(count)})
        submitting, stored = time.perf_counter() - started, database_bytes(folder) - before
        large = finished(api, answer)
        seconds, solved = time.perf_counter() - started, database_bytes(folder) - before
    plain = bytes_of_plain_jobs(market, run, count)

    print(f"{count} scenarios of {market['periods']['count']:,} hours under {chosen.model}")
    print(f"Submitted in {submitting:.1f} s, and compared after {seconds:.0f} s")
    print(f"Database: {stored / MEGABYTE:.2f} MB on submission, and {solved / MEGABYTE:.2f} MB with the results")
    print(f"  as plain jobs: {plain / MEGABYTE:.1f} MB on submission, ratio {plain / stored:.0f}")
    print(f"API memory: at most {large / MEGABYTE:.0f} MB, against {small / MEGABYTE:.0f} MB for 2 scenarios")
    if stored > plain * (2 / count + MOST_COPIES) or large > small * (1 + MOST_MEMORY_GROWTH):
        raise SystemExit("The study copies its market, or grows the API's memory.")


if __name__ == "__main__":
    main()
