"""BRDFs with every scattering order, after Dupuy (2026), over NumPy arrays; and a path tracer for them.

>>> import microflake
>>> clay = microflake.material("quadratic", albedo=0.5)
>>> clay.eval([0, 0, 1], [[0, 0, 1], [0.6, 0, 0.8]]).shape
(2, 3)
"""

import importlib

from . import theory
from ._core import Error
from ._laboratory import Failure, Report, check, plot
from ._material import Material, Sample, material, material_types
from ._render import render

__all__ = [
    "Error",
    "Failure",
    "Material",
    "Report",
    "Sample",
    "check",
    "material",
    "material_types",
    "plot",
    "render",
    "theory",
]


def __getattr__(name: str) -> object:
    # Mitsuba is optional, and slow to load.
    if name == "mitsuba":
        return importlib.import_module(".mitsuba", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
