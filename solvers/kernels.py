"""Compiles the loops that numpy cannot express."""

from collections.abc import Callable
from typing import Any, TypeVar

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function, **options: Any) -> Function:
    # nogil lets a solver process notice that its parent has gone.
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return njit(cache=True, **options)(function)
    except RuntimeError:
        # Neither the install nor the user's cache folder is writable, so each process compiles for itself.
        return njit(**options)(function)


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
