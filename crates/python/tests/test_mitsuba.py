import drjit as dr
import microflake
import mitsuba as mi
import numpy as np
import pytest

ALBEDO = [0.9, 0.5, 0.2]


def use(variant):
    mi.set_variant(variant)
    microflake.mitsuba.register()


def scene(albedo, side):
    """A sphere on a floor, in a sky and a sun."""
    pose = mi.ScalarTransform4f().look_at([0, 2, 5], [0, 0, 0], [0, 1, 0])
    floor = mi.ScalarTransform4f().translate([0, -1, 0]).rotate([1, 0, 0], -90).scale(3)
    film = {"type": "hdrfilm", "width": side, "height": side, "filter": {"type": "box"}}
    return mi.load_dict(
        {
            "type": "scene",
            "integrator": {"type": "path", "max_depth": 5},
            "sensor": {"type": "perspective", "fov": 30, "to_world": pose, "film": film},
            "clay": {"type": "quadratic", "albedo": albedo},
            "ball": {"type": "sphere", "bsdf": {"type": "ref", "id": "clay"}},
            "floor": {"type": "rectangle", "to_world": floor, "bsdf": {"type": "ref", "id": "clay"}},
            "sky": {"type": "constant", "radiance": 0.3},
            "sun": {"type": "directional", "direction": [1, -1, 0.2], "irradiance": 2.0},
        }
    )


@pytest.mark.parametrize("wi", [[0, 0, 1], [0.48, -0.36, 0.8], [-0.7, 0.7, 0.02**0.5]])
def test_it_passes_mitsubas_chi_square(wi):
    use("llvm_ad_rgb")
    sample, pdf = mi.chi2.BSDFAdapter("quadratic", "", wi=wi)
    test = mi.chi2.ChiSquareTest(mi.chi2.SphericalDomain(), sample, pdf, sample_dim=3, ires=16)
    assert test.run(quiet=True), test.messages


@pytest.mark.parametrize(("variant", "side", "samples"), [("llvm_ad_rgb", 12, 8192), ("scalar_rgb", 2, 2048)])
def test_its_picture_is_ours(variant, side, samples):
    use(variant)
    theirs = np.array(mi.render(scene({"type": "rgb", "value": ALBEDO}, side), spp=samples))
    clay = microflake.material(albedo=ALBEDO)
    floor = {"type": "quad", "corner": [-3, -1, 3], "edge_u": [6, 0, 0], "edge_v": [0, 0, -6], "material": clay}
    ours = {
        "camera": {"position": [0, 2, 5], "look_at": [0, 0, 0], "fov": 30},
        "image": {"width": side, "height": side, "filter": "box"},
        "render": {"max_bounces": 4, "samples": 8192},
        "environment": {"radiance": 0.3},
        "lights": [{"type": "directional", "direction": [1, -1, 0.2], "irradiance": 2}],
        "objects": [{"type": "sphere", "material": clay}, floor],
    }
    np.testing.assert_allclose(theirs, microflake.render(ours), rtol=0.05)


def test_the_gradient_of_a_textured_albedo_matches_finite_differences(random):
    use("llvm_ad_rgb")
    texels = random.uniform(0.3, 0.8, (4, 4, 3)).astype(np.float32)
    loaded = scene({"type": "bitmap", "bitmap": mi.Bitmap(texels), "raw": True}, 8)
    values, key = mi.traverse(loaded), "clay.albedo.data"

    def brightness(data, **options):
        values[key] = data
        values.update()
        return dr.mean(mi.render(loaded, values, spp=512, seed=1, **options), axis=None)

    data = mi.TensorXf(texels)
    dr.enable_grad(data)
    dr.backward(brightness(data, integrator=mi.load_dict({"type": "prb", "max_depth": 5})))
    step = random.uniform(0, 0.02, texels.shape).astype(np.float32)
    above, below = (np.array(brightness(mi.TensorXf(texels + sign * step))).item() for sign in (1, -1))
    assert (np.array(dr.grad(data)) * step).sum() == pytest.approx((above - below) / 2, rel=0.02)
