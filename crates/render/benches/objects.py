#!/usr/bin/env python3
"""Measures what one object adds to the peak memory and the loading time of a TOML scene."""

import argparse
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

HEAD = """image = { width = 8, height = 8 }
render = { samples = 1 }
environment = { radiance = 1 }
materials.clay = { type = "lambertian", albedo = 0.5 }
"""
TRIANGLE = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"

MESH = 'type = "mesh"\nfile = "triangle.obj"\n'
SPHERE = 'type = "sphere"\nradius = 0.5\n'
QUAD = 'type = "quad"\ncorner = [0, 0, 0]\nedge_u = [1, 0, 0]\nedge_v = [0, 1, 0]\n'
TRANSLATE = "translate = [@, @, @]\n"
TRANSFORM = "transform = [[0.8, 0.6, 0.0, @], [-0.6, 0.8, 0.0, @], [0.0, 0.0, 1.0, @]]\n"
NAMED = 'material = "clay"\n'
INLINE = 'material = { type = "ggx", albedo = [0.9, 0.6, 0.3], alpha = 0.2 }\n'

# Each @ becomes a random number from 0 to 1000.
CASES = {
    "instance, translate": MESH + TRANSLATE,
    "instance, transform, named material": MESH + TRANSFORM + NAMED,
    "instance, transform, inline material": MESH + TRANSFORM + INLINE,
    "sphere, translate, named material": SPHERE + TRANSLATE + NAMED,
    "quad, transform, inline material": QUAD + TRANSFORM + INLINE,
    "sphere with a material of its own": SPHERE + TRANSLATE + 'material = { type = "lambertian", albedo = @e-3 }\n',
}


def measure(render, folder, keys, count):
    """The peak resident bytes, the CPU seconds and the elapsed seconds of a tiny render of `count` objects."""
    template = "[[objects]]\n" + keys.replace("@", "%.3f")
    generator = random.Random(1)
    with open(folder / "scene.toml", "w") as scene:
        scene.write(HEAD)
        for _ in range(count):
            scene.write(template % tuple(generator.uniform(0, 1000) for _ in range(keys.count("@"))))
    start = time.perf_counter()
    process = subprocess.Popen([render, "scene.toml", "--quiet", "--output", "scene.exr"], cwd=folder)
    _, status, usage = os.wait4(process.pid, 0)
    elapsed = time.perf_counter() - start
    if status != 0:
        sys.exit("the render failed")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return peak, usage.ru_utime + usage.ru_stime, elapsed


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--render", type=Path, default="target/release/render", help="the program")
    parser.add_argument("--count", type=int, default=1_000_000, help="the number of objects")
    parser.add_argument("--only", default="", help="run the cases whose names contain this")
    arguments = parser.parse_args()
    print(f"{'For each object':40}{'Bytes':>8}{'CPU us':>8}{'Wall us':>8}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "triangle.obj").write_text(TRIANGLE)
        for case, keys in CASES.items():
            if arguments.only in case:
                totals = measure(arguments.render.resolve(), folder, keys, arguments.count)
                peak, cpu, elapsed = (total / arguments.count for total in totals)
                print(f"{case:40}{peak:8.0f}{cpu * 1e6:8.1f}{elapsed * 1e6:8.1f}", flush=True)


if __name__ == "__main__":
    main()
