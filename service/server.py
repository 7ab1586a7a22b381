"""Serves the application until SIGINT or SIGTERM."""

import socket

import uvicorn

from service.app import create_app
from service.backend import Backend
from workers.settings import Settings

GRACE_SECONDS = 5


class Server(uvicorn.Server):
    def __init__(self, settings: Settings, backend: Backend) -> None:
        config = uvicorn.Config(
            create_app(backend),
            host=settings.host,
            port=settings.port,
            lifespan="on",
            log_config=None,
            timeout_graceful_shutdown=GRACE_SECONDS,
        )
        super().__init__(config)
        self._backend = backend

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        # Those who wait get their job as it stands, and can ask again after the restart.
        self._backend.waiters.release_all()
        await super().shutdown(sockets)


def serve(settings: Settings) -> None:
    backend = Backend(settings)
    backend.database.migrate()
    Server(settings, backend).run()
