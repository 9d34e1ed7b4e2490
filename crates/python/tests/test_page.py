"""The live spheres of `render figures`, in Chromium."""

import microflake
import numpy as np
from microflake import theory

# The middles of pixels, from the middle of a sphere, whose radius is 324.
POINTS = np.array([[0.5, 0.5], [-200.5, 100.5], [150.5, 220.5], [-40.5, -290.5], [310.5, 0.5]])
READ = """points => {
    const gl = document.querySelector("#live canvas").getContext("webgl2"), pixel = new Uint8Array(4);
    return points.map(([x, y]) => (gl.readPixels(x, y, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, pixel), [...pixel]));
}"""


def expected(kind, azimuth, elevation, albedo, sky):
    normal = np.column_stack([POINTS, np.sqrt(324**2 - (POINTS**2).sum(-1))]) / 324
    tangent = np.cross([0, 1, 0], normal) / np.hypot(normal[:, :1], normal[:, 2:])
    frame = np.stack([tangent, np.cross(normal, tangent), normal], 1)
    light = [np.cos(elevation) * np.sin(azimuth), np.sin(elevation), np.cos(elevation) * np.cos(azimuth)]
    radiance = 0.6 * np.pi * microflake.material(kind, albedo=albedo).eval(frame[:, :, 2], frame @ light)
    if sky:
        probe = np.zeros((3, 9))
        probe[:, :2] = sky * np.array([[0.35, 0.25], [0.42, 0.36], [0.55, 0.52]]) / [0.282095, 0.488603]
        # Seen head on, the white quadratic BRDF is Lambert's.
        radiance += (
            theory.harmonic_radiance(probe, normal[:, None], [0, 0, 1], albedo)
            if kind == "quadratic"
            else theory.harmonic_radiance(probe, normal[:, None], normal[:, None]) * albedo
        )
    return 255 * np.where(radiance < 0.0031308, 12.92 * radiance, 1.055 * np.minimum(radiance, 1) ** (1 / 2.4) - 0.055)


def test_the_spheres_show_the_brdfs_and_follow_the_controls(command, page, tmp_path):
    assert command("figures", "--quick", "--output", tmp_path).returncode == 0
    page.goto((tmp_path / "index.html").as_uri())

    def assert_shows(*state):
        for kind, middle in (("lambertian", 400), ("quadratic", 1200)):
            found = np.array(page.evaluate(READ, np.floor(POINTS + [middle, 360]).tolist()))[:, :3]
            np.testing.assert_allclose(found, expected(kind, *state), atol=1)

    assert_shows(-1, 0.5, [1, 1, 1], 0.2)
    page.mouse.move(400, 400)
    page.mouse.down()
    page.mouse.move(700, 430, steps=3)
    page.mouse.up()
    page.mouse.move(100, 300)
    assert_shows(1, 0.3, [1, 1, 1], 0.2)
    page.locator("#live canvas").press("ArrowUp")
    page.fill("#albedo", "#ffbc00")
    assert_shows(1, 0.4, [1, 0.5029, 0], 0.2)
    page.fill("#sky", "0")
    assert_shows(1, 0.4, [1, 0.5029, 0], 0)
