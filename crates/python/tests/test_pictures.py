import os
import runpy
import signal
from pathlib import Path

import microflake
import mitsuba as mi
import numpy as np
import pytest

SCENE = {
    "image": {"width": 24, "height": 16},
    "camera": {"position": [0, 0, 5], "look_at": [0, 0, 0]},
    "environment": {"radiance": 0.2},
    "lights": [{"type": "sun", "direction": [1, -1, -1]}],
    "objects": [{"type": "sphere", "material": {"type": "quadratic"}}],
}


def paper(wi, wo):
    return (wi[:, 2] + wo[:, 2]) * wo[:, 2] / (np.pi * (1 + (wi * wo).sum(-1)))


def test_a_file_gives_the_commands_pixels(command, tmp_path):
    assert command("init", cwd=tmp_path).returncode == 0
    size = ["--set", "image.width=20", "--set", "image.height=10"]
    assert command("scene.toml", "-s", 4, "--seed", 3, *size, cwd=tmp_path).returncode == 0
    pixels = microflake.render(tmp_path / "scene.toml", samples=4, seed=3, set={"image.width": 20, "image.height": 10})
    assert pixels.dtype == np.float32 and pixels.any()
    assert np.array_equal(pixels, np.array(mi.Bitmap(str(tmp_path / "scene.exr"))))
    assert command("--no-such-flag").returncode == 2


def test_a_dict_gives_layers_files_and_progress(tmp_path):
    shares = []
    furnace = SCENE | {"lights": []}
    found = microflake.render(furnace, layers=["depth", "normal"], output=tmp_path / "a.png", progress=shares.append)
    np.testing.assert_allclose(found["radiance"], 0.2, rtol=1e-4)
    assert found["depth"].shape == (16, 24) and found["depth"][8, 12] == pytest.approx(4, abs=0.05)
    assert found["normal"][8, 12, 2] > 0.95 and (tmp_path / "a.png").exists()
    assert shares == sorted(shares) and shares[-1] == 1


def test_ctrl_c_stops_a_render_that_would_take_hours():
    with pytest.raises(KeyboardInterrupt):
        microflake.render(SCENE, samples=1 << 30, progress=lambda share: os.kill(os.getpid(), signal.SIGINT))


def test_mistakes_and_warnings():
    with pytest.raises(microflake.Error, match="did you mean `radius`"):
        microflake.render({"objects": [{"type": "sphere", "raduis": 1}]})
    with pytest.raises(microflake.Error, match="objects.1.radius: invalid value"):
        microflake.render({"objects": [{"type": "sphere"}, {"type": "sphere", "radius": -1}]})
    with pytest.raises(microflake.Error, match="missing.toml"):
        microflake.render("missing.toml")
    with pytest.warns(UserWarning, match="nothing lights"):
        microflake.render(SCENE | {"lights": [], "environment": None}, samples=1)


def test_a_function_renders_as_the_built_in_brdf_does_in_large_batches():
    sizes = []

    def counted(wi, wo):
        sizes.append(len(wi))
        return paper(wi, wo)

    own, built_in = microflake.render(SCENE, 4096, material=counted), microflake.render(SCENE, 4096)
    np.testing.assert_allclose(own, built_in, rtol=0.02)
    assert not np.allclose(own, microflake.render(SCENE, 4096, material="lambertian"), rtol=0.1)
    # One thread alone can ask for 256.
    assert max(sizes) > 256


def test_a_function_has_every_method_and_serves_as_a_part(upward):
    own, wi, wo = microflake.material(paper), upward(700), upward(700)
    np.testing.assert_allclose(own.eval(wi, wo), microflake.material().eval(wi, wo), rtol=2e-3)
    assert own.albedo([0.6, 0, 0.8]) == pytest.approx([1] * 3, abs=2e-3)
    half = microflake.material("mix", first=paper, second={"type": "lambertian", "albedo": 0})
    np.testing.assert_allclose(half.eval(wi, wo), own.eval(wi, wo) / 2, rtol=2e-3)


def test_a_functions_faults_reach_the_caller():
    with pytest.raises(ZeroDivisionError):
        microflake.render(SCENE, 1 << 30, material=lambda wi, wo: 1 // 0)
    with pytest.raises(microflake.Error, match=r"returned the shape \(2,\)"):
        microflake.check(lambda wi, wo: [1, 2])
    with pytest.warns(UserWarning, match="NaN"):
        microflake.render(SCENE, 1, material=lambda wi, wo: wo * np.nan)


def test_check_tells_sound_functions_from_faulty_ones():
    calls = []
    assert microflake.check(lambda wi, wo: calls.append(1) or 0.8 * wo[:, 2] / np.pi).passed
    assert len(calls) < 100
    assert microflake.check("quadratic").passed
    bright = microflake.check(lambda wi, wo: 0.4 * wo[:, 2])
    assert not bright and bright.likely_cause == "TooMuchEnergy" and "1.257" in bright.failures[0].finding
    assert microflake.check(lambda wi, wo: 0.1 + 0 * wo).likely_cause == "MissingCosine"


def test_a_function_is_plotted(tmp_path):
    microflake.plot({"mine": paper, "built in": "quadratic"}, [tmp_path / "a.csv", tmp_path / "a.png"], angles=[40])
    rows = [line.split(",") for line in (tmp_path / "a.csv").read_text().splitlines()]
    own, built_in = ([float(row[-1]) for row in rows if row[:2] == [name, "lobe"]] for name in ("mine", "built in"))
    assert len(own) > 100 and own == pytest.approx(built_in, rel=1e-3, abs=1e-6)


def test_the_example_draws_its_figure(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(Path(__file__).parents[1] / "examples/sampling.py"))
    assert (tmp_path / "sampling.png").stat().st_size > 10_000
