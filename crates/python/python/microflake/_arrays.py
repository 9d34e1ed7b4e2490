"""Checks and broadcasts arguments."""

import operator
import os
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt

from ._core import Error

Floats: TypeAlias = npt.NDArray[np.float32]
Doubles: TypeAlias = npt.NDArray[np.float64]
Numbers: TypeAlias = npt.NDArray[Any]
Path: TypeAlias = str | os.PathLike[str]


def refusal(problem: str, remedy: str) -> Error:
    return Error(f"{problem}\nhelp: {remedy}")


def real(name: str, value: npt.ArrayLike) -> Numbers:
    """In single precision if it has that, and else in double."""
    try:
        array = np.asarray(value)
    except ValueError:
        raise refusal(f"`{name}` has rows of different lengths", "give a rectangular array") from None
    if array.dtype.kind not in "fiu":
        raise refusal(f"`{name}` has the dtype {array.dtype}", "give real numbers")
    return array if array.dtype == np.float32 else array.astype(np.float64, copy=False)


def vectors(name: str, value: npt.ArrayLike, size: int) -> Numbers:
    array = real(name, value)
    if array.shape[-1:] != (size,):
        raise refusal(f"`{name}` has the shape {array.shape}", f"give (..., {size})")
    return array


def directions(name: str, value: npt.ArrayLike) -> Doubles:
    array = vectors(name, value, 3).astype(np.float64)
    length = np.linalg.norm(array, axis=-1, keepdims=True)
    if not np.all(np.isfinite(length) & (length > 0)):
        raise refusal(f"`{name}` is zero or not finite somewhere", "give directions")
    return array / length


def shares(name: str, value: npt.ArrayLike) -> Numbers:
    array = real(name, value)
    if not np.all((array >= 0) & (array <= 1)):
        raise refusal(f"`{name}` is out of range", "give numbers from 0 to 1")
    return array


def whole(name: str, value: int, least: int, most: int) -> int:
    if not isinstance(value, int | np.integer) or not least <= value <= most:
        raise refusal(f"`{name}` is {value!r}", f"give a whole number from {least} to {most}")
    return operator.index(value)


def common_shape(**shapes: tuple[int, ...]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items())
        raise refusal(f"the leading shapes do not broadcast: {listed}", "give each axis one length, or 1") from None


def flat(array: Numbers, shape: tuple[int, ...]) -> Numbers:
    """Its rows one after another. A single row is not repeated."""
    size = array.shape[-1]
    rows = array if array.size == size else np.broadcast_to(array, (*shape, size))
    return np.require(rows, requirements=["C", "A"]).reshape(-1)


def paths(output: Path | Iterable[Path]) -> list[Path]:
    return [output] if isinstance(output, str | os.PathLike) else list(output)
