"""Tells a listener that a job or study has ended, as Standard Webhooks specifies."""

import asyncio
import logging
import ssl
from collections import Counter
from collections.abc import Iterable
from datetime import UTC, datetime
from urllib.parse import urlsplit

import httpx
import orjson
from standardwebhooks import Webhook

from schemas import VERSION
from service.backend import Backend
from service.job_views import job_path
from service.study_views import study_path
from service.webhook_policy import WebhookPolicy
from workers.webhook_store import Call, WebhookStore

logger = logging.getLogger(__name__)

CALL_SECONDS = 15
CALLS_AT_ONCE = 400
CALLS_BY_DEPTH = {1: 100, 2: 40, 3: 10}
"""The most calls at once for one owner, for one of its hosts, and for one path there. Calls that hang fill no more."""
LOOK_AGAIN_SECONDS = 1


class _Room:
    """Counts calls by where they go."""

    def __init__(self, calls: Iterable[Call]) -> None:
        self._taken = Counter(place for call in calls for place in _places(call))
        self.was_short = False

    def take(self, call: Call) -> bool:
        places = _places(call)
        if any(self._taken[place] >= CALLS_BY_DEPTH[len(place)] for place in places):
            self.was_short = True
            return False
        self._taken.update(places)
        return True


def _places(call: Call) -> list[tuple[str, ...]]:
    url = urlsplit(call.url)
    return [(call.owner, url.netloc.lower(), url.path)[:depth] for depth in CALLS_BY_DEPTH]


class WebhookSender:
    def __init__(self, backend: Backend, policy: WebhookPolicy) -> None:
        self._backend = backend
        self._policy = policy
        self._store = WebhookStore(backend.database)
        self._tls = ssl.create_default_context()
        self.under_way: dict[asyncio.Task[None], Call] = {}

    async def send_due(self) -> bool:
        """Starts the calls that are due and find room, and tells whether others wait."""
        room, free = _Room(self.under_way.values()), CALLS_AT_ONCE - len(self.under_way)
        calls = await asyncio.to_thread(self._store.claim_due, free, room.take)
        for call in calls:
            task = asyncio.create_task(self._attempt(call))
            self.under_way[task] = call
            task.add_done_callback(self._forget)
        if not self.under_way or not (room.was_short or len(calls) == free):
            return False
        await asyncio.wait(self.under_way, timeout=LOOK_AGAIN_SECONDS, return_when=asyncio.FIRST_COMPLETED)
        return True

    def _forget(self, task: asyncio.Task[None]) -> None:
        del self.under_way[task]
        if not task.cancelled() and (error := task.exception()):
            logger.warning("A webhook was cut short, and will be tried again: %s", error)

    async def _attempt(self, call: Call) -> None:
        ids = {f"{call.kind}_id": call.subject_id}
        if refusal := self._policy.refusal(call.url):
            logger.warning("A webhook is dropped: %s", refusal, extra=ids)
        elif (event := await asyncio.to_thread(self._event, call)) is None:
            logger.info("A webhook is dropped, since its %s was deleted", call.kind, extra=ids)
        elif fault := await self._post(call, event):
            again = await asyncio.to_thread(self._store.retry_later, call)
            sequel = "will be tried again" if again else "is given up"
            logger.warning("A webhook failed on attempt %d (%s), and %s", call.attempts, fault, sequel, extra=ids)
            return
        else:
            logger.info("A webhook was delivered", extra=ids)
        await asyncio.to_thread(self._store.remove, call)

    def _event(self, call: Call) -> str | None:
        """Holds no user's text and no figure: the listener fetches those with its own key."""
        data: dict[str, object]
        if call.kind == "job":
            if (job := self._backend.store.get(call.owner, call.subject_id)) is None:
                return None
            ended = job.finished_at
            data = {"id": job.id, "status": job.status, "verified": job.verified, "path": job_path(job.id)}
        else:
            if (study := self._backend.studies.get(call.owner, call.subject_id)) is None:
                return None
            ended = study.finished_at
            data = {
                "id": study.id,
                "status": study.status,
                "unverified": study.unverified,
                "path": study_path(study.id),
            }
        event = {"type": f"{call.kind}.{data['status']}", "timestamp": ended, "data": data}
        return orjson.dumps(event, option=orjson.OPT_UTC_Z).decode()

    async def _post(self, call: Call, event: str) -> str | None:
        """What went wrong, in words that hold no part of the URL."""
        assert self._policy.key is not None
        message_id, now = f"msg_{call.subject_id}", datetime.now(UTC).replace(microsecond=0)
        headers = {
            "Content-Type": "application/json",
            "User-Agent": f"nashgrid/{VERSION}",
            "webhook-id": message_id,
            "webhook-timestamp": str(int(now.timestamp())),
            "webhook-signature": Webhook(self._policy.key).sign(message_id, now, event),
        }
        try:
            # A client for each call, so that no cookie passes between owners. The answer's body is never read.
            async with (
                asyncio.timeout(CALL_SECONDS),
                httpx.AsyncClient(verify=self._tls, trust_env=False, follow_redirects=False, timeout=None) as client,
                client.stream("POST", call.url, content=event, headers=headers) as answer,
            ):
                return None if answer.is_success else f"status {answer.status_code}"
        except Exception as error:
            return type(error).__name__
