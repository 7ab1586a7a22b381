import pytest

from workers.settings import SetupError, load_settings


def test_a_flag_overrides_its_variable_and_an_empty_variable_is_unset(monkeypatch):
    for name, value in {"PORT": "1234", "WORKERS": "5", "BROKER_URL": ""}.items():
        monkeypatch.setenv(f"NASHGRID_{name}", value)
    settings = load_settings(port=4321, workers=None)
    assert (settings.port, settings.workers, settings.broker_url) == (4321, 5, None)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("NASHGRID_DATABASE_URL", "mysql://ana:secret@127.0.0.1/grid"),
        ("NASHGRID_DATABASE_URL", "secret"),
        ("NASHGRID_DATABASE_URL", "sqlite://"),
        ("NASHGRID_BROKER_URL", "amqp://ana:secret@127.0.0.1"),
        ("NASHGRID_BROKER_URL", "redis://:secret/word@127.0.0.1"),
        ("NASHGRID_API_KEYS", "secret"),
        ("NASHGRID_API_KEYS", ":secret"),
        ("NASHGRID_API_KEYS", "secret:"),
        ("NASHGRID_API_KEYS", " , "),
        ("NASHGRID_API_KEYS", "ana:secret,ben:secret"),
        ("NASHGRID_API_KEYS", "ana:secret ben:other"),
        ("NASHGRID_API_KEYS", "ana:secreté"),
        ("NASHGRID_API_KEYS", "a" * 201 + ":secret"),
        ("NASHGRID_ALLOWED_HOSTS", "https://grid.example"),
        ("NASHGRID_ALLOWED_HOSTS", "*"),
        ("NASHGRID_WORKERS", "0"),
        ("NASHGRID_TIME_LIMIT", "nan"),
    ],
)
def test_a_bad_setting_is_named_and_not_quoted(monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    with pytest.raises(SetupError, match=name) as refusal:
        load_settings()
    assert "secret" not in str(refusal.value)
