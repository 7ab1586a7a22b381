"""Joins numba's dispatchers to the store. All that the cache needs of numba's private interface is here."""

import hashlib
import logging
import pickle
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import config
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.serialize import dumps
from numba.misc.appdirs import AppDirs

from solvers.kernel_cache.sources import KernelSources
from solvers.kernel_cache.store import Store
from solvers.kernel_cache.turns import Turns

# The settings of numba that change the code it makes for a given processor.
CODE_SETTINGS = ("BOUNDSCHECK", "DEBUGINFO_DEFAULT", "DEBUG_NRT", "LOOP_VECTORIZE", "OPT", "SLP_VECTORIZE")

logger = logging.getLogger(__name__)


def _digest(parts: Iterable[object]) -> str:
    return hashlib.sha256("\n".join(map(str, parts)).encode()).hexdigest()[:32]


def _store(package: Path, sources: KernelSources) -> Store:
    # numba's own places, in its order.
    places = [config.CACHE_DIR, package / "__pycache__", AppDirs(appname="numba", appauthor=False).user_cache_dir]
    libraries = [sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__]
    settings = [getattr(config, name) for name in CODE_SETTINGS]
    return Store(
        [Path(place).absolute() for place in places if place],
        version=_digest([*sources.digests, *libraries, *settings]),
        processor=_digest(cpu_target.target_context.codegen().magic_tuple()),
    )


_PACKAGE = Path(__file__).parents[1]
_SOURCES = KernelSources(_PACKAGE.parent)
_STORE, _TURNS = _store(_PACKAGE, _SOURCES), Turns()


def cache_on_disk(dispatcher: Any) -> None:
    """Leaves alone a kernel that the key does not cover: one in another file, or one that closes over values."""
    function = dispatcher.py_func
    if Path(function.__code__.co_filename) not in _SOURCES or function.__closure__:
        return
    cache = dispatcher._cache = _KernelCache(function)
    load_or_compile = dispatcher.compile

    def compile_in_turn(signature: Any) -> Any:
        name = cache.entry_name(signature)
        with global_compiler_lock:
            if _STORE.holds(name) or (folder := _STORE.writable_folder) is None:
                return load_or_compile(signature)
            with _TURNS.turn(folder, is_done=lambda: _STORE.holds(name)):
                return load_or_compile(signature)

    dispatcher.compile = compile_in_turn


class _KernelCache(NullCache):
    def __init__(self, function: Any) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}-{function.__code__.co_firstlineno}"

    def entry_name(self, signature: Any) -> str:
        return f"{self._name}-{_digest([signature])}.kernel"

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        for content in _STORE.read(self.entry_name(signature)):
            try:
                stored_signature, parts = pickle.loads(content)
            except (AttributeError, ImportError):
                # It names a caller's class that has since moved.
                continue
            # Two types can print alike.
            if stored_signature == signature:
                return CompileResult._rebuild(context, *parts)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        # Such code holds addresses in this process.
        if compiled.library.has_dynamic_globals:
            return
        try:
            # After an upgrade under a running process, what it compiles may be of either version.
            if _SOURCES.are_unchanged():
                _STORE.write(self.entry_name(signature), dumps((signature, compiled._reduce())))
        except OSError as error:
            logger.warning("The compiled kernel %s is not kept: %s", self._name, error)
