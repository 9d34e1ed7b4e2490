"""Runs each shader on a software Vulkan device, against the Rust code."""

import itertools
import subprocess

import microflake
import numpy as np
import pytest
import wgpu
from microflake import theory
from wgpu.utils.compute import compute_with_buffers

# A case is wi, wo, albedo, xi, a normal and a view, and then nine coefficients.
INPUTS, OUTPUTS = 15, 5
BODY = """
    OUT(0) = vec4(quadratic_eval(IN(0), IN(1), IN(2)), 0.0);
    OUT(1) = vec4(quadratic_pdf(IN(0), IN(1)), 0.0, 0.0, 0.0);
    OUT(2) = vec4(quadratic_sample(IN(0), IN(3).xy), 0.0);
    OUT(3) = vec4(quadratic_albedo(IN(0).z, IN(2)), 0.0);
    OUT(4) = vec4(quadratic_sh(IN(4), IN(5), IN(2), sh), 0.0);
"""
HARNESSES = {
    "glsl": """#version 450
        SHADER
        layout(binding = 0) readonly buffer Cases { vec4 cases[]; };
        layout(binding = 1) buffer Results { vec4 results[]; };
        void main() { uint id = gl_GlobalInvocationID.x; vec3 sh[9] = vec3[9](COEFFICIENTS); BODY }""",
    "hlsl": """SHADER
        StructuredBuffer<float4> cases : register(t0);
        RWStructuredBuffer<float4> results : register(u1);
        [numthreads(1, 1, 1)] void main(uint3 at : SV_DispatchThreadID) {
            uint id = at.x; float3 sh[9] = { COEFFICIENTS }; BODY }""",
    "wgsl": """SHADER
        @group(0) @binding(0) var<storage, read> cases: array<vec4f>;
        @group(0) @binding(1) var<storage, read_write> results: array<vec4f>;
        @compute @workgroup_size(1) fn main(@builtin(global_invocation_id) at: vec3u) {
            let id = at.x; let sh = array(COEFFICIENTS); BODY }""",
}


def unit(w):
    return w / np.linalg.norm(w, axis=-1, keepdims=True)


@pytest.fixture(scope="module")
def cases():
    random = np.random.default_rng(3)
    edges = [
        [np.sqrt(1 - z * z) * np.cos(phi), np.sqrt(1 - z * z) * np.sin(phi), z]
        for z, phi in itertools.product([1, 0.99999, 0.5, 1e-2, 1e-4, 1e-6], [0, 1, np.pi, 1 + np.pi])
    ]
    pairs = np.concatenate([list(itertools.product(edges, edges)), unit(random.normal(size=(400, 2, 3)))])
    pairs[:, 0, 2] = abs(pairs[:, 0, 2])
    found = random.normal(size=(len(pairs), INPUTS, 3))
    found[:, :2] = pairs
    found[:, 2] = random.random((len(pairs), 3))
    found[:, 2, 0] = 1
    found[::5, 2, 1] = 0
    found[:, 3] = random.random((len(pairs), 3))
    found[::3, 3, :2] = random.choice([0, 0.5, 1 - 2**-24], (len(found[::3]), 2))
    normal = found[:, 4] = unit(found[:, 4])
    found[:, 5] = unit(np.cross(normal, found[:, 5])) * np.sqrt(1 - pairs[:, :1, 2] ** 2) + normal * pairs[:, :1, 2]
    return found.astype(np.float32)


@pytest.fixture(scope="module", params=HARNESSES)
def results(request, command, cases, tmp_path_factory):
    language = request.param
    body = BODY.replace("vec4", {"hlsl": "float4", "wgsl": "vec4f"}.get(language, "vec4"))
    code = (
        HARNESSES[language].replace("BODY", body).replace("COEFFICIENTS", ", ".join(f"IN({i})" for i in range(6, 15)))
    )
    for i in range(INPUTS):
        code = code.replace(f"IN({i})", f"cases[id * {INPUTS} + {i}].xyz")
        code = code.replace(f"OUT({i})", f"results[id * {OUTPUTS} + {i}]")
    code = code.replace("SHADER", command("shader", language).stdout)
    if language != "wgsl":
        folder = tmp_path_factory.mktemp(language)
        (folder / "a.comp").write_text(code)
        flags = ["-D", "-e", "main"] if language == "hlsl" else []
        subprocess.run(["glslangValidator", "-V", *flags, "a.comp", "-o", "a.spv"], cwd=folder, check=True)
        code = (folder / "a.spv").read_bytes()
    assert wgpu.gpu.request_adapter_sync().info["backend_type"] == "Vulkan"
    padded = np.pad(cases, [(0, 0), (0, 0), (0, 1)])
    out = compute_with_buffers({0: padded}, {1: (len(cases) * OUTPUTS * 4, "f")}, code, n=len(cases))
    return np.frombuffer(out[1], np.float32).reshape(-1, OUTPUTS, 4)[..., :3]


def test_eval_and_pdf(cases, results):
    wi, wo, albedo = cases[:, :3].swapaxes(0, 1)
    pdf = microflake.material().pdf(wi, wo)
    tint = theory.amplitude_sum(np.clip(wi[:, 2:] * wo[:, 2:], 0, 1), albedo) / 2
    assert (pdf == 0).any() and pdf.max() > 0.6
    np.testing.assert_allclose(results[:, 1, 0], pdf, rtol=1e-5)
    np.testing.assert_allclose(results[:, 0], tint * pdf[:, None], rtol=2e-5)


def test_sample(cases, results):
    np.testing.assert_allclose(np.linalg.norm(results[:, 2], axis=-1), 1, atol=1e-6)
    expected = microflake.material().sample(cases[:, 0], cases[:, 3, :2]).wo
    # Where the pivot nears the rim, the chord's end magnifies the rounding in its start.
    gap = 1 - (1 - cases[:, 0, 2]) * (1 - expected[:, 2])
    assert np.all(np.linalg.norm(results[:, 2] - expected, axis=-1) < 3e-6 / gap)


def test_albedo(cases, results):
    constant = [np.sqrt(4 * np.pi)] + [0] * 8
    expected = theory.harmonic_radiance(constant, [0, 0, 1], cases[:, None, 0], cases[:, 2])
    np.testing.assert_allclose(results[:, 3], expected, atol=1e-5)


def test_harmonics(cases, results):
    coefficients = cases[:, 6:].swapaxes(1, 2)
    expected = theory.harmonic_radiance(coefficients, cases[:, None, 4], cases[:, None, 5], cases[:, 2])
    error = abs(results[:, 4] - expected)
    assert error[:, 0].max() < 2e-6
    # A probe's root mean square is no more than its brightest value.
    assert (error / (np.linalg.norm(coefficients, axis=-1) / np.sqrt(4 * np.pi))).max() < 2e-4
