"""Where the operator lets webhooks go, and the key that signs them."""

import base64
import re

import httpx

from workers.settings import Settings, SetupError

PORTS = {"http": 80, "https": 443}
HOST = re.compile(r"(?:([a-z0-9_.-]+)|\[([0-9a-f:.]+)\])(?::([0-9]{1,5}))?")
SHORTEST_KEY = 24


class WebhookPolicy:
    def __init__(self, settings: Settings) -> None:
        entries = [entry.strip().lower() for entry in (settings.webhook_hosts or "").split(",")]
        self._hosts = {_host_and_port(entry) for entry in entries if entry}
        self.key = _key(settings.webhook_secret or "") if self._hosts else None

    def refusal(self, text: str) -> str | None:
        """Why this URL may not be called. It is parsed as the sender parses it, and never quoted."""
        if not self._hosts:
            return "This service sends no webhooks. Its operator can list hosts in NASHGRID_WEBHOOK_HOSTS."
        try:
            url = httpx.URL(text)
            host = url.raw_host.decode().lower()
        except (httpx.InvalidURL, ValueError):
            return "Not a URL."
        if url.scheme not in PORTS or url.userinfo:
            return "Must be an http or https URL with no user name or password."
        usual = PORTS[url.scheme]
        port = usual if url.port is None else url.port
        if (host, port) in self._hosts or (port == usual and (host, None) in self._hosts):
            return None
        return "The operator has not listed this host and port in NASHGRID_WEBHOOK_HOSTS."


def _host_and_port(entry: str) -> tuple[str, int | None]:
    match = HOST.fullmatch(entry)
    if match is None or not 0 < int(match[3] or 1) < 65536:
        raise SetupError("NASHGRID_WEBHOOK_HOSTS: Give HOST or HOST:PORT, with commas between, and no scheme or path.")
    return match[1] or match[2], int(match[3]) if match[3] else None


def _key(secret: str) -> bytes:
    try:
        key = base64.b64decode(secret.removeprefix("whsec_"), validate=True)
    except ValueError:
        key = b""
    if len(key) < SHORTEST_KEY:
        raise SetupError(
            f"NASHGRID_WEBHOOK_SECRET: Webhooks need a secret of at least {SHORTEST_KEY} random bytes in base64. "
            "Make one with: echo whsec_$(openssl rand -base64 32)"
        )
    return key
