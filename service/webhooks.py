"""Tells a listener that a job or study has ended, as Standard Webhooks specifies."""

import asyncio
import logging
import ssl
from datetime import UTC, datetime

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
CALLS_AT_ONCE = 20


class WebhookSender:
    def __init__(self, backend: Backend, policy: WebhookPolicy) -> None:
        self._backend = backend
        self._policy = policy
        self._store = WebhookStore(backend.database)
        self._tls = ssl.create_default_context()

    async def send_due(self) -> bool:
        """Makes one batch of calls, and tells whether more may be due."""
        calls = await asyncio.to_thread(self._store.claim_due, CALLS_AT_ONCE)
        for outcome in await asyncio.gather(*map(self._attempt, calls), return_exceptions=True):
            if isinstance(outcome, BaseException):
                raise outcome
        return len(calls) == CALLS_AT_ONCE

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
