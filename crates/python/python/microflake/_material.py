"""Materials over arrays."""

import itertools
import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import numpy.typing as npt

from . import _core
from ._arrays import Floats, Numbers, common_shape, flat, real, refusal, shares, vectors, whole

Brdf: TypeAlias = Callable[[Floats, Floats], npt.ArrayLike]
MOST_LEVELS = 32
MOST_VALUES = 100_000
"""In one material or texture. A dict that is used twice at each level would take for ever to copy."""
ROUNDING = 1e-6
MIDDLE = (0.5, 0.5)


class Sample(NamedTuple):
    """Directions that a material drew. One that was absorbed has no weight."""

    wo: Floats
    weight: Floats
    """`eval / pdf`, with three colours."""
    pdf: Floats
    """Infinite for a delta lobe."""
    eta: Floats
    """The refractive index on the side of `wo`, over that on the side of `wi`."""


class Material:
    """A BRDF or BSDF, as `material` makes it.

    Directions are arrays of the shape (..., 3), which broadcast against each other and need not have unit length. They
    point away from the surface, whose normal is z. `wi` is the known one, and where it lies below the surface every
    answer is zero: for the inside of glass, keep it above and say `front=False`.

    `uv`, of the shape (..., 2), is where textures are read. `seed` gives a stochastic material other numbers.
    """

    def __init__(self, table: Mapping[str, object]) -> None:
        self._table = plain(table)
        self._compiled = _core.Compiled(self._table)
        for warning in self._compiled.warnings:
            warnings.warn(warning, stacklevel=3)

    def __repr__(self) -> str:
        keys = dict(self._table)
        kind = keys.pop("type", None)
        first = getattr(keys.pop("function"), "name", "") if kind == "python" else repr(kind)
        return f"material({', '.join([first, *(f'{key}={value!r}' for key, value in keys.items())])})"

    def __reduce__(self) -> tuple[type, tuple[object]]:
        return Material, (self._table,)

    def eval(
        self, wi: npt.ArrayLike, wo: npt.ArrayLike, *, uv: npt.ArrayLike = MIDDLE, front: bool = True, seed: int = 0
    ) -> Floats:
        """The BSDF times `|wo.z|`, of the shape (..., 3). Delta lobes are left out."""
        light = vectors("wo", wo, 3)
        shape, view = _view(wi, uv, front, seed, wo=light)
        values = np.empty((*shape, 3), np.float32)
        self._compiled.eval(view, flat(light, shape), values.reshape(-1))
        return values

    def pdf(self, wi: npt.ArrayLike, wo: npt.ArrayLike, *, uv: npt.ArrayLike = MIDDLE, front: bool = True) -> Floats:
        """The density per solid angle with which `sample` draws `wo`. A stochastic material gives a stand-in."""
        light = vectors("wo", wo, 3)
        shape, view = _view(wi, uv, front, 0, wo=light)
        values = np.empty(shape, np.float32)
        self._compiled.pdf(view, flat(light, shape), values.reshape(-1))
        return values

    def sample(
        self,
        wi: npt.ArrayLike,
        xi: npt.ArrayLike | None = None,
        *,
        uv: npt.ArrayLike = MIDDLE,
        front: bool = True,
        seed: int = 0,
    ) -> Sample:
        """Draws `wo` from the uniform pairs `xi`, of the shape (..., 2), or else from the seed."""
        given = {} if xi is None else {"xi": vectors("xi", shares("xi", xi), 2)}
        shape, view = _view(wi, uv, front, seed, **given)
        rows = np.empty((*shape, 8), np.float32)
        self._compiled.sample(view, flat(given["xi"], shape) if given else None, rows.reshape(-1))
        return Sample(rows[..., :3], rows[..., 3:6], rows[..., 6], rows[..., 7])

    def albedo(
        self, wi: npt.ArrayLike, *, samples: int = 4096, uv: npt.ArrayLike = MIDDLE, front: bool = True, seed: int = 0
    ) -> Floats:
        """The share of the light from `wi` that is reflected or transmitted, from so many stratified samples."""
        shape, view = _view(wi, uv, front, seed)
        values = np.empty((*shape, 3), np.float32)
        self._compiled.albedo(view, whole("samples", samples, 1, 1 << 30), values.reshape(-1))
        return values


