"""Records a release: `python -m tests.promises.record VERSION COMMIT`.

The commit's own code writes the data and describes itself. That needs git and redis-server, and the first run for a
commit takes a few minutes to compile its solvers.
"""

import io
import json
import os
import shutil
import sqlite3
import subprocess
import sys
import tarfile
import tempfile
from argparse import ArgumentParser
from contextlib import closing
from pathlib import Path

from tests.promises.releases import Release
from tests.promises.stored.answers import answer_to
from tests.promises.stored.crawling import stored_paths
from tests.promises.stored.seeding import Seeder
from tests.support.processes import NASHGRID, Api, environment
from tests.support.servers import Redis

REPOSITORY = Path(__file__).parents[2]


def record(release, commit):
    commit = _git("rev-parse", "--verify", f"{commit}^{{commit}}").decode().strip()
    # The release comes first on the path. It is unpacked without its tests, so those come from this tree.
    env = {"PYTHONPATH": os.pathsep.join(map(str, (_unpacked(commit), REPOSITORY)))}
    with tempfile.TemporaryDirectory() as scratch:
        folder, seeder = Path(scratch), Seeder()
        surface = json.loads(_run([sys.executable, "-m", "tests.promises.surface"], folder, env))
        _run([NASHGRID, "warm-up"], folder, env)
        with Api(folder, env=env, data_dir="data") as api:
            seeder.with_workers(api)
            api.terminate()
        # With a broker and no worker, a job stays queued.
        with Redis(folder) as redis, Api(folder, env=env, data_dir="data", broker_url=redis.url) as api:
            seeder.without_workers(api)
            served = {path: answer_to(api.http, path) for path in stored_paths(api.http)}
            workbook = api.http.get(f"{seeder.stored['market']}/market.xlsx").raise_for_status().content
            api.terminate()
        assert not (errors := [path for path, answer in served.items() if answer["status"] >= 500]), errors
        revision = _revision(folder / "data")
        shutil.copytree(folder / "data", release.folder / "data")
    (release.folder / "market.xlsx").write_bytes(workbook)
    release.write("surface.yaml", surface)
    release.write("served.json.xz", served)
    release.write("contents.yaml", {"commit": commit, "revision": revision, **vars(seeder)})


def _git(*arguments):
    return subprocess.run(["git", *arguments], cwd=REPOSITORY, stdout=subprocess.PIPE, check=True).stdout


def _unpacked(commit):
    """Kept, for its compiled solvers."""
    tree = REPOSITORY / "build" / "releases" / commit
    if not tree.exists():
        with tarfile.open(fileobj=io.BytesIO(_git("archive", commit, "--", ".", ":!tests"))) as archive:
            archive.extractall(tree, filter="data")
    return tree


def _run(command, folder, env):
    return subprocess.run(command, cwd=folder, env=environment() | env, stdout=subprocess.PIPE, check=True).stdout


def _revision(data):
    with closing(sqlite3.connect(data / "nashgrid.db")) as database:
        return database.execute("SELECT version_num FROM alembic_version").fetchone()[0]


if __name__ == "__main__":
    parser = ArgumentParser(prog="python -m tests.promises.record", description="Records a release for the tests.")
    parser.add_argument("version", help="the format version, which names the record's folder")
    parser.add_argument("commit", help="the commit that was released")
    arguments = parser.parse_args()
    release = Release(arguments.version)
    if release.folder.exists():
        parser.error(f"{release.folder} exists. A release is recorded once.")
    record(release, arguments.commit)
