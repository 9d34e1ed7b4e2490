import pickle
import threading
import time

import microflake
import numpy as np
import pytest
from microflake import theory

UP = [0, 0, 1]


def paper(wi, wo):
    return (wi[..., 2] + wo[..., 2]) * wo[..., 2] / (np.pi * (1 + (wi * wo).sum(-1)))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_eval_and_pdf_are_the_papers_formula(upward, dtype):
    wi, wo = upward(5001), upward(5001)
    white = microflake.material("quadratic")
    values = white.eval(wi.astype(dtype), wo.astype(dtype))
    assert values.dtype == np.float32 and values.shape == (5001, 3)
    np.testing.assert_allclose(values[:, 1], paper(wi, wo), rtol=1e-4)
    np.testing.assert_allclose(white.pdf(wi, wo), paper(wi, wo), rtol=1e-4)


def test_arguments_broadcast_in_any_layout(upward):
    wi, wo, white = upward(4, 1), upward(300), microflake.material()
    np.testing.assert_allclose(white.pdf(wi, np.asfortranarray(wo)[::-2]), paper(wi, wo[::-2]), rtol=1e-4)
    assert white.eval(UP, [0, 0, 5]) == pytest.approx([1 / np.pi] * 3)
    assert white.eval(UP, np.empty((0, 3))).shape == (0, 3)
    assert not white.eval([[0, 0, -1], UP], [UP, [0, 1, -1]]).any()


@pytest.mark.parametrize("kind", microflake.material_types())
def test_every_type_samples_what_it_evaluates(kind):
    material, wi = microflake.material(kind), np.array([0.6, 0, 0.8])
    drawn = material.sample(np.broadcast_to(wi, (60_000, 3)))
    smooth = np.isfinite(drawn.pdf)[:, None]
    z, phi = np.meshgrid((np.arange(400) + 0.5) / 200 - 1, (np.arange(300) + 0.5) / 300 * 2 * np.pi)
    sphere = np.stack([np.sqrt(1 - z * z) * np.cos(phi), np.sqrt(1 - z * z) * np.sin(phi), z], -1)
    integral = material.eval(wi, sphere).mean((0, 1), dtype=float) * 4 * np.pi
    np.testing.assert_allclose((drawn.weight * smooth).mean(0, dtype=float), integral, atol=0.02)


def test_samples_follow_given_numbers_and_seeds(upward, random):
    wi, xi, clay = upward(999), random.random((999, 2)), microflake.material(albedo=[1, 0.5, 0.1])
    drawn = clay.sample(wi, xi)
    np.testing.assert_allclose(drawn.wo[:, 2], np.sqrt(1 - xi[:, 0]), atol=1e-5)
    np.testing.assert_allclose(drawn.weight * drawn.pdf[:, None], clay.eval(wi, drawn.wo), rtol=1e-3)
    assert np.array_equal(clay.sample(wi, seed=1).wo, clay.sample(wi, seed=1).wo)
    assert not np.array_equal(clay.sample(wi, seed=1).wo, clay.sample(wi, seed=2).wo)


def test_albedos_match_closed_forms():
    z = np.array([1, 0.5, 0.1])
    wi = np.stack([np.sqrt(1 - z * z), 0 * z, z], -1)
    found = microflake.material("chandrasekhar", albedo=0.8).albedo(wi)[:, 0]
    np.testing.assert_allclose(found, 1 - np.sqrt(0.2) * theory.h(z, 0.8), rtol=3e-3)
    assert microflake.material("ggx").albedo(UP)[0] == pytest.approx(1 - np.log(2), rel=3e-3)
    for keys in ({"alpha": 0.5}, {"thin": True}):
        for front in (True, False):
            np.testing.assert_allclose(microflake.material("glass", **keys).albedo(wi, front=front), 1, atol=5e-3)


def test_textures_parts_and_pickles():
    checked = microflake.material("lambertian", albedo={"checker": [0.25, np.float32(0.75)], "scale": 2})
    mixed = pickle.loads(pickle.dumps(microflake.material("mix", first=checked, second=checked)))
    assert sorted(mixed.albedo(UP, uv=[[0.25, 0.25], [0.75, 0.25]])[:, 0]) == pytest.approx([0.25, 0.75], rel=1e-4)


def test_other_threads_run_meanwhile():
    walk = threading.Thread(target=lambda: microflake.material("ggx-multiple").albedo(UP, samples=1 << 22))
    turns = 0
    walk.start()
    while walk.is_alive():
        time.sleep(0.001)
        turns += 1
    assert turns > 10


def test_theory_matches_published_values():
    # Chandrasekhar's table for conservative scattering.
    assert theory.h([0, 0.5, 1]) == pytest.approx([1, 2.0128, 2.9078], abs=1e-4)
    p = np.array([0.1, 1])
    assert theory.amplitude(1, p) == pytest.approx(2 / (1 + p))
    assert sum(0.5**k * theory.amplitude(k, p) for k in range(1, 30)) == pytest.approx(theory.amplitude_sum(p, 0.5))
    assert theory.order_energies([1, 0.3], 30).sum(-1) == pytest.approx([1, 1])
    assert theory.order_energies(1, 1, "isotropic")[0] == pytest.approx((1 - np.log(2)) / 2)
    assert theory.escape_probability([[0, 0, -1], [0.8, 0, 0.6]], "isotropic") == pytest.approx(0.6 / 1.6)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda m: m.eval([0, 1], UP), r"`wi` has the shape \(2,\)"),
        (lambda m: m.eval(UP, [[0, 0, 1], [0, 1]]), "different lengths"),
        (lambda m: m.pdf(np.ones((2, 3)), np.ones((5, 3))), "do not broadcast"),
        (lambda m: m.eval(UP, np.ones(3, complex)), "dtype complex128"),
        (lambda m: m.eval(UP, "up"), "dtype"),
        (lambda m: m.eval(UP, [UP, [np.nan, 0, 1]]), "`wo` is zero or not finite in row 1"),
        (lambda m: m.albedo([0, 0, 0]), "`wi` is zero"),
        (lambda m: m.sample(UP, [0.5, 2]), "from 0 to 1"),
        (lambda m: m.sample(UP, seed=-1), "whole number"),
        (lambda m: m.eval(UP, UP, uv=[np.inf, 0]), "not finite"),
        (lambda m: microflake.material("ggx", alpha=object()), "cannot hold"),
        (lambda m: microflake.material(3), "no material"),
        (lambda m: theory.h(-1), "from 0 to 1"),
        (lambda m: theory.order_energies(1, 3, "ggx"), "unknown NDF"),
    ],
)
def test_mistakes_are_named(call, words):
    with pytest.raises(microflake.Error, match=words):
        call(microflake.material())


@pytest.mark.parametrize(("kind", "keys"), [("quadratik", {}), ("ggx", {"alhpa": 1}), ("ggx", {"albedo": 2})])
def test_wrong_keys_get_the_command_lines_words(command, kind, keys):
    with pytest.raises(microflake.Error) as raised:
        microflake.material(kind, **keys)
    said = command("check", ", ".join([f'type = "{kind}"', *(f"{key} = {value}" for key, value in keys.items())]))
    assert said.returncode == 1
    place, words = str(raised.value).split(": ", 1)
    assert place.startswith("material") and all(line in said.stderr for line in words.splitlines()), said.stderr
