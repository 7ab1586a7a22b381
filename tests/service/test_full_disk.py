"""A real file system, filled to its last byte."""

import random
import shutil
import subprocess
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest

from tests.conftest import skipping_if_missing
from tests.support.problems import problem_in
from tests.support.processes import Api, eventually
from tests.support.requests import duopoly, merger_study, over_hours
from tests.support.servers import Postgres, server_folder


@pytest.fixture
def disk():
    with server_folder() as folder:
        mount = ["mount", "-t", "tmpfs", "-o", "size=160m,mode=0777", "tmpfs", folder]
        if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
            pytest.skip("This user may not mount a tmpfs.")
        yield Path(folder)
        subprocess.run(["umount", "--lazy", folder], check=True)


def fill(disk):
    with suppress(OSError), (disk / "filler").open("wb", buffering=0) as file:
        while True:
            file.write(bytes(1 << 16))


def market_of(megabytes):
    """That many once it is stored, since random digits hardly compress."""
    draw = random.Random(megabytes).random
    series = {f"spare {number}": [draw() for _ in range(1000)] for number in range(int(115 * megabytes))}
    return over_hours(1000)["market"] | {"series": series}


def one_of_each(api):
    paths = [
        api.http.post("/v1/markets", json=market_of(12)).headers["Location"],
        api.submit(duopoly()),
        api.http.post("/v1/studies", json=merger_study()).headers["Location"],
    ]
    assert [api.ended(path)["status"] for path in paths[1:]] == ["succeeded"] * 2
    return paths


def store_until_full(api):
    for megabytes in (2, 0.3, 0.04, 0.01):
        market = market_of(megabytes)
        while (answer := api.http.post("/v1/markets", json=market)).is_success:
            pass
        assert "disk is full" in problem_in(answer, 507, "disk-full")["detail"]


@pytest.mark.parametrize("restarted", [False, True])
def test_sqlite_deletes_on_a_full_disk_and_uses_the_room_again(tmp_path, disk, restarted):
    with ExitStack() as running:
        api = running.enter_context(Api(tmp_path, data_dir=disk))
        paths = one_of_each(api)
        if restarted:
            api.terminate()
        fill(disk)
        if restarted:
            api = running.enter_context(Api(tmp_path, data_dir=disk))
        store_until_full(api)
        assert api.http.get("/metrics").is_success and api.http.get(f"{paths[1]}/result").is_success

        for path in paths:
            assert (api.http.delete(path).status_code, api.http.get(path).status_code) == (204, 404)
        eventually(lambda: api.solve(duopoly()).status_code == 200)

        # New rows cannot use up the room that the next deletion needs.
        store_until_full(api)
        for market in api.http.get("/v1/markets").json()["markets"]:
            assert api.http.delete(market["links"]["self"]).status_code == 204


def test_postgresql_deletes_on_a_full_disk(tmp_path, disk):
    with skipping_if_missing(), server_folder() as elsewhere:
        with Postgres(disk):
            pass
        # PostgreSQL itself stops when its write-ahead log has no room, so that gets a volume of its own.
        subprocess.run(["mv", disk / "data/pg_wal", elsewhere], check=True)
        (disk / "data/pg_wal").symlink_to(f"{elsewhere}/pg_wal")
        with Postgres(disk) as server, Api(tmp_path, database_url=server.url) as api:
            paths = one_of_each(api)
            fill(disk)
            store_until_full(api)
            assert api.http.get("/metrics").is_success
            for path in paths:
                assert (api.http.delete(path).status_code, api.http.get(path).status_code) == (204, 404)


@pytest.mark.parametrize("as_form", [False, True])
def test_a_body_with_nowhere_to_wait_gets_507(tmp_path, disk, as_form):
    sent = {"files": {"series": ("s.csv", b"1\n" * 2_000_000)}} if as_form else {"json": market_of(1)}
    with Api(tmp_path, env={"TMPDIR": str(disk)}) as api:
        assert api.http.post("/v1/markets", json=market_of(1)).status_code == 201
        fill(disk)
        problem_in(api.http.post("/v1/markets", **sent), 507, "disk-full")
        assert api.solve(duopoly()).status_code == 200
