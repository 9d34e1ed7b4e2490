"""Times the package beside NumPy, and a BRDF in Python beside the built-in one. Contenders take turns."""

import timeit
from collections.abc import Callable
from pathlib import Path
from typing import Any

import microflake
import numpy as np

COUNT = 1_000_000
BOX = Path(__file__).parents[3] / "scenes/box.toml"


def paper(wi: Any, wo: Any) -> Any:
    return (wi[:, 2] + wo[:, 2]) * wo[:, 2] / (np.pi * (1 + (wi * wo).sum(-1)))


def compare(title: str, rounds: int, **contenders: Callable[[], object]) -> None:
    times = np.min([[timeit.timeit(own, number=1) for own in contenders.values()] for _ in range(rounds)], axis=0)
    print(f"{title}:", ", ".join(f"{name} {1e3 * time:.1f} ms" for name, time in zip(contenders, times, strict=True)))


def evaluations(dtype: type) -> None:
    w = np.random.default_rng(0).normal(size=(2, COUNT, 3))
    w[..., 2] = abs(w[..., 2])
    wi, wo = (w / np.linalg.norm(w, axis=-1, keepdims=True)).astype(dtype)
    white, clay = microflake.material(), microflake.material(albedo=[0.9, 0.5, 0.2])
    compare(
        f"A million evaluations from {dtype.__name__}",
        15,
        numpy=lambda: paper(wi, wo),
        white=lambda: white.eval(wi, wo),
        coloured=lambda: clay.eval(wi, wo),
    )


np.seterr(divide="ignore")
evaluations(np.float32)
evaluations(np.float64)
compare(
    "The box at 16 samples",
    3,
    built_in=lambda: microflake.render(BOX, 16, material="quadratic", progress=False),
    function=lambda: microflake.render(BOX, 16, material=paper, progress=False),
)
compare("check", 1, built_in=lambda: microflake.check("quadratic"), function=lambda: microflake.check(paper))
