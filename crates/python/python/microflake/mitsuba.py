"""The paper's BRDF as a plug-in for Mitsuba 3.

>>> mi.set_variant("llvm_ad_rgb")
>>> microflake.mitsuba.register()
>>> bsdf = mi.load_dict({"type": "quadratic", "albedo": {"type": "bitmap", "filename": "wood.png"}})
"""

from typing import Any

import drjit as dr
import mitsuba as mi

__all__ = ["register"]

# Rows are powers of p, from the highest, and columns powers of the albedo.
_FIT = (
    (0.015599186, -0.0078431275, 0.0008458367),
    (-0.06690923, 0.029942954, -0.0022134169),
    (0.15594889, -0.049172245, -0.0010274518),
    (-0.33205155, -0.0007554403, 0.000119019656),
)


def _tint(p: Any, albedo: Any) -> Any:
    """The coloured BRDF over the white one, for the product of the two cosines."""
    fit = 0.0
    for first, second, third in _FIT:
        fit = fit * p + (first + albedo * (second + albedo * third))
    return albedo * (1 + albedo * p * (1 + (1 - albedo) * p * fit)) / (1 + p)


def _density(wi: Any, wo: Any) -> Any:
    """The white BRDF times the cosine, or zero unless both directions lie above the surface."""
    value = 2 * dr.inv_pi * (wi.z + wo.z) * wo.z / dr.maximum(dr.squared_norm(wi + wo), 1e-30)
    return dr.select((wi.z > 0) & (wo.z > 0), value, 0)


def _draw(wi: Any, xi: Any) -> Any:
    """The azimuth is the far end of a chord, from a uniform point of the circle through a pivot."""
    radius, z = dr.sqrt(xi.x), dr.safe_sqrt(1 - xi.x)
    sine, cosine = dr.sincos(dr.two_pi * xi.y)
    start = mi.Vector2f(cosine, sine)
    chord = mi.Vector2f(wi.x, wi.y) * (-radius / ((1 + z) * (1 + dr.abs(wi.z)))) - start
    end = radius * (start - chord * (2 * dr.dot(start, chord) / dr.maximum(dr.squared_norm(chord), 1e-30)))
    return mi.Vector3f(end.x, end.y, z)


def register(name: str = "quadratic") -> None:
    """Adds the BSDF to the current variant, so call it after each `mi.set_variant`.

    Its one property, `albedo`, is the reflectance of one collision: a colour or a texture, white by default, and
    differentiable. Like Mitsuba's own it is one-sided.
    """
    if mi.variant() is None:
        raise RuntimeError("Mitsuba has no variant yet\nhelp: call mi.set_variant first")
    lobe = mi.BSDFFlags.GlossyReflection

    class Quadratic(mi.BSDF):
        def __init__(self, props: Any) -> None:
            super().__init__(props)
            self.albedo = props.get_texture("albedo", 1.0)
            self.m_flags = lobe | mi.BSDFFlags.FrontSide
            self.m_components = [self.m_flags]

        def _tint(self, si: Any, wo: Any, active: Any) -> Any:
            return mi.depolarizer(_tint(dr.maximum(si.wi.z * wo.z, 0), self.albedo.eval(si, active)))

        def pdf(self, ctx: Any, si: Any, wo: Any, active: Any = True) -> Any:
            return dr.select(active, _density(si.wi, wo), 0) * float(ctx.is_enabled(lobe))

        def eval(self, ctx: Any, si: Any, wo: Any, active: Any = True) -> Any:
            return self.eval_pdf(ctx, si, wo, active)[0]

        def eval_pdf(self, ctx: Any, si: Any, wo: Any, active: Any = True) -> Any:
            pdf = self.pdf(ctx, si, wo, active)
            return self._tint(si, wo, active) * pdf, pdf

        def sample(self, ctx: Any, si: Any, sample1: Any, sample2: Any, active: Any = True) -> Any:
            drawn = dr.zeros(mi.BSDFSample3f)
            drawn.wo = _draw(si.wi, sample2)
            drawn.pdf = self.pdf(ctx, si, drawn.wo, active)
            drawn.eta, drawn.sampled_type = 1.0, +lobe
            return drawn, self._tint(si, drawn.wo, active) * dr.select(drawn.pdf > 0, 1.0, 0.0)

        def eval_diffuse_reflectance(self, si: Any, active: Any = True) -> Any:
            return self.albedo.eval(si, active)

        def traverse(self, callback: Any) -> None:
            callback.put("albedo", self.albedo, mi.ParamFlags.Differentiable)

        def parameters_changed(self, keys: Any) -> None:
            pass

        def to_string(self) -> str:
            return f"Quadratic[albedo = {self.albedo}]"

    mi.register_bsdf(name, lambda props: Quadratic(props))
