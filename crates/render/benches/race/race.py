"""Times the renderer beside Mitsuba 3 and Cycles on all cores.

A scene is one of this folder, or a Mitsuba XML file of your own, which gets 256 samples in each of 9,216 pixels.

Sampling time is the time of a full render less that of a four-sample render, so loading, building
and compiling are left out for everyone. Noise is the relative variance between two seeds, without
the worst 0.1% of pixels. Time to equal noise is their product.
"""

import argparse
import math
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scene as core
import stage

TOOLS = Path(__file__).resolve().parent
ROUNDS = 3
PEERS: dict[str, list[str | Path]] = {
    "mitsuba-scalar": [sys.executable, TOOLS / "peer_mitsuba.py", "scalar_rgb"],
    "mitsuba-llvm": [sys.executable, TOOLS / "peer_mitsuba.py", "llvm_ad_rgb"],
    "cycles": [Path(sys.prefix).parent / "cycles/bin/python", TOOLS / "peer_cycles.py"],
}


@dataclass
class Result:
    seconds: float
    noise: float
    mean: float

    @property
    def cost(self) -> float:
        return self.seconds * self.noise


def timings(name: str, scene: Path, prefix: str, runs: list[tuple[int, int]]) -> list[float]:
    if name in PEERS:
        command: list[str | Path] = [*PEERS[name], scene, prefix, *(f"{samples}:{seed}" for samples, seed in runs)]
        said = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        return [float(line.split()[1]) for line in said.splitlines() if line.startswith("seconds ")]
    flags = []
    if scene.suffix == ".xml":
        width, height = stage.small_size(scene)
        flags = ["--set", f"image.width={width}", "--set", f"image.height={height}", "--set", 'image.filter="box"']
    return [
        stage.render(scene, Path(f"{prefix}{index}.exr"), "--samples", samples, "--seed", seed, *flags)
        for index, (samples, seed) in enumerate(runs)
    ]


def measure(names: list[str], scene: Path, samples: int) -> dict[str, Result]:
    """The contenders take turns, and each one's best times count: the machine's speed drifts."""
    prefixes = {name: str(stage.FOLDER / f"{scene.stem}-{name}-") for name in names}
    least = 4  # the smallest count that Mitsuba's sampler takes
    runs = [(least, 0), (least, 1), (samples, 1000), (samples, 2000)]
    rounds = [{name: timings(name, scene, prefixes[name], runs) for name in names} for _ in range(ROUNDS)]
    results = {}
    for name in names:
        seconds = np.array([one[name] for one in rounds])
        sampling = (seconds[:, 2:].min() - seconds[:, :2].min()) * samples / (samples - least)
        a, b = (Path(f"{prefixes[name]}{index}.exr") for index in (2, 3))
        results[name] = Result(sampling, stage.noise(a, b), float(stage.read(a).mean()))
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("scenes", nargs="*", default=["spheres", "box", "knots"])
    parser.add_argument("--all-peers", action="store_true", help="not just the fastest, Mitsuba's LLVM variant")
    parser.add_argument("--peers-only", action="store_true")
    parser.add_argument("--need", type=float, default=0, help="fail below this lead in time to equal noise")
    parser.add_argument("--overcast", type=Path, help="a probe of your own for the spheres")
    parser.add_argument("--sunny", type=Path, help="a probe of your own for the knots")
    options = parser.parse_args()
    stage.stage({"overcast": options.overcast, "sunny": options.sunny})
    peers = list(PEERS) if options.all_peers else ["mitsuba-llvm"]
    leads: dict[str, float] = {}
    for stem in options.scenes:
        if stem.endswith(".xml"):
            path, samples = Path(stem).resolve(), 256
            stem, paths = f"{path.parent.name}/{path.stem}", math.prod(stage.small_size(path)) * samples
        else:
            path = stage.FOLDER / f"{stem}.toml"
            spec = core.load(path)
            samples = spec["render"]["samples"]
            paths = spec["image"]["width"] * spec["image"]["height"] * samples
        results = measure(peers if options.peers_only else [*peers, "render"], path, samples)
        best = min(results[name].cost for name in peers)
        for name, r in results.items():
            print(
                f"{stem:8} {name:15} {paths / r.seconds / 1e6:7.2f} Mpaths/s  noise {r.noise:.2e}"
                f"  mean {r.mean:.4f}  {best / r.cost:5.2f}x the best peer",
                flush=True,
            )
        if "render" in results:
            ours = results["render"]
            # With so few paths, the mean of a dimly lit room is itself uncertain by 2%.
            margin = 0.04 if path.suffix == ".xml" else 0.02
            sound = ours.cost > 0 and abs(ours.mean / results["mitsuba-llvm"].mean - 1) < margin
            leads[stem] = best / ours.cost if sound else 0
    if leads:
        summary = ", ".join(f"{stem} {lead:.2f}x" for stem, lead in leads.items())
        print(f"lead at equal noise (0: another picture, or --seed has no effect): {summary}")
        sys.exit(int(min(leads.values()) < options.need))


if __name__ == "__main__":
    main()
