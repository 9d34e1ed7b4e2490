"""Renders a core scene, or one of its own at a small size, with Mitsuba 3.

As a program: peer_mitsuba.py VARIANT SCENE OUT_PREFIX SPP:SEED...  prints each render's seconds.
The paper's BRDF is a plug-in, so it needs the LLVM variant; in the scalar one, diffuse stands in for it.
"""

import sys
import time
from pathlib import Path
from typing import Any

import drjit as dr
import mitsuba as mi
import numpy as np
import scene as core
import stage


def register_quadratic() -> None:
    class Quadratic(mi.BSDF):
        """White, with the paper's sampler: what a Mitsuba user would write."""

        def __init__(self, props: mi.Properties) -> None:
            super().__init__(props)
            self.m_flags = mi.BSDFFlags.GlossyReflection | mi.BSDFFlags.FrontSide
            self.m_components = [self.m_flags]

        def pdf(self, ctx: Any, si: Any, wo: Any, active: Any = True) -> Any:
            value = 2 * dr.inv_pi * (si.wi.z + wo.z) / dr.squared_norm(si.wi + wo)
            return dr.select((si.wi.z > 0) & (wo.z > 0), value * wo.z, 0)

        def eval(self, ctx: Any, si: Any, wo: Any, active: Any = True) -> Any:
            return mi.Color3f(self.pdf(ctx, si, wo))

        def eval_pdf(self, ctx: Any, si: Any, wo: Any, active: Any = True) -> Any:
            return self.eval(ctx, si, wo), self.pdf(ctx, si, wo)

        def sample(self, ctx: Any, si: Any, u1: Any, u2: Any, active: Any = True) -> Any:
            radius, z = dr.sqrt(u2.x), dr.safe_sqrt(1 - u2.x)
            sin, cos = dr.sincos(dr.two_pi * u2.y)
            scale = -radius / ((1 + z) * (1 + si.wi.z))
            pivot, point = mi.Complex2f(si.wi.x * scale, si.wi.y * scale), mi.Complex2f(cos, sin)
            disk = (pivot - point) / (1 - dr.conj(pivot) * point)
            s = dr.zeros(mi.BSDFSample3f)
            s.wo = mi.Vector3f(radius * disk.real, radius * disk.imag, z)
            s.pdf = self.pdf(ctx, si, s.wo)
            s.eta, s.sampled_type = 1.0, +mi.BSDFFlags.GlossyReflection
            return s, mi.Color3f(dr.select(s.pdf > 0, 1, 0))

    mi.register_bsdf("quadratic", lambda props: Quadratic(props))


def rgb(value: float | list[float]) -> core.Table:
    return {"type": "rgb", "value": core.triple(value)}


def bsdf(material: core.Table) -> core.Table:
    kind, albedo = material["type"], material.get("albedo", 1)
    inner: core.Table = {"type": "diffuse", "reflectance": rgb(albedo)}
    if kind == "ggx":
        alpha = float(material.get("alpha", 1))
        inner = {"type": "roughconductor", "distribution": "ggx", "alpha": alpha, "specular_reflectance": rgb(albedo)}
    elif kind == "quadratic" and "llvm" in mi.variant():
        inner = {"type": "quadratic"}
    return {"type": "twosided", "inner": inner}


def shape(item: core.Table) -> core.Table:
    if item["type"] == "sphere":
        return {"type": "sphere", "center": item["center"], "radius": float(item["radius"])}
    if item["type"] == "quad":
        u, v = np.array(item["edge_u"]) / 2, np.array(item["edge_v"]) / 2
        matrix = np.eye(4)
        matrix[:3] = np.stack([u, v, np.cross(u, v) / np.linalg.norm(np.cross(u, v)), item["corner"] + u + v], 1)
        return {"type": "rectangle", "to_world": mi.ScalarTransform4f(matrix)}
    to_world = mi.ScalarTransform4f(core.placement(item))
    return {
        "type": "obj",
        "filename": item["file"],
        "face_normals": item.get("normals") == "flat",
        "to_world": to_world,
    }


def film(width: int, height: int) -> core.Table:
    return {"film": {"type": "hdrfilm", "width": width, "height": height, "filter": {"type": "box"}}}


def sensor(scene: core.Table, sampler: str, samples: int) -> core.Table:
    camera, image = scene["camera"], scene["image"]
    pose = mi.ScalarTransform4f().look_at(camera["position"], camera["look_at"], camera.get("up", [0, 1, 0]))
    if camera.get("type") == "orthographic":
        half_width = camera["height"] / 2 * image["width"] / image["height"]
        lens = {"type": "orthographic", "to_world": pose.scale([half_width, half_width, 1])}
    else:
        lens = {"type": "perspective", "to_world": pose, "fov": float(camera["fov"]), "fov_axis": "y"}
    return lens | film(image["width"], image["height"]) | {"sampler": {"type": sampler, "sample_count": samples}}


def build(scene: core.Table) -> Any:
    parts: core.Table = {
        "type": "scene",
        "integrator": {"type": "path", "max_depth": scene["render"]["max_bounces"] + 1},
        "sensor": sensor(scene, "ldsampler", scene["render"]["samples"]),
    }
    parts |= {f"material_{name}": bsdf(m) for name, m in scene["materials"].items()}
    for index, item in enumerate(scene["objects"]):
        part = shape(item) | {"bsdf": {"type": "ref", "id": f"material_{item['material']}"}}
        if "emission" in item:
            part["emitter"] = {"type": "area", "radiance": rgb(item["emission"])}
        parts[f"object_{index}"] = part
    sky = scene.get("environment", {})
    if "file" in sky:
        # Mitsuba puts the middle of the map at +z; this project puts it at -z.
        turn = mi.ScalarTransform4f().rotate([0, 1, 0], 180 + sky.get("rotate", 0))
        parts["sky"] = {
            "type": "envmap",
            "filename": sky["file"],
            "scale": float(sky.get("scale", 1)),
            "to_world": turn,
        }
    elif sky:
        parts["sky"] = {"type": "constant", "radiance": rgb(sky["radiance"])}
    return mi.load_dict(parts)


def small_sensor(own: Any, size: tuple[int, int]) -> Any:
    """A scene's perspective camera on another film, with the best sampler."""
    values = mi.traverse(own)
    fov, near, far = (np.array(values[key]).item() for key in ("x_fov", "near_clip", "far_clip"))
    pose = mi.ScalarTransform4f(np.array(values["to_world"].matrix).reshape(4, 4))
    lens = {"type": "perspective", "fov": fov, "near_clip": near, "far_clip": far, "to_world": pose}
    return mi.load_dict(lens | film(*size) | {"sampler": {"type": "ldsampler"}})


def main() -> None:
    variant, path, prefix, *runs = sys.argv[1:]
    mi.set_variant(variant)
    if "llvm" in variant:
        register_quadratic()
    start = time.perf_counter()
    scene = mi.load_file(path) if path.endswith(".xml") else build(core.load(Path(path)))
    print("loading", time.perf_counter() - start)
    view = small_sensor(scene.sensors()[0], stage.small_size(Path(path))) if path.endswith(".xml") else 0
    for index, run in enumerate(runs):
        samples, seed = map(int, run.split(":"))
        start = time.perf_counter()
        image = np.array(mi.render(scene, sensor=view, spp=samples, seed=seed))
        print("seconds", time.perf_counter() - start)
        mi.Bitmap(image).write(f"{prefix}{index}.exr")


if __name__ == "__main__":
    main()
