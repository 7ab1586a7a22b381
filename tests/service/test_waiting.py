import asyncio
from types import SimpleNamespace

from service import waiting
from service.waiting import Waiters


def test_a_job_that_ends_in_another_thread_wakes_its_waiter_without_a_poll(monkeypatch):
    monkeypatch.setattr(waiting, "LONGEST_PAUSE", 3600)
    waiters, looks = Waiters(jobs_run_here=True), []

    async def look_up():
        looks.append(SimpleNamespace(finished=bool(looks)))
        # The job ends between the look and the pause, which is when a wake-up is most easily lost.
        await asyncio.to_thread(waiters.wake, "job")
        return looks[-1]

    job = asyncio.run(asyncio.wait_for(waiters.wait("job", look_up, seconds=3600), 30))
    assert job.finished and len(looks) == 2
