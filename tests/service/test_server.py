"""Where the service agrees to listen."""

import os

import pytest

from service.cli import main
from service.server import Server


@pytest.fixture
def hosts_served(monkeypatch, tmp_path):
    """Stands in for listening, so that nothing is bound even if the refusal breaks."""
    hosts = []
    monkeypatch.setattr(Server, "run", lambda server: hosts.append(server.config.host))
    monkeypatch.setattr("workers.logs.configure", lambda _settings: None)
    for name in [name for name in os.environ if name.startswith("NASHGRID_")]:
        monkeypatch.delenv(name)
    monkeypatch.chdir(tmp_path)
    return hosts


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "192.0.2.1", "grid.example"])
def test_serving_beyond_loopback_without_keys_is_refused(hosts_served, capsys, host):
    assert main(["serve", "--host", host]) == 1
    assert hosts_served == []
    assert "--allow-anonymous" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("host", "flags", "variables"),
    [
        ("localhost", [], {}),
        ("::1", [], {}),
        ("0.0.0.0", ["--allow-anonymous"], {}),
        ("0.0.0.0", [], {"NASHGRID_ALLOW_ANONYMOUS": "1"}),
        ("0.0.0.0", [], {"NASHGRID_API_KEYS": "ana:secret"}),
    ],
)
def test_loopback_keys_or_the_flag_let_it_serve(hosts_served, monkeypatch, host, flags, variables):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert main(["serve", "--host", host, *flags]) == 0
    assert hosts_served == [host]
