"""What every bundled example has."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

Document = dict[str, Any]


@dataclass(frozen=True)
class Example:
    """A named request. `build` gives all its fields but `model`, and runs only when the request is asked for."""

    name: str
    model: str
    description: str
    build: Callable[[], Document]

    def request(self) -> Document:
        """A fresh request in plain JSON types, which the caller may edit."""
        return {"model": self.model, **self.build()}
