"""Lays out the benchmark's scenes in a working folder, beside the meshes and probes that it generates."""

import functools
import os
import re
import shutil
import subprocess
import time
from pathlib import Path

import numpy as np
import numpy.typing as npt
import OpenEXR
import scene as core

RENDER = os.environ.get("RENDER", "target/release/render")
FOLDER = Path("target/race/scenes").resolve()
PANORAMA = """
camera = { type = "panorama" }
image = { width = 1024, height = 512, filter = "box" }
render = { samples = 256 }
"""
PROBES = {
    "overcast": 'environment = { builtin = "courtyard" }',
    "sunny": """environment = { radiance = [0.15, 0.22, 0.4] }
lights = [{ type = "sun", direction = [1, -0.6, 0.3], irradiance = [3, 2.6, 2], angular_diameter = 1 }]""",
}


def render(scene: Path, output: Path, *flags: object, program: str = RENDER) -> float:
    """Runs the renderer, and returns the seconds that it took."""
    output.unlink(missing_ok=True)
    start = time.perf_counter()
    subprocess.run([program, str(scene), "--quiet", "--output", str(output), *map(str, flags)], check=True)
    return time.perf_counter() - start


@functools.cache
def small_size(scene: Path) -> tuple[int, int]:
    """About 9,216 pixels, in the proportions of the scene's own picture."""
    said = subprocess.run([RENDER, "info", scene], capture_output=True, text=True, check=True).stdout
    width, height = map(int, re.findall(r"(\d+) x (\d+) pixels", said.replace(",", ""))[0])
    return round(96 * (width / height) ** 0.5), round(96 * (height / width) ** 0.5)


def read(path: Path) -> npt.NDArray[np.float64]:
    with OpenEXR.File(str(path), separate_channels=True) as file:
        return np.stack([file.channels()[name].pixels for name in "RGB"], -1).astype(np.float64)


def noise(first: Path, second: Path) -> float:
    """The relative variance between two seeds, without the worst 0.1% of pixels."""
    a, b = read(first), read(second)
    variance = np.sort(((a - b) ** 2 / 2 / (((a + b) / 2) ** 2 + 0.01)).mean(-1).ravel())
    return float(variance[: int(0.999 * len(variance))].mean())


def write_knots(path: Path, parity: int) -> None:
    """Half of a 4x4 field of ribbed torus knots, 65,536 triangles each."""
    along, around = 1024, 32
    t = np.linspace(0, 2 * np.pi, along, endpoint=False)[:, None]
    spine = np.hstack([(2 + np.cos(3 * t)) * np.cos(2 * t), 1.5 * np.sin(3 * t), (2 + np.cos(3 * t)) * np.sin(2 * t)])
    tangent = np.roll(spine, -1, 0) - np.roll(spine, 1, 0)
    side = np.cross(tangent, [0, 1, 0])
    side /= np.linalg.norm(side, axis=1, keepdims=True)
    up = np.cross(side, tangent / np.linalg.norm(tangent, axis=1, keepdims=True))
    turn = np.linspace(0, 2 * np.pi, around, endpoint=False)[None, :, None]
    radius = 0.5 + 0.06 * np.sin(90 * t[..., None]) * np.cos(4 * turn)
    knot = (spine[:, None] + radius * (np.cos(turn) * side[:, None] + np.sin(turn) * up[:, None])).reshape(-1, 3)
    a = np.arange(along * around).reshape(along, around) + 1
    b, c, d = np.roll(a, -1, 0), np.roll(a, (-1, -1), (0, 1)), np.roll(a, -1, 1)
    faces = np.vstack([np.stack([a, b, c], -1).reshape(-1, 3), np.stack([a, c, d], -1).reshape(-1, 3)])
    cells = [(i, j) for i in range(4) for j in range(4) if (i + j) % 2 == parity]
    with path.open("w") as file:
        for i, j in cells:
            place = core.placement({"scale": 0.33, "rotate": [0, 37 * (4 * i + j), 0]})[:3, :3]
            np.savetxt(file, knot @ place.T + [2.4 * i - 3.6, 0.68, 2.4 * j - 3.6], "v %.6f %.6f %.6f")
        for index in range(len(cells)):
            np.savetxt(file, faces + index * len(knot), "f %d %d %d")


def stage(probes: dict[str, Path | None]) -> None:
    """`probes` may name a lat-long picture to use for each of the generated ones."""
    FOLDER.mkdir(parents=True, exist_ok=True)
    for scene in Path(__file__).parent.glob("*.toml"):
        text = scene.read_text()
        for name, own in probes.items():
            if own:
                shutil.copyfile(own, FOLDER / f"own-{name}{own.suffix}")
                text = text.replace(f"{name}.exr", f"own-{name}{own.suffix}")
        (FOLDER / scene.name).write_text(text)
    for name, light in PROBES.items():
        if not (probe := FOLDER / f"{name}.exr").exists():
            probe.with_suffix(".toml").write_text(PANORAMA + light)
            render(probe.with_suffix(".toml"), probe)
    for parity in (0, 1):
        if not (mesh := FOLDER / f"knots-{parity}.obj").exists():
            write_knots(mesh.with_suffix(".part"), parity)
            mesh.with_suffix(".part").rename(mesh)
