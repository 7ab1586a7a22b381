"""Prometheus metrics. They come from the database, so every process reports the same for the whole service."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate
from typing import get_args

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector
from sqlalchemy import Connection, func, select

from solvers.registry import MODELS
from workers.database import UNAVAILABLE, Database, is_disk_full
from workers.failures import FailureKind
from workers.tables import job_totals, jobs, webhooks
from workers.totals import BOUNDS, count_ended_jobs

Totals = dict[tuple[str, str, str], float]

HISTOGRAMS = {
    "wait": "Seconds from submission to the start of the last attempt, of jobs that have ended.",
    "solve": "Seconds that the last attempt took, of jobs that succeeded or failed.",
}


class JobMetrics(Collector):
    def __init__(self, database: Database) -> None:
        self._database = database

    def collect(self) -> Iterator[Metric]:
        try:
            count_ended_jobs(self._database)
        except UNAVAILABLE as error:
            # A full disk is when the gauges are needed most. The counters catch up later.
            if not is_disk_full(error):
                raise
        with self._database.reading() as connection:
            gauges = list(self._gauges(connection))
            totals: Totals = defaultdict(float)
            totals.update(
                {(row.measure, row.model, row.label): row.total for row in connection.execute(job_totals.select())}
            )
        yield from gauges
        # Series start at 0, or Prometheus would not see their first rise.
        models = sorted({*MODELS, *(model for _, model, _ in totals)})
        yield from _counters(totals, models)
        yield from _histograms(totals, models)

    def _gauges(self, connection: Connection) -> Iterator[Metric]:
        for status in ("queued", "running"):
            count = connection.execute(select(func.count()).where(jobs.c.status == status)).scalar_one()
            yield GaugeMetricFamily(f"nashgrid_jobs_{status}", f"Jobs that are {status} now.", count)
        oldest = connection.scalar(select(func.min(jobs.c.created_at)).where(jobs.c.status == "queued"))
        age = 0 if oldest is None else max((self._database.now(connection) - oldest).total_seconds(), 0)
        yield GaugeMetricFamily("nashgrid_oldest_queued_job_seconds", "Age of the oldest queued job, or 0.", age)
        pending = connection.execute(select(func.count()).select_from(webhooks)).scalar_one()
        yield GaugeMetricFamily("nashgrid_webhooks_pending", "Webhooks that are not delivered or given up.", pending)


def _counters(totals: Totals, models: list[str]) -> Iterator[Metric]:
    ended = CounterMetricFamily("nashgrid_jobs_ended", "Jobs that have ended.", labels=["model", "status"])
    failures = CounterMetricFamily("nashgrid_job_failures", "Failed jobs, by kind of problem.", labels=["kind"])
    unverified = CounterMetricFamily(
        "nashgrid_unverified_results", "Results that did not pass their certificate.", labels=["model"]
    )
    for model in models:
        unverified.add_metric([model], totals["unverified", model, ""])
        for status in ("succeeded", "failed", "cancelled"):
            ended.add_metric([model, status], totals["ended", model, status])
    for kind in get_args(FailureKind):
        failures.add_metric([kind], sum(totals["failures", model, kind] for model in models))
    yield from (ended, failures, unverified)


def _histograms(totals: Totals, models: list[str]) -> Iterator[Metric]:
    for measure, meaning in HISTOGRAMS.items():
        histogram = HistogramMetricFamily(f"nashgrid_job_{measure}_seconds", meaning, labels=["model"])
        for model in models:
            counts = accumulate(totals[measure, model, bound] for bound in BOUNDS)
            histogram.add_metric([model], list(zip(BOUNDS, counts, strict=True)), totals[measure, model, "sum"])
        yield histogram
