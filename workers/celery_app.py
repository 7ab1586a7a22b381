"""Celery on Redis, which carries one message for each job from the API to `nashgrid worker`.

A message only wakes a worker, which takes the job whose turn it is in the database. So a solve can pass a study whose
messages are ahead of its own, and a message that comes twice or late does no harm.
"""

import logging
import os
import socket
import threading
from functools import cache
from pathlib import Path
from queue import SimpleQueue

from celery import Celery
from celery.signals import worker_process_init

from workers.database import Database
from workers.leases import Leases
from workers.runner import Runner
from workers.settings import Settings, SetupError

logger = logging.getLogger(__name__)

QUEUE = "nashgrid"
RUN_JOB = "nashgrid.run_job"
PING_SECONDS = 5
WORKER_SOCKET_SECONDS = 10


def create_celery(settings: Settings, socket_seconds: float) -> Celery:
    celery = Celery("nashgrid", broker=settings.broker_url, set_as_current=False)
    celery.conf.update(
        task_default_queue=QUEUE,
        task_ignore_result=True,
        # No retries and short timeouts, or a frozen Redis holds a publisher for minutes. The sweeper tries again.
        task_publish_retry=False,
        broker_transport_options={
            "socket_timeout": socket_seconds,
            "socket_connect_timeout": socket_seconds,
            "max_retries": 0,
            # An acknowledgement that timed out in Redis would keep its worker's place taken for ever.
            "ack_emulation": False,
        },
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        # Together these keep a busy worker from holding a job that an idle one could run.
        task_acks_late=True,
        worker_prefetch_multiplier=1,
        # The lease decides who runs a job, so a solve goes on while Redis is away.
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_enable_prefetch_count_reduction=False,
        worker_hijack_root_logger=False,
    )
    return celery


class CeleryDelivery:
    """Publishes from a thread of its own, so that no answer waits for Redis."""

    def __init__(self, leases: Leases, settings: Settings) -> None:
        self._leases = leases
        self._celery = create_celery(settings, socket_seconds=1)
        self._outbox: SimpleQueue[str | None] = SimpleQueue()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._send_until_stopped, name="publisher", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def publish(self, job_id: str) -> None:
        self._outbox.put(job_id)

    def republish_lost(self) -> None:
        # Messages are lost when there are fewer than queued jobs. Going by age would flood a long, healthy queue.
        queued = self._leases.queued()
        if queued:
            for job_id in queued[self._outbox.qsize() + self._messages_waiting() :]:
                self.publish(job_id)

    def stop(self) -> None:
        self._stopping.set()
        self._outbox.put(None)
        self._thread.join()
        self._celery.close()

    def _messages_waiting(self) -> int:
        with self._celery.connection_for_write() as connection:
            return int(connection.default_channel.queue_declare(QUEUE).message_count)

    def _send_until_stopped(self) -> None:
        while (job_id := self._outbox.get()) is not None:
            try:
                self._celery.send_task(RUN_JOB, [job_id], ignore_result=True)
            except Exception as error:
                message = "Job %s is stored, and will be published when Redis answers: %s"
                logger.warning(message, job_id, error, extra={"job_id": job_id})
                if self._stopping.is_set():
                    return


def run_worker(settings: Settings) -> int:
    """Runs jobs until SIGTERM, finishes those in hand, and gives the exit code."""
    _require_a_shared_database(settings)
    database = Database(settings.database)
    database.migrate()
    # The pool's processes are forked, and must not share a connection.
    database.close()
    celery = create_celery(settings, WORKER_SOCKET_SECONDS)

    @cache
    def runner() -> Runner:
        return Runner(Leases(Database(settings.database), settings))

    @worker_process_init.connect(weak=False)
    def start_solver(**_details: object) -> None:
        runner().solver.start()

    @celery.task(name=RUN_JOB, shared=False)
    def run_job(_announced_job_id: str) -> None:
        runner().run_next()

    worker = celery.Worker(
        hostname=_node_name(str(os.getpid())),
        pool_cls="prefork",
        concurrency=settings.workers,
        loglevel=settings.log_level.upper(),
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    worker.start()
    return int(worker.exitcode or 0)


def _require_a_shared_database(settings: Settings) -> None:
    """In a database of its own, a worker would wait for ever for jobs that the API stores elsewhere."""
    if settings.database_url is not None:
        return
    file = Path(str(settings.database.database))
    if "data_dir" not in settings.model_fields_set and not file.exists():
        raise SetupError(
            "A worker needs the API's database, and none is set. "
            "Set NASHGRID_DATABASE_URL, or give the API's SQLite folder as --data-dir or NASHGRID_DATA_DIR."
        )
    logger.warning("NASHGRID_DATABASE_URL is not set, so this worker sees only the jobs in %s", file)


def worker_answers(settings: Settings) -> bool:
    """Whether a worker on this host answers a ping through the broker."""
    with create_celery(settings, socket_seconds=PING_SECONDS) as celery:
        workers = celery.control.inspect(pattern=_node_name("*"), matcher="glob", limit=1, timeout=PING_SECONDS)
        try:
            return bool(workers.ping())
        except Exception as error:
            logger.error("The broker does not answer: %s", error)
            return False


def _node_name(process: str) -> str:
    return f"nashgrid-{process}@{socket.gethostname()}"
