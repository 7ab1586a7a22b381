"""Compiles the loops that numpy cannot express."""

from collections.abc import Callable
from typing import Any, TypeVar

from numba import njit

from solvers.kernel_cache.dispatchers import cache_on_disk

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function, **options: Any) -> Function:
    # nogil lets a solver process notice that its parent has gone.
    options |= {"nogil": True, "error_model": "numpy"}
    compiled = njit(**options)(function)
    # With NUMBA_DISABLE_JIT it is the plain function.
    if compiled is not function:
        cache_on_disk(compiled)
    return compiled


def reordering_kernel(function: Function) -> Function:
    """A kernel whose sums may be reordered, so that they run on vector instructions."""
    return kernel(function, fastmath={"reassoc", "contract"})


def inner_kernel(function: Function) -> Function:
    """A kernel that others call in a tight loop, and that neither makes nor returns an array.

    It skips numba's reference counting, which for a short function costs more than the work.
    """
    return kernel(function, _nrt=False)


def inlined_kernel(function: Function) -> Function:
    """An inner kernel so short that it is written into its callers."""
    return kernel(function, _nrt=False, forceinline=True)
