"""`nashgrid solve`: one request, solved on this machine or on a service."""

import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import httpx
import orjson

from workers.failures import Failure
from workers.packing import unpack
from workers.supervisor import ChildDiedError, Supervisor
from workers.tasks import check_request, solve_request

UNVERIFIED = 3
WAIT_SECONDS = 20
OTHER_FORMATS = (".csv", ".html", ".parquet", ".xlsx")


class SolveError(Exception):
    """There is no result. The message says why."""


def solve_file(source: str, server: str | None, output: Path | None) -> int:
    """Writes the result, and gives the exit code."""
    body = sys.stdin.buffer.read() if source == "-" else Path(source).read_bytes()
    if output is not None:
        _check_output(output, source)
    document = _solve_here(body) if server is None else _solve_on(server, body)
    result = orjson.loads(document)
    if output is None:
        sys.stdout.buffer.write(document + b"\n")
        sys.stdout.buffer.flush()
    else:
        output.write_bytes(document + b"\n")
    for warning in result["warnings"]:
        print(f"warning: {warning}", file=sys.stderr)
    if "certificate" in result and not result["certificate"]["verified"]:
        print("nashgrid: The result is not verified. See its certificate.", file=sys.stderr)
        return UNVERIFIED
    return 0


def _check_output(output: Path, source: str) -> None:
    """Finds out before the solve what would go wrong after it."""
    if output.suffix.lower() in OTHER_FORMATS:
        raise SolveError(f"Results are written as JSON, not as {output.suffix}. Name a .json file.")
    if output.is_dir() or not os.access(output if output.exists() else output.parent, os.W_OK):
        raise SolveError(f"Cannot write to {output}. Name a file in a folder that exists and that you may write to.")
    if source != "-" and output.exists() and output.samefile(source):
        raise SolveError(f"The result would overwrite the request in {output}. Name another file.")


def _solve_here(body: bytes) -> bytes:
    # Only a child process can be stopped by the time limit or Ctrl-C, and kept from printing into the result.
    solver = Supervisor(warm=True)
    solver.start()
    try:
        request = check_request(body)
        if isinstance(request, Failure):
            raise _refusal(request.model_dump())
        outcome = solver.run(solve_request, request.packed, request.time_limit)
    except ChildDiedError as death:
        raise SolveError(death) from None
    finally:
        solver.stop()
    if isinstance(outcome, Failure):
        raise _refusal(outcome.model_dump())
    return unpack(outcome.packed)


def _solve_on(server: str, body: bytes) -> bytes:
    try:
        with httpx.Client(base_url=server, timeout=httpx.Timeout(300, connect=10)) as client:
            posted = client.post("/v1/jobs", content=body, headers={"Content-Type": "application/json"})
            job = _answer(posted, 202).json()
            path = f"/v1/jobs/{job['id']}"
            try:
                while job["status"] in ("queued", "running"):
                    job = _answer(client.get(path, params={"wait": WAIT_SECONDS}), 200).json()
                return _answer(client.get(f"{path}/result"), 200).content
            except httpx.HTTPError as error:
                raise SolveError(f"Lost the connection to {server} ({error}). The job goes on at {path}.") from None
            except KeyboardInterrupt:
                with suppress(httpx.HTTPError):
                    client.post(f"{path}/cancel", timeout=5)
                raise
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        raise SolveError(f"Cannot reach {server}: {error}") from None


def _answer(response: httpx.Response, expected_status: int) -> httpx.Response:
    media_type = response.headers.get("Content-Type", "").partition(";")[0]
    if media_type == "application/problem+json":
        problem = response.json()
        raise _refusal(problem | {"omitted": problem.get("errors_omitted")})
    if response.status_code != expected_status or media_type != "application/json":
        raise SolveError(f"{response.url} answered {response.status_code}, and not as a nashgrid service does.")
    return response


def _refusal(problem: dict[str, Any]) -> SolveError:
    lines = [
        f"{error['pointer']}: {error['detail']}" if error.get("pointer") else error["detail"]
        for error in problem.get("errors", [])
    ]
    if problem["omitted"]:
        lines.append(f"{problem['omitted']} more errors are not shown.")
    return SolveError("\n".join(lines) or problem.get("detail", "The request failed."))
