"""Measures the renderer against itself: materials, instruction sets, threads, loading and memory."""

import argparse
import os
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path

import stage

ROUNDS = 5
MINNAERT = "target/release/examples/minnaert"
SUN = ["--set", "environment.radiance=0", "--set", 'lights=[{ type = "directional", direction = [1, -1, -1] }]']


@dataclass
class Case:
    name: str
    flags: list[str] = field(default_factory=list)
    program: str = stage.RENDER


def material(name: str, keys: str, flags: list[str] | None = None) -> Case:
    return Case(name, ["--material", keys, *(flags or [])])


def compare(title: str, stem: str, cases: list[Case], samples: int = 64) -> None:
    """Prints each case's sampling time and noise, and both over the first case's. The cases take turns."""
    scene = stage.FOLDER / f"{stem}.toml"
    outputs = [[stage.FOLDER / f"study-{index}-{seed}.exr" for seed in (0, 1)] for index in range(len(cases))]
    full, start = ([float("inf")] * len(cases) for _ in range(2))
    for turn in range(ROUNDS):
        for index, case in enumerate(cases):
            for best, count in ((start, 1), (full, samples)):
                flags = [*case.flags, "--samples", count, "--seed", turn % 2]
                seconds = stage.render(scene, outputs[index][turn % 2], *flags, program=case.program)
                best[index] = min(best[index], seconds)
    times = [(a - b) * samples / (samples - 1) for a, b in zip(full, start, strict=True)]
    noises = [stage.noise(*pair) for pair in outputs]
    paths = stage.read(outputs[0][0])[..., 0].size * samples
    print(f"\n{title}")
    for case, time, noise in zip(cases, times, noises, strict=True):
        print(
            f"  {case.name:28} {paths / time / 1e6:6.2f} Mpaths/s  {time / times[0]:5.2f}x the time a path"
            f"  noise {noise:.2e}  {time * noise / (times[0] * noises[0]):7.2f}x the time to equal noise",
            flush=True,
        )


def materials() -> None:
    cases = [
        material("lambertian", "lambertian"),
        material("quadratic, white", "quadratic"),
        material("quadratic, coloured", 'type = "quadratic", albedo = [1, 0.6, 0.3]'),
        Case("a user's scalar material", ["--material", "minnaert"], MINNAERT),
    ]
    compare("Materials on the spheres", "spheres", cases)


def walks() -> None:
    for light, flags in (("the probe", []), ("a directional light", SUN)):
        cases = [material(name, name, flags) for name in ("quadratic", "random-walk")]
        compare(f"The closed form and the walk, under {light}", "spheres", cases)
        cases = [
            material("solved", 'type = "solved", ndf = "ggx", alpha = 0.5', flags),
            material("ggx", 'type = "ggx", alpha = 0.5', flags),
            material("ggx-multiple", 'type = "ggx-multiple", alpha = 0.5', flags),
        ]
        compare(f"GGX at alpha 0.5, under {light}", "spheres", cases)


def machine() -> None:
    refusal = subprocess.run([stage.RENDER, "x", "--simd", "?"], capture_output=True, text=True, check=False).stderr
    levels = refusal.split("this processor has ")[1].splitlines()[0].split(", ")[::-1]
    for stem, samples in (("spheres", 64), ("box", 32), ("knots", 16)):
        cases = [Case(level, ["--simd", level]) for level in levels if level != "scalar"]
        compare(
            f"Instruction sets and threads on {stem}", stem, [*cases, Case("one thread", ["--threads", "1"])], samples
        )


def loading() -> None:
    scene, output = stage.FOLDER / "knots.toml", stage.FOLDER / "study.exr"
    peer: list[str | Path] = [sys.executable, Path(__file__).with_name("peer_mitsuba.py"), "llvm_ad_rgb", scene, ""]
    ours, theirs = [], []
    for _ in range(ROUNDS):
        ours.append(stage.render(scene, output, "--samples", 1, "--set", "image.width=1", "--set", "image.height=1"))
        theirs.append(float(subprocess.run(peer, capture_output=True, text=True, check=True).stdout.split()[1]))
    print(f"\nLoading the knots: {min(ours):.2f} s, and Mitsuba {min(theirs):.2f} s")
    ten_times = ["--set", "image.width=1619", "--set", "image.height=911"]
    for name, flags in (
        ("1 sample", ["-s", "1"]),
        ("64 samples", []),
        ("ten times the pixels", ["-s", "1", *ten_times]),
    ):
        output.unlink()
        child = subprocess.Popen([stage.RENDER, str(scene), "--quiet", "--output", str(output), *flags])
        print(f"  peak memory, {name}: {os.wait4(child.pid, 0)[2].ru_maxrss / 1024:.0f} MB")


def main() -> None:
    studies = {study.__name__: study for study in (materials, walks, machine, loading)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", help=f"some of {', '.join(studies)}; default: all")
    parser.add_argument("--overcast", type=Path, help="a probe of your own for the spheres")
    parser.add_argument("--sunny", type=Path, help="a probe of your own for the knots")
    options = parser.parse_args()
    if unknown := set(options.studies) - set(studies):
        parser.error(f"no such study: {', '.join(unknown)}")
    stage.stage({"overcast": options.overcast, "sunny": options.sunny})
    for name in options.studies or studies:
        studies[name]()


if __name__ == "__main__":
    main()
