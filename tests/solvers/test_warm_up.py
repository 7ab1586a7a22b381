"""`nashgrid warm-up` leaves nothing for a job to compile."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress

from benchmarks.worker_start import kernel_counts
from schemas.examples import EXAMPLES
from schemas.faults import InputError
from solvers.registry import MODELS, solve, validate_request, warm_up
from tests.reference.sweep import swept_market


def kernels_before_and_after_jobs():
    warm_up()
    before = sum(kernel_counts())
    for example in EXAMPLES.values():
        solve(validate_request(example.request()))
    for seed in range(30):
        for model in MODELS:
            with suppress(InputError):
                solve(validate_request({"model": model, "market": swept_market(seed)[1]}))
    return before, sum(kernel_counts())


def test_jobs_need_no_kernel_that_warming_up_left_out():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as new_process:
        before, after = new_process.submit(kernels_before_and_after_jobs).result()
    assert before == after > 0
