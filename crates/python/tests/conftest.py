import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest


@pytest.fixture(scope="session")
def command():
    """Runs the `render` that the wheel installed."""

    def run(*words, **options):
        program = Path(sys.executable).with_name("render")
        return subprocess.run([program, *map(str, words)], capture_output=True, text=True, check=False, **options)

    return run


@pytest.fixture
def random():
    return np.random.default_rng(7)


@pytest.fixture
def upward(random):
    def draw(*shape):
        w = random.normal(size=(*shape, 3))
        w[..., 2] = abs(w[..., 2])
        return w / np.linalg.norm(w, axis=-1, keepdims=True)

    return draw