MaterialLike: TypeAlias = Material | str | Mapping[str, object] | Brdf


def _view(
    wi: npt.ArrayLike, uv: npt.ArrayLike, front: bool, seed: int, **others: Numbers
) -> tuple[tuple[int, ...], tuple[Numbers, Numbers, bool, int]]:
    arrays = {"wi": vectors("wi", wi, 3), "uv": vectors("uv", uv, 2), **others}
    if not np.all(np.abs(arrays["uv"]) < 1e30):
        raise refusal("`uv` is not finite somewhere", "give texture coordinates")
    shape = common_shape(**{name: array.shape[:-1] for name, array in arrays.items()})
    seed = whole("seed", seed, 0, (1 << 32) - 1)
    return shape, (flat(arrays["wi"], shape), flat(arrays["uv"], shape), bool(front), seed)


def material(kind: MaterialLike = "quadratic", /, **keys: object) -> Material:
    """A material of a type with the keys of its table, as in `material("ggx", alpha=0.3)`. A key may be a material.

    The first argument may also be a whole table, or a BRDF of your own: a function of `wi` and `wo`, float32 of the
    shape (n, 3) and both above the surface, that returns the BRDF times `wo.z` in the shape (n,) or (n, 3). It must
    give the same value whenever it is asked, and it is sampled by the cosine.
    """
    return kind if isinstance(kind, Material) and not keys else Material(table_of(kind) | keys)


def material_types() -> dict[str, list[str]]:
    """The keys of each type of material."""
    return dict(_core.material_types())


def table_of(kind: MaterialLike) -> dict[str, Any]:
    table = plain({"type": kind} if isinstance(kind, str) else kind)
    if not isinstance(table, dict):
        raise refusal(f"{kind!r} is no material", "give a type's name, a dict or a function")
    return table


class _Checked:
    """A user's function, whose answers get the one form that the compiled code takes."""

    def __init__(self, function: Brdf) -> None:
        self.function, self.name = function, getattr(function, "__name__", "function")
        self.was_negative = False

    def __repr__(self) -> str:
        return str(self.name)

    def __call__(self, wi: Floats, wo: Floats) -> Floats:
        count = len(wi)
        values = real(f"{self.name}(wi, wo)", self.function(wi, wo))
        if values.shape not in ((count,), (count, 1), (count, 3)):
            raise refusal(f"`{self.name}` returned the shape {values.shape}", f"return ({count},) or ({count}, 3)")
        if not self.was_negative and np.any(values < -ROUNDING):
            self.was_negative = True
            remedy = "no BRDF is negative, so check its signs or clamp it at 0"
            warnings.warn(f"`{self.name}` returned {np.nanmin(values):.3g}; {remedy}", stacklevel=4)
        return np.array(np.broadcast_to(values.reshape(count, -1), (count, 3)), np.float32, order="C")


def plain(value: object, levels: int = 0, counter: Iterator[int] | None = None) -> Any:
    """In the few types that the compiled code takes. A key whose value is None is left out."""
    if levels > MOST_LEVELS:
        raise refusal("the keys or lists are nested too deeply", f"keep to {MOST_LEVELS} levels")
    if counter is not None and next(counter) > MOST_VALUES:
        raise refusal(f"a material or texture holds over {MOST_VALUES} values", "combine fewer in it")
    if isinstance(value, Material):
        return plain(value._table, levels, counter)
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        if counter is None and ("product" in value or isinstance(value.get("type"), str)):
            counter = itertools.count()
        return {str(key): plain(entry, levels + 1, counter) for key, entry in value.items() if entry is not None}
    if isinstance(value, list | tuple):
        return [plain(entry, levels + 1, counter) for entry in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, str | int | float | _Checked):
        return value
    if callable(value):
        return {"type": "python", "function": _Checked(value)}
    raise refusal(f"a scene cannot hold {value!r}", "give a number, text, a list, a dict or a material")
