"""The paper's results, and some beyond it, in double precision. Array arguments broadcast.

`z` is a cosine to the normal, `p` the product of two, and `albedo` the reflectance of one collision.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import numpy.typing as npt

from . import _core
from ._arrays import Doubles, Numbers, common_shape, directions, refusal, shares, vectors, whole

__all__ = ["amplitude", "amplitude_sum", "escape_probability", "h", "harmonic_radiance", "order_energies"]


def _each(function: Callable[..., Any], size: tuple[int, ...], **arguments: tuple[Numbers, int]) -> Doubles:
    """Maps a function with results of some `size`. Each argument comes with how many axes one call takes of it."""
    shape = common_shape(**{name: array.shape[: array.ndim - axes] for name, (array, axes) in arguments.items()})
    arrays = [np.broadcast_to(array, shape + array.shape[array.ndim - axes :]) for array, axes in arguments.values()]
    results = np.empty(shape + size)
    for index in np.ndindex(shape):
        results[index] = function(*(array[index].tolist() for array in arrays))
    return results


def amplitude(order: int, p: npt.ArrayLike) -> Doubles:
    """S_k(p). Scattering order k of the quadratic NDF is S_k / 2 times the whole BRDF. Orders count from 1."""
    order = whole("order", order, 1, 1 << 30)
    return _each(lambda own: _core.amplitude(order, own), (), p=(shares("p", p), 0))


def amplitude_sum(p: npt.ArrayLike, albedo: npt.ArrayLike = 1) -> Doubles:
    """The sum of albedo^k S_k(p) over all orders. For white flakes it is 2."""
    return _each(_core.amplitude_sum, (), p=(shares("p", p), 0), albedo=(shares("albedo", albedo), 0))


def order_energies(z: npt.ArrayLike, count: int, ndf: str = "quadratic") -> Doubles:
    """The share of the light that leaves white "quadratic" or "isotropic" flakes after 1, 2, ... `count` collisions."""
    count = whole("count", count, 1, 100_000)
    return _each(lambda own: _core.order_energies(ndf, own, count), (count,), z=(shares("z", z), 0))


def escape_probability(path: npt.ArrayLike, ndf: str = "quadratic") -> Doubles:
    """The chance that a ray which is made to follow k + 1 directions leaves the flakes after exactly k collisions.

    `path` has the shape (..., k + 1, 3), and holds the directions of travel, so the first points down.
    """
    steps = directions("path", path)
    if steps.ndim < 2:
        raise refusal(f"`path` has the shape {steps.shape}", "give (..., k + 1, 3)")
    return _each(lambda own: _core.escape_probability(ndf, own), (), path=(steps, 2))


def h(z: npt.ArrayLike, albedo: npt.ArrayLike = 1) -> Doubles:
    """Chandrasekhar's H function, for isotropic flakes."""
    return _each(_core.h, (), z=(shares("z", z), 0), albedo=(shares("albedo", albedo), 0))


def harmonic_radiance(
    coefficients: npt.ArrayLike, normal: npt.ArrayLike, view: npt.ArrayLike, albedo: npt.ArrayLike = 1
) -> Doubles:
    """What the paper's BRDF reflects to a viewer, under a probe of nine spherical harmonics in the last axis.

    They are those of radiance, orthonormal, and positive multiples of 1, y, z, x, xy, yz, 3zz - 1, xz and xx - yy.
    """
    return _each(
        _core.harmonic_radiance,
        (),
        coefficients=(vectors("coefficients", coefficients, 9), 1),
        normal=(directions("normal", normal), 1),
        view=(directions("view", view), 1),
        albedo=(shares("albedo", albedo), 0),
    )
