import os
import runpy
import signal
import subprocess
import sys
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


def test_ctrl_c_in_a_function_saves_only_whole_passes(tmp_path):
    shares = [0.0]
    calls = []

    def grey(wi, wo):
        calls.append(1)
        if shares[-1] > 0 and len(calls) > 200:
            signal.raise_signal(signal.SIGINT)
        return 0.5 / np.pi * wo[:, 2]

    # The sphere fills the picture, and shows its albedo in a white furnace.
    furnace = SCENE | {"lights": [], "environment": {"radiance": 1}}
    options = {"set": {"camera.fov": 5}, "output": tmp_path / "a.exr", "threads": 1, "progress": shares.append}
    with pytest.raises(KeyboardInterrupt):
        microflake.render(furnace, 1 << 30, material=grey, **options)
    np.testing.assert_allclose(np.array(mi.Bitmap(str(tmp_path / "a.exr"))), 0.5, rtol=1e-4)


def test_ctrl_c_stops_a_load_that_would_take_minutes():
    script = """
import microflake, signal
signal.signal(signal.SIGINT, signal.default_int_handler)
spheres = [{"type": "sphere", "material": {"type": "solved", "alpha": 0.1 + i / 1e4}} for i in range(9000)]
microflake.render({"objects": spheres}, threads=1, progress=lambda share: signal.raise_signal(signal.SIGINT))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert "KeyboardInterrupt" in done.stderr


@pytest.mark.parametrize(("name", "problem"), [("missing/a.exr", "cannot be written"), ("a.tif", "the format")])
def test_an_output_is_checked_before_the_render(tmp_path, name, problem):
    with pytest.raises(microflake.Error, match=problem):
        microflake.render(SCENE, material=lambda wi, wo: pytest.fail("it was traced"), output=tmp_path / name)


@pytest.mark.skipif(sys.platform != "linux", reason="threads are listed in /proc")
def test_calls_share_their_threads():
    threads = []

    def noted(wi, wo):
        threads.append(set(os.listdir("/proc/self/task")))
        return paper(wi, wo)

    for _ in range(2):
        threads.clear()
        before = set(os.listdir("/proc/self/task"))
        microflake.material(noted).eval([0, 0, 1], [0, 0, 1])
        microflake.render(SCENE, 1, material=noted)
    assert threads and all(during <= before for during in threads)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_process_and_a_function_get_threads_of_their_own():
    white = microflake.material("lambertian")
    nested = microflake.material(lambda wi, wo: white.eval(wi, wo))
    up = np.tile([0, 0, 1], (5000, 1))
    np.testing.assert_allclose(nested.eval(up, up), 1 / np.pi, rtol=1e-5)
    child = os.fork()
    if child == 0:
        os._exit(0 if np.allclose(white.eval(up, up), 1 / np.pi) else 1)
    assert os.waitpid(child, 0)[1] == 0


def test_a_negative_function_is_warned_of_once():
    with pytest.warns(UserWarning, match="no BRDF is negative") as caught:
        microflake.render(SCENE, 16, material=lambda wi, wo: -0.1 * wo[:, 2])
    assert sum("no BRDF is negative" in str(warning.message) for warning in caught) == 1


def test_a_dict_that_doubles_at_each_level_is_refused():
    table = {"type": "lambertian"}
    for _ in range(28):
        table = {"type": "mix", "first": table, "second": table}
    with pytest.raises(microflake.Error, match="combine fewer"):
        microflake.material(table)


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
