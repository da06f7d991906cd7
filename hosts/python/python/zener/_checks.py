"""Checks of what callers give, which name the argument."""

import importlib
import sys
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._native import InputError

Array: TypeAlias = NDArray[np.float64]

MOST_THREADS = 4096


def as_array(name: str, given: object, *shapes: tuple[int, ...], may_be_infinite: bool = False) -> Array:
    """A contiguous array of float64 with one of the shapes, in which -1 stands for any length.

    It is the caller's own array if that is one already.
    """
    if np.ma.is_masked(given):
        raise InputError(f"{name} has masked values; fill them, or split it at its gaps")
    try:
        array = np.asarray(given)
    except (TypeError, ValueError, RuntimeError) as cause:
        raise InputError(f"{name} is not an array of numbers: {cause}") from None
    if array.dtype.kind not in "fiu":
        raise InputError(f"{name} holds {array.dtype}, and needs real numbers")

    def fits(shape: tuple[int, ...]) -> bool:
        return len(shape) == array.ndim and all(want in (-1, has) for want, has in zip(shape, array.shape, strict=True))

    if not any(map(fits, shapes)):
        needed = " or ".join(str(shape).replace("-1", "any") for shape in shapes)
        raise InputError(f"{name} has the shape {array.shape}, and needs {needed}")
    values: Array = np.require(array, np.float64, ["C", "A"])
    is_bad = np.isnan(values) if may_be_infinite else ~np.isfinite(values)
    if is_bad.any():
        place = ", ".join(map(str, np.argwhere(is_bad)[0]))
        raise InputError(f"{name}{f'[{place}]' if place else ''} is NaN or infinite")
    return values


def as_threads(threads: object) -> int | None:
    """A number of threads, or None for one on each core."""
    if threads is None:
        return None
    if not isinstance(threads, int | np.integer) or not 1 <= threads <= MOST_THREADS:
        raise InputError(f"threads = {threads!r}: give 1 to {MOST_THREADS}")
    return int(threads)


def is_obspy(given: object, name: str) -> bool:
    """Whether it is of one of ObsPy's classes. No caller can have one unless ObsPy is loaded."""
    module = sys.modules.get("obspy.core.event" if name == "Event" else "obspy")
    return module is not None and isinstance(given, getattr(module, name))


def optional(package: str, purpose: str) -> Any:
    """Imports a package that Zener does not require."""
    try:
        return importlib.import_module(package)
    except ImportError as cause:
        raise ImportError(f"{purpose} needs {package}; install it with `pip install {package}`") from cause
