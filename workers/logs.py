"""The process's log: one line for each event, with the ids of the request and the job."""

import logging
from contextvars import ContextVar

from pythonjsonlogger.json import JsonFormatter

from workers.settings import Settings

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)

CHATTY = ("alembic", "celery.app.trace", "celery.worker.strategy")
# Below warnings these quote whole URLs or headers, which may hold secrets.
INDISCREET = ("uvicorn.access", "httpx", "httpcore", "python_multipart")
IDS = ("request_id", "job_id", "study_id")


class TextFormatter(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        ids = [f"{name}={value}" for name in IDS if (value := getattr(record, name, None))]
        return " ".join([super().formatMessage(record), *ids])


def configure(settings: Settings) -> None:
    """Sends the process's log to standard error."""
    handler = logging.StreamHandler()
    handler.setFormatter(_formatter(settings))
    handler.addFilter(_add_request_id)
    logging.basicConfig(level=settings.log_level.upper(), handlers=[handler])
    logging.captureWarnings(True)
    for name in CHATTY + INDISCREET:
        logging.getLogger(name).setLevel(max(logging.WARNING, logging.root.level))


def _formatter(settings: Settings) -> logging.Formatter:
    if settings.log_format == "text":
        return TextFormatter("%(asctime)s %(levelname)s %(name)s: %(message)s")
    return JsonFormatter(
        "%(levelname)s %(name)s %(process)d %(message)s",
        rename_fields={"levelname": "level", "name": "logger"},
        timestamp="time",
    )


def _add_request_id(record: logging.LogRecord) -> bool:
    if (current := request_id.get()) is not None:
        record.request_id = current
    # uvicorn repeats some messages with terminal colours.
    vars(record).pop("color_message", None)
    return True
