"""The limits in docker-compose.yml and in the systemd unit of the docs leave room for the default settings."""

import re
import shutil
import subprocess
from configparser import ConfigParser
from pathlib import Path

import pytest
import yaml

from service.capacity import IDLE_CHILD_BYTES
from service.shares import CHILDREN
from tests.support.processes import NASHGRID
from workers.settings import Settings

ROOT = Path(__file__).parents[2]
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
(UNIT,) = re.findall(r"```ini\n(.*?)```", (ROOT / "docs/operations.md").read_text(), re.DOTALL)
DEFAULTS = Settings.model_construct()
GIGABYTE = 1 << 30


def default_of(text, unit):
    return int(re.fullmatch(rf"\$\{{\w+:-(\d+){unit}\}}", text)[1])


def test_compose_leaves_room_for_the_settings_and_passes_them_all():
    api, worker = SERVICES["api"], SERVICES["worker"]
    children = (DEFAULTS.intake_memory_mb << 20) + CHILDREN * IDLE_CHILD_BYTES
    assert default_of(api["mem_limit"], "g") * GIGABYTE >= children + GIGABYTE
    assert default_of(worker["mem_limit"], "g") * GIGABYTE >= DEFAULTS.workers * DEFAULTS.job_memory_mb * 1e6 + GIGABYTE
    assert 60 * default_of(worker["stop_grace_period"], "m") > DEFAULTS.time_limit
    assert api["env_file"] == worker["env_file"] == ".env"


def test_the_unit_signals_the_worker_alone_and_waits_for_its_jobs():
    unit = ConfigParser(interpolation=None)
    unit.read_string(UNIT)
    assert (unit["Service"]["KillMode"], unit["Service"]["OOMPolicy"]) == ("mixed", "continue")
    assert 60 * int(unit["Service"]["TimeoutStopSec"].removesuffix("min")) > DEFAULTS.time_limit


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed.")
def test_systemd_accepts_the_unit(tmp_path):
    (tmp_path / "nashgrid@.service").write_text(UNIT.replace("/opt/nashgrid/.venv/bin/nashgrid", NASHGRID))
    done = subprocess.run(
        ["systemd-analyze", "verify", tmp_path / "nashgrid@worker.service"], capture_output=True, text=True
    )
    assert done.returncode == 0 and "nashgrid" not in done.stderr, done.stderr
