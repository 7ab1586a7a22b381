"""The `NASHGRID_*` environment variables."""

import re
from pathlib import Path
from typing import Any, Literal
from urllib.parse import urlsplit

from pydantic import Field, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict
from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from schemas.limits import MOST_CASES
from schemas.request import LONGEST_TIME_LIMIT

POSTGRESQL_SCHEMES = ("postgres", "postgresql", "postgresql+psycopg")
HOST_AND_PORT = r"([A-Za-z0-9_.-]+|\[[0-9A-Fa-f:]+\])(:[0-9]+)?"
LONGEST_OWNER = 200


class SetupError(Exception):
    """The service cannot start as it is set up. The message is for the operator."""


class Settings(BaseSettings):
    """What the API and the workers need to know. docs/operations.md explains each."""

    model_config = SettingsConfigDict(
        env_prefix="NASHGRID_", env_ignore_empty=True, allow_inf_nan=False, frozen=True, hide_input_in_errors=True
    )

    host: str = "127.0.0.1"
    port: int = Field(default=8000, ge=0, le=65535)
    data_dir: Path = Path("nashgrid-data")
    database_url: str | None = Field(default=None, repr=False)
    broker_url: str | None = Field(default=None, repr=False)
    workers: int = Field(default=2, ge=1, le=256)
    time_limit: float = Field(default=3600, gt=0, le=LONGEST_TIME_LIMIT)
    max_time_limit: float | None = Field(default=None, gt=0)
    lease_seconds: float = Field(default=30, ge=2, le=3600)
    sweep_seconds: float = Field(default=5, ge=0.1, le=3600)
    max_attempts: int = Field(default=3, ge=1)
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: Literal["json", "text"] = "json"
    job_memory_mb: int = Field(default=8192, ge=0)
    retention_days: float | None = Field(default=None, gt=0, le=36_500)
    max_body_mb: float = Field(default=512, gt=0)
    intake_memory_mb: int = Field(default=2048, ge=1)
    intake_seconds: float = Field(default=900, gt=0)
    max_nesting: int = Field(default=32, ge=12, le=200)
    max_cells: int = Field(default=50_000_000, ge=1, le=50_000_000)
    max_study_jobs: int = Field(default=MOST_CASES, ge=1, le=MOST_CASES)
    max_queued_jobs: int = Field(default=10_000, ge=1)
    max_requests_per_minute: int = Field(default=30_000, ge=1)
    allow_anonymous: bool = False
    allowed_hosts: str | None = None
    webhook_hosts: str | None = None
    webhook_secret: str | None = Field(default=None, repr=False)
    api_keys: str | None = Field(default=None, repr=False)

    @field_validator("api_keys")
    @classmethod
    def _well_formed_keys(cls, text: str | None) -> str | None:
        if text is not None:
            _owners_by_key(text)
        return text

    @field_validator("allowed_hosts")
    @classmethod
    def _well_formed_hosts(cls, text: str | None) -> str | None:
        if not all(re.fullmatch(HOST_AND_PORT, host) for host in _entries(text)):
            raise ValueError("Give NAME or NAME:PORT, separated by commas, with no scheme, path or wildcard")
        return text

    @field_validator("database_url")
    @classmethod
    def _known_database(cls, text: str | None) -> str | None:
        if text is None:
            return None
        try:
            url = make_url(text)
        except (ArgumentError, ValueError):
            raise ValueError("Not a URL. Give postgresql://USER:PASSWORD@HOST/DATABASE") from None
        is_sqlite_file = url.drivername == "sqlite" and url.database not in (None, "", ":memory:")
        if not is_sqlite_file and url.drivername not in POSTGRESQL_SCHEMES:
            raise ValueError("Give postgresql://USER:PASSWORD@HOST/DATABASE or sqlite:///FILE")
        return text

    @field_validator("broker_url")
    @classmethod
    def _known_broker(cls, text: str | None) -> str | None:
        if text is not None and not _is_redis_url(text):
            raise ValueError("Give redis://HOST:PORT/NUMBER, with any password percent-encoded")
        return text

    @property
    def owners_by_key(self) -> dict[str, str]:
        return {} if self.api_keys is None else _owners_by_key(self.api_keys)

    @property
    def listed_hosts(self) -> set[str]:
        return {host.lower() for host in _entries(self.allowed_hosts)}

    @property
    def default_time_limit(self) -> float:
        return min(self.time_limit, self.max_time_limit or self.time_limit)

    @property
    def database(self) -> URL:
        if self.database_url is None:
            return URL.create("sqlite", database=str(self.data_dir.absolute() / "nashgrid.db"))
        url = make_url(self.database_url)
        return url.set(drivername="postgresql+psycopg") if url.drivername in POSTGRESQL_SCHEMES else url


def _entries(text: str | None) -> list[str]:
    return [entry.strip() for entry in (text or "").split(",") if entry.strip()]


def _owners_by_key(text: str) -> dict[str, str]:
    """Errors name an entry by its number, since any part of a malformed one may be the key."""
    owners: dict[str, str] = {}
    for number, entry in enumerate(_entries(text), 1):
        owner, _, key = (part.strip() for part in entry.partition(":"))
        if not owner or not key:
            raise ValueError(f"Entry {number} is not OWNER:KEY")
        if len(owner) > LONGEST_OWNER or not owner.isprintable():
            raise ValueError(f"The owner in entry {number} must be at most {LONGEST_OWNER} printable characters")
        if not re.fullmatch("[!-~]+", key):
            raise ValueError(f"The key in entry {number} must be ASCII with no spaces. Separate entries by commas")
        if key in owners:
            raise ValueError(f"Entry {number} repeats the key of an earlier entry")
        owners[key] = owner
    if not owners:
        raise ValueError("Give OWNER:KEY, or several separated by commas")
    return owners


def _is_redis_url(text: str) -> bool:
    try:
        url = urlsplit(text)
        return url.scheme in ("redis", "rediss") and url.port != 0 and re.fullmatch(r"/?\d*", url.path) is not None
    except ValueError:
        return False


def load_settings(**flags: Any) -> Settings:
    """Reads the environment, under the flags that are not None. Errors never quote a value, which may be secret."""
    try:
        return Settings(**{name: value for name, value in flags.items() if value is not None})
    except ValidationError as invalid:
        reasons = []
        for error in invalid.errors():
            name = str(error["loc"][0])
            source = f"NASHGRID_{name.upper()}" if flags.get(name) is None else "--" + name.replace("_", "-")
            reasons.append(f"{source}: {error['msg'].removeprefix('Value error, ')}.")
        raise SetupError(" ".join(reasons)) from None
