"""The `NASHGRID_*` environment variables."""

import re
from pathlib import Path
from typing import Any, Literal
from urllib.parse import urlsplit

from pydantic import Field, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict
from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from schemas.request import LONGEST_TIME_LIMIT

POSTGRESQL_SCHEMES = ("postgres", "postgresql", "postgresql+psycopg")


class SetupError(Exception):
    """The service cannot start as it is set up. The message is for the operator."""


class Settings(BaseSettings):
    """What the API and the workers need to know. docs/operations.md explains each."""

    model_config = SettingsConfigDict(env_prefix="NASHGRID_", env_ignore_empty=True, allow_inf_nan=False, frozen=True)

    host: str = "127.0.0.1"
    port: int = Field(default=8000, ge=0, le=65535)
    data_dir: Path = Path("nashgrid-data")
    database_url: str | None = Field(default=None, repr=False)
    broker_url: str | None = Field(default=None, repr=False)
    workers: int = Field(default=2, ge=1, le=256)
    time_limit: float = Field(default=3600, gt=0, le=LONGEST_TIME_LIMIT)
    lease_seconds: float = Field(default=30, ge=2, le=3600)
    sweep_seconds: float = Field(default=5, ge=0.1, le=3600)
    max_attempts: int = Field(default=3, ge=1)
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    api_keys: str | None = Field(default=None, repr=False)

    @field_validator("api_keys")
    @classmethod
    def _refuse_api_keys(cls, keys: str | None) -> None:
        if keys is not None:
            raise ValueError(
                "This version checks no API keys, so the service would be open to all. "
                "Unset it, and keep the service on loopback or behind a proxy that authenticates"
            )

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
    def database(self) -> URL:
        if self.database_url is None:
            return URL.create("sqlite", database=str(self.data_dir.absolute() / "nashgrid.db"))
        url = make_url(self.database_url)
        return url.set(drivername="postgresql+psycopg") if url.drivername in POSTGRESQL_SCHEMES else url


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
