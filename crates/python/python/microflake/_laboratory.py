"""Checks and plots of materials."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy.typing as npt

from . import _core
from ._arrays import Path, paths, real, refusal
from ._material import MaterialLike, material, table_of


@dataclass(frozen=True)
class Failure:
    """One check that failed."""

    place: str
    """The angle of incidence."""
    finding: str
    """What was measured there."""
    cause: str
    """Such as "NotReciprocal", "TooMuchEnergy" or "MissingCosine"."""


@dataclass(frozen=True)
class Report:
    """What `check` found. It prints as `render check` does."""

    passed: bool
    failures: tuple[Failure, ...]
    likely_cause: str | None
    """The cause that best explains all the failures."""
    text: str = field(repr=False)

    def __str__(self) -> str:
        return self.text

    def __bool__(self) -> bool:
        return self.passed


def check(subject: MaterialLike) -> Report:
    """Tests a material for energy, reciprocity, and the agreement of `sample`, `pdf` and `eval`."""
    failures, cause, text = material(subject)._compiled.check()
    return Report(not failures, tuple(Failure(*failure) for failure in failures), cause, text)


def plot(
    materials: Mapping[str, MaterialLike], output: Path | Iterable[Path], *, angles: npt.ArrayLike = (0, 45, 80)
) -> None:
    """Draws the lobes, disk maps and albedos of labelled materials, as `render plot` does, to PNG, SVG or CSV files."""
    degrees = real("angles", angles).reshape(-1).tolist()
    if not all(0 <= angle < 90 for angle in degrees):
        raise refusal("an angle is out of range", "give a number from 0 to below 90")
    if not isinstance(materials, Mapping):
        raise refusal("the materials have no labels", 'give a dict, such as {"Mine": function, "GGX": "ggx"}')
    _core.plot([(str(label), table_of(own)) for label, own in materials.items()], degrees, paths(output))
