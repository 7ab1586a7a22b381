"""What every API process does in the background: webhooks and retention."""

import asyncio
import logging
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from functools import partial

from fastapi import FastAPI

from service.backend import Backend
from service.webhook_policy import WebhookPolicy
from service.webhooks import WebhookSender
from workers.retention import delete_expired
from workers.settings import SetupError

logger = logging.getLogger(__name__)

WEBHOOK_SECONDS = 1
SWEEPS_BETWEEN_DELETIONS = 12


@asynccontextmanager
async def doing_chores(app: FastAPI) -> AsyncIterator[None]:
    backend: Backend = app.state.backend
    settings = backend.settings
    try:
        app.state.webhook_policy = policy = WebhookPolicy(settings)
    except SetupError as error:
        logger.critical("%s", error)
        raise
    # Also with no hosts: webhooks stored earlier must be dropped, or retention would spare their jobs for ever.
    sender = WebhookSender(backend, policy)
    chores = [_repeat("Sending webhooks", sender.send_due, min(WEBHOOK_SECONDS, settings.sweep_seconds))]
    if (days := settings.retention_days) is not None:
        expire = partial(asyncio.to_thread, delete_expired, backend.database, backend.store, backend.studies, days)
        chores.append(_repeat("Retention", expire, SWEEPS_BETWEEN_DELETIONS * settings.sweep_seconds))
    tasks = [asyncio.create_task(chore) for chore in chores]
    try:
        yield
    finally:
        tasks += sender.under_way
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)


async def _repeat(name: str, batch: Callable[[], Awaitable[bool]], pause: float) -> None:
    while True:
        try:
            while await batch():
                pass
        except Exception as error:
            logger.warning("%s failed, and will be tried again: %s", name, error)
        await asyncio.sleep(pause)
