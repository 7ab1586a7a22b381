"""Builds and installs the wheel with the Dockerfile's own commands, and runs it away from the checkout."""

import json
import os
import re
import shutil
import subprocess
import sysconfig
import tomllib
import venv
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from sqlalchemy import make_url

from tests.support.processes import PATIENCE, Api, Worker, environment
from tests.support.requests import duopoly

ROOT = Path(__file__).parents[2]
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
DOCKERFILE = re.findall(r"^([A-Z]+) (.*)", (ROOT / "Dockerfile").read_text().replace("\\\n", ""), re.MULTILINE)


def instructions(keyword):
    return [argument for word, argument in DOCKERFILE if word == keyword]


def run(command, folder, env):
    done = subprocess.run(
        command,
        shell=isinstance(command, str),
        cwd=folder,
        env=env,
        capture_output=True,
        text=True,
        timeout=2 * PATIENCE,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def lend_most_kernels(site_packages):
    """Compiling all of them again takes minutes. The last of each version is left for the build to compile."""
    kept = Path("solvers/__pycache__/nashgrid-kernels")
    for folder in (ROOT / kept).glob("*/*"):
        target = site_packages / folder.relative_to(ROOT)
        target.mkdir(parents=True)
        for kernel in sorted(folder.glob("*.kernel"), key=lambda file: file.stat().st_mtime_ns)[:-1]:
            shutil.copy(kernel, target)


@pytest.fixture(scope="module")
def image(tmp_path_factory):
    """The variables that put the installed command first on PATH."""
    folder = tmp_path_factory.mktemp("image")
    venv.create(folder / "venv", symlinks=True)
    # The dependencies are borrowed from this environment, so the test needs no network.
    (site_packages,) = (folder / "venv").glob("lib/*/site-packages")
    for entry in Path(sysconfig.get_path("purelib")).iterdir():
        if "nashgrid" not in entry.name and entry.name != "__pycache__":
            (site_packages / entry.name).symlink_to(entry)
    variables = {
        "PATH": f"{folder}/venv/bin{os.pathsep}{os.environ['PATH']}",
        "PYTHONPATH": "",
        "NUMBA_CACHE_DIR": "",
        "XDG_CACHE_HOME": str(folder / "home"),
    }
    # pip reads PIP_NO_BUILD_ISOLATION backwards: 0 turns isolation off.
    offline = {"PIP_NO_INDEX": "1", "PIP_NO_DEPS": "1", "PIP_NO_BUILD_ISOLATION": "0"}

    source = folder / "src"
    source.mkdir()
    for copy in instructions("COPY"):
        *names, target = copy.split()
        for name in names:
            assert f"!{name}" in (ROOT / ".dockerignore").read_text().split()
            (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / target)
    for command in instructions("RUN"):
        if command == "nashgrid warm-up":
            lend_most_kernels(site_packages)
        if not command.startswith("useradd"):
            run(command, source, environment() | variables | offline)
    shutil.rmtree(source)
    return variables | {"NUMBA_CACHE_DIR": str(folder / "volume")}


def test_the_installed_command_solves_an_example_without_compiling_again(image, tmp_path):
    env, volume = environment() | image, Path(image["NUMBA_CACHE_DIR"])
    assert str(ROOT) not in run(["python", "-c", "import solvers; print(solvers.__file__)"], tmp_path, env)

    result = json.loads(run("nashgrid examples chile-year | nashgrid solve -", tmp_path, env))
    assert result["certificate"]["verified"]
    assert any(volume.parent.glob("venv/lib/*/site-packages/solvers/**/*.kernel"))
    # This needs every kernel, so one that the build left out would now be compiled into the volume.
    run("nashgrid warm-up", tmp_path, env)
    assert not volume.exists()


def test_the_image_keeps_its_own_kernels_outside_the_volume_and_later_ones_in_it():
    (variables,) = instructions("ENV")
    cache = dict(pair.split("=") for pair in variables.split())["NUMBA_CACHE_DIR"]
    assert any(Path(cache).is_relative_to(volume) for volume in instructions("VOLUME"))
    # A new volume takes its owner from the image's folder.
    assert cache in instructions("RUN")[0].partition("install -d -o nashgrid")[2].split()
    warm_up = DOCKERFILE.index(("RUN", "nashgrid warm-up"))
    assert warm_up < min(DOCKERFILE.index(("ENV", variables)), DOCKERFILE.index(("USER", "nashgrid")))


def test_the_image_serves_and_its_health_check_tells(image, tmp_path):
    health_check = instructions("HEALTHCHECK")[0].partition("CMD ")[2]
    with Api(tmp_path, json.loads(instructions("CMD")[0]), image) as api:
        env = environment(port=api.port) | image
        run(health_check, tmp_path, env)
        assert api.solve(api.http.get("/v1/examples/chile-april").json()).json()["certificate"]["verified"]
    assert subprocess.run(health_check, shell=True, env=env, capture_output=True).returncode == 1


def test_the_compose_services_solve_a_job_and_pass_their_health_checks(image, tmp_path, postgres_url, redis):
    services = COMPOSE["services"]
    here = {"NASHGRID_DATABASE_URL": postgres_url, "NASHGRID_BROKER_URL": redis.url}
    assert here.keys() <= services["api"]["environment"].keys() & services["worker"]["environment"].keys()
    env = image | here
    with (
        Api(tmp_path, services["api"]["command"], env) as api,
        Worker(tmp_path, services["worker"]["command"], env),
    ):
        assert api.solve(duopoly()).json()["certificate"]["verified"]
        assert api.solvers() == []

        def health_check(name, *extra):
            return run([*services[name]["healthcheck"]["test"][1:], *extra], tmp_path, environment() | env)

        health_check("worker")
        program, *command = services["redis"]["healthcheck"]["test"][1:]
        assert run([program, "-p", str(redis.port), *command], tmp_path, None).strip() == "PONG"
        if "NASHGRID_TEST_DATABASE_URL" not in os.environ:
            health_check("postgres", "--port", str(make_url(postgres_url).port))


def test_the_image_is_not_root_and_compose_has_no_secret_or_open_port():
    assert instructions("USER") == ["nashgrid"]
    assert COMPOSE["services"]["api"]["environment"]["NASHGRID_API_KEYS"].startswith("${NASHGRID_API_KEYS:?")
    assert not any("ANONYMOUS" in variables for variables in instructions("ENV"))
    for service in COMPOSE["services"].values():
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))
        for name, value in service.get("environment", {}).items():
            assert "PASSWORD" not in name or value.startswith("${POSTGRES_PASSWORD:?")
            assert not name.endswith("_URL") or make_url(value).password is None


def test_every_dependency_is_pinned_to_a_version_that_it_allows():
    pins = dict(line.split("==") for line in (ROOT / "constraints.txt").read_text().splitlines())
    pins = {canonicalize_name(name): version for name, version in pins.items()}
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for requirement in map(Requirement, project["dependencies"] + project["optional-dependencies"]["dev"]):
        assert pins[canonicalize_name(requirement.name)] in requirement.specifier
