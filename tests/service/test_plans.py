"""A long search for a policy, followed on a real service."""

import json
import os
import pty
import re
import subprocess
import termios

import numpy as np
import pytest

from tests.support.plans import rainy_request
from tests.support.processes import NASHGRID, environment, eventually


def endless_plan():
    """Too many futures to replay, and a tolerance that no sample of them meets."""
    request = rainy_request(["A", "B", "C"], 24, [str(year) for year in range(10)], tolerance=1e-12)
    random = np.random.default_rng(0)
    for year in request["market"]["hydrologies"]:
        year["series"]["rain"] = random.gamma(0.5, 60, 24).tolist()
    for at, unit in enumerate(request["market"]["units"][:3]):
        unit |= {"capacity": 30 + 10 * at, "reservoir": {"initial": 30, "max": 60 + 50 * at}}
    request["market"]["units"][3] |= {"cost_slope": 2}
    return request


def test_a_running_plan_has_a_rising_bound_and_a_gap(api):
    path = api.submit(endless_plan())
    first = eventually(lambda: (job := api.job(path))["bound"] is not None and job)
    later = eventually(lambda: (job := api.job(path))["bound"] != first["bound"] and job)
    assert later["bound"] > first["bound"] > 0 and 0 < later["gap"] < 1
    cancelled = api.http.post(later["links"]["cancel"]).json()
    assert (cancelled["status"], cancelled["bound"], cancelled["gap"]) == ("cancelled", None, None)


def test_a_plan_that_runs_out_of_seconds_has_a_report_that_says_so(embedded_api):
    request = endless_plan()
    request["options"] |= {"seconds": 0.1, "detail": "summary"}
    job = embedded_api.ended(embedded_api.submit(request))
    assert (job["status"], job["verified"]) == ("succeeded", False)
    report = embedded_api.http.get(job["links"]["report"]).text
    assert "not shown to be the best one. Time ran out" in report and "not the given market" not in report


@pytest.mark.parametrize("is_remote", [False, True], ids=["here", "on a server"])
def test_a_terminal_shows_the_bound_and_the_gap(request, tmp_path, is_remote):
    (tmp_path / "plan.json").write_text(json.dumps(endless_plan()))
    service = request.getfixturevalue("embedded_api") if is_remote else None
    command = [NASHGRID, "solve", "plan.json", *(["--server", service.url] if service else [])]
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    with subprocess.Popen(command, cwd=tmp_path, env=environment(), stderr=terminal) as solving:
        os.close(terminal)
        shown = b""
        try:
            while not re.search(rb"bound [\d,.]+, gap \d+\.\d{3}%", shown) and (more := os.read(screen, 4096)):
                shown += more
        finally:
            solving.kill()
            os.close(screen)
    for job in service.http.get("/v1/jobs?status=running").json()["jobs"] if service else ():
        service.http.post(job["links"]["cancel"])
    assert re.search(rb"Solving +\d+% .* bound [\d,.]+, gap", shown)
