"""Finds the files whose content can end up in compiled code: those that hold kernels, and all that they import."""

import ast
import hashlib
import re
from collections.abc import Iterator
from contextlib import suppress
from importlib.util import resolve_name
from pathlib import Path

PACKAGES = ("solvers", "schemas")
IMPORTS_KERNELS = re.compile(rb"^\s*(?:from|import) .*\bkernels\b", re.MULTILINE)
DEFINITION = re.compile(rb"^(?:def |class |@)", re.MULTILINE)


class KernelSources:
    """The sources under `root` as they are now."""

    def __init__(self, root: Path) -> None:
        every = {file: file.read_bytes() for name in PACKAGES for file in (root / name).rglob("*.py") if file.is_file()}
        by_module = {_module_name(file.relative_to(root)): file for file in every}
        waiting = [file for file, source in every.items() if IMPORTS_KERNELS.search(source)]
        self._sources: dict[Path, bytes] = {}
        digests = []
        while waiting:
            if (file := waiting.pop()) not in self._sources:
                self._sources[file], place = every[file], file.relative_to(root)
                digests.append(f"{place} {hashlib.sha256(every[file]).hexdigest()}")
                names = _imported_names(every[file], ".".join(place.parent.parts))
                waiting += [by_module[name] for name in names if name in by_module]
        self.digests = sorted(digests)

    def __contains__(self, file: Path) -> bool:
        return file in self._sources

    def are_unchanged(self) -> bool:
        return all(file.read_bytes() == source for file, source in self._sources.items())


def _module_name(place: Path) -> str:
    return ".".join(place.with_suffix("").parts).removesuffix(".__init__")


def _imported_names(source: bytes, package: str) -> Iterator[str]:
    """Every dotted name that an import may reach, whether or not it is a module."""
    for statement in ast.walk(_head(source)):
        if isinstance(statement, ast.ImportFrom):
            module = resolve_name("." * statement.level + (statement.module or ""), package)
            yield from (module, *(f"{module}.{alias.name}" for alias in statement.names))
        elif isinstance(statement, ast.Import):
            for parts in (alias.name.split(".") for alias in statement.names):
                yield from (".".join(parts[: last + 1]) for last in range(len(parts)))


def _head(source: bytes) -> ast.Module:
    """The code up to the first definition after its last import. Parsing the rest would slow every start."""
    if definition := DEFINITION.search(source, max(source.rfind(b"import"), 0)):
        # The match may lie inside a string.
        with suppress(SyntaxError):
            return ast.parse(source[: definition.start()])
    return ast.parse(source)
