"""Solves on a service."""

import math
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import httpx

from schemas.comparison import Comparison
from service.solving.answers import Answer, StudyAnswer
from service.solving.errors import SolveError, refusal
from solvers.progress import Progress, Standing

WAIT_SECONDS = 1
"""Short, so that the progress bar moves."""


class Service:
    def __init__(self, url: str) -> None:
        self._url = url

    def solve(self, body: bytes, progress: Progress) -> Answer:
        job, result = self._run("/v1/jobs", body, "result", progress)
        return Answer(result, lambda: self._parts([job], "request")[0], lambda: self._parts([job], "market")[0])

    def compare(self, body: bytes, progress: Progress) -> StudyAnswer:
        study, comparison = self._run("/v1/studies", body, "comparison", progress)
        holders = {job["market_id"]: job for job in study["jobs"]}
        return StudyAnswer(
            Comparison.model_validate_json(comparison),
            study["currency"],
            lambda: self._parts(study["jobs"], "request"),
            lambda: dict(zip(holders, self._parts(holders.values(), "market"), strict=True)),
        )

    def _parts(self, jobs: Iterable[dict[str, Any]], part: str) -> list[dict[str, Any]]:
        """A job keeps its market, also if that has been deleted since the solve began."""
        with self._client() as client:
            return [_answer(client.get(f"/v1/jobs/{job['id']}/{part}")).json() for job in jobs]

    def _run(self, route: str, body: bytes, outcome: str, progress: Progress) -> tuple[dict[str, Any], bytes]:
        with self._client() as client:
            work = _answer(client.post(route, content=body, headers={"Content-Type": "application/json"})).json()
            path = f"{route}/{work['id']}"
            try:
                while work["status"] in ("queued", "running"):
                    progress(_progress_of(work))
                    work = _answer(client.get(path, params={"wait": WAIT_SECONDS})).json()
                return work, _answer(client.get(f"{path}/{outcome}")).content
            except httpx.HTTPError as error:
                raise SolveError(f"Lost the connection to {self._url} ({error}). It goes on at {path}.") from None
            except KeyboardInterrupt:
                with suppress(httpx.HTTPError):
                    client.post(f"{path}/cancel", timeout=5)
                raise

    @contextmanager
    def _client(self) -> Iterator[httpx.Client]:
        try:
            timeout = httpx.Timeout(300, connect=10)
            with httpx.Client(base_url=self._url, headers=_authorization(), timeout=timeout) as client:
                yield client
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise SolveError(f"Cannot reach {self._url}: {error}") from None


def _progress_of(work: dict[str, Any]) -> float:
    """A study has no bound or gap, and nor has a job on an older service."""
    if work.get("bound") is None:
        return work["progress"]
    return Standing(work["progress"], work["bound"], math.nan if work["gap"] is None else work["gap"])


def _authorization() -> dict[str, str]:
    key = os.environ.get("NASHGRID_API_KEY", "").strip()
    # httpx would quote the key in its own error.
    if not re.fullmatch("[!-~]*", key):
        raise SolveError("NASHGRID_API_KEY holds a character that no key has. Copy it again.")
    return {"Authorization": f"Bearer {key}"} if key else {}


def _answer(response: httpx.Response) -> httpx.Response:
    if response.status_code == httpx.codes.UNAUTHORIZED:
        if _authorization():
            raise SolveError("The service did not accept the key in NASHGRID_API_KEY.")
        raise SolveError("The service needs an API key. Put yours in NASHGRID_API_KEY.")
    media_type = response.headers.get("Content-Type", "").partition(";")[0]
    if media_type == "application/problem+json":
        raise refusal(response.json())
    if not response.is_success or media_type != "application/json":
        raise SolveError(f"{response.url} answered {response.status_code}, and not as a nashgrid service does.")
    return response
