"""`--denoise`, with the real Open Image Denoise of the package `pyoidn`."""

import os
import sys
from pathlib import Path

import microflake
import mitsuba as mi
import numpy as np
import pytest

BOX = Path(__file__).parents[3] / "scenes/box.toml"
SMALL = [BOX, "--size", "96x64", "--samples", 8]


@pytest.fixture
def run(command, tmp_path):
    def run(*words):
        done = command(*words, cwd=tmp_path, env=os.environ | {"PATH": str(Path(sys.executable).parent)})
        assert done.returncode == 0, done.stderr
        return done.stderr

    return run


def layers(path):
    return {name: np.array(part)[..., :3] for name, part in mi.Bitmap(str(path)).split()}


def test_it_lowers_the_error_and_leaves_the_radiance_resumable(run, tmp_path):
    run(*SMALL, "--denoise")
    size = {"image.width": 96, "image.height": 64}
    found, converged = layers(tmp_path / "box.exr"), microflake.render(BOX, 1024, seed=1, set=size)
    noisy, clean = (np.mean((found[name] - converged) ** 2 / (converged**2 + 0.01)) for name in ("<root>", "denoised"))
    assert clean < noisy / 4
    assert np.array_equal(found["<root>"], microflake.render(BOX, 8, set=size))

    run(*SMALL, "--set", 'image.layers=["albedo", "normal"]', "-o", "later.exr", "-o", "noisy.png")
    run("denoise", "later.exr")
    np.testing.assert_allclose(layers(tmp_path / "later.exr")["denoised"], found["denoised"], rtol=0.02, atol=1e-3)
    assert (tmp_path / "later.png").read_bytes() != (tmp_path / "noisy.png").read_bytes()
    assert "at 8 of 16" in run(*SMALL[:-1], 16, "--denoise", "--resume")


def test_the_cells_of_a_sheet_do_not_bleed_and_missing_layers_are_named(run, tmp_path):
    (tmp_path / "a.toml").write_text("image = { width = 32, height = 32 }")
    run("a.toml", "--sweep", "environment.radiance=0.1,10")
    assert "no albedo" in run("denoise", "a.exr")
    found = layers(tmp_path / "a.exr")
    np.testing.assert_allclose(found["denoised"], found["<root>"], rtol=0.2)
