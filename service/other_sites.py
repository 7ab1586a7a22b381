"""Keeps other web sites, open in a user's browser, out of a service that has no keys.

A page cannot set Host, Origin or Sec-Fetch-*. Clients other than browsers send only the first.
"""

import re
from ipaddress import ip_address

from starlette.datastructures import Headers

from schemas.faults import printable
from workers.settings import Settings


class OtherSites:
    def __init__(self, settings: Settings) -> None:
        self._listed = settings.listed_hosts
        self._names = {"localhost", settings.host.lower(), *map(_name, self._listed)}

    def reason_to_refuse(self, method: str, headers: Headers) -> str | None:
        host = headers.get("Host", "").lower()
        if host and not self._is_ours(_name(host)):
            return (
                f"Without API keys, this service does not answer to the name '{printable(host)}'. "
                "Its operator can list the name in NASHGRID_ALLOWED_HOSTS."
            )
        if self._has_foreign_origin(headers, host) or _is_foreign_fetch(method, headers):
            return (
                "Without API keys, this service takes no requests from the pages of other sites. "
                "Behind a proxy, its operator can list the public name in NASHGRID_ALLOWED_HOSTS."
            )
        return None

    def _is_ours(self, name: str) -> bool:
        """A site can point its own name at this machine (DNS rebinding). It cannot do that with an address."""
        try:
            ip_address(name.removeprefix("[").removesuffix("]"))
        except ValueError:
            return name in self._names
        return True

    def _has_foreign_origin(self, headers: Headers, host: str) -> bool:
        if "Origin" not in headers:
            return False
        # The port counts, since another port is another program. The scheme does not, since a proxy may end TLS.
        authority = headers["Origin"].lower().partition("://")[2]
        return not authority or (authority != host and authority not in self._listed)


def _is_foreign_fetch(method: str, headers: Headers) -> bool:
    # A link to a report may be followed from anywhere: the page that holds the link cannot read the tab it opens.
    follows_a_link = method == "GET" and headers.get("Sec-Fetch-Dest") == "document"
    return headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin") and not follows_a_link


def _name(host: str) -> str:
    return re.sub(r":\d*$", "", host)
