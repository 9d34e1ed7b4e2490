// The quadratic microflake BRDF, with every scattering order: f = (z_i + z_o) / (pi (1 + wi.wo)).
// Jonathan Dupuy, "An Elementary Expression for Multiple Scattering in Homogeneous Microflake Media" (2026).
// This code is from Microflake, under the MIT licence. It is WGSL.
//
// wi and wo are unit vectors away from the surface, in a frame with z along the normal. wi points to the viewer.
// albedo is the reflectance of one collision, from 0 to 1.

// The density of quadratic_sample. It is also the white BRDF times wo.z.
fn quadratic_pdf(wi: vec3f, wo: vec3f) -> f32 {
    if (wi.z <= 0.0 || wo.z <= 0.0) { return 0.0; }
    // Through the half vector's slope, since 1 + wi.wo cancels at grazing angles.
    let height = max(wi.z + wo.z, 1e-18);
    let slope = (wi.xy + wo.xy) / height;
    return 0.63661977 * (wo.z / height) / (1.0 + dot(slope, slope));
}

// The coloured BRDF over the white one, for p = wi.z * wo.z, to within 2e-6. It is also a sample's weight.
fn quadratic_tint(p: f32, albedo: vec3f) -> vec3f {
    var k = vec3f(0.015599186, -0.0078431275, 0.0008458367);
    k = k * p + vec3f(-0.06690923, 0.029942954, -0.0022134169);
    k = k * p + vec3f(0.15594889, -0.049172245, -0.0010274518);
    k = k * p + vec3f(-0.33205155, -0.0007554403, 0.000119019656);
    let fit = k.x + albedo * (k.y + albedo * k.z);
    return albedo * (1.0 + albedo * p * (1.0 + (1.0 - albedo) * p * fit)) / (1.0 + p);
}

// The BRDF times wo.z.
fn quadratic_eval(wi: vec3f, wo: vec3f, albedo: vec3f) -> vec3f {
    return quadratic_tint(max(wi.z * wo.z, 0.0), albedo) * quadratic_pdf(wi, wo);
}

// Draws wo from two uniform numbers in [0, 1). Its weight, eval / pdf, is quadratic_tint(wi.z * wo.z, albedo).
fn quadratic_sample(wi: vec3f, xi: vec2f) -> vec3f {
    let radius = sqrt(xi.x);
    let z = sqrt(1.0 - xi.x);
    // The azimuth is the far end of a chord, from a uniform point of the circle through a pivot.
    let start = vec2f(cos(6.2831853 * xi.y), sin(6.2831853 * xi.y));
    let chord = -radius / ((1.0 + z) * (1.0 + wi.z)) * wi.xy - start;
    let end = start - 2.0 * dot(start, chord) / max(dot(chord, chord), 1e-30) * chord;
    return vec3f(radius * normalize(end), z);
}

// Gauss's rule for the integral of 2 z g(z) from 0 to 1.
const QUADRATIC_NODES = vec3f(0.21234054, 0.59053314, 0.91141204);
const QUADRATIC_WEIGHTS = vec3f(0.13965396, 0.45848221, 0.40186383);

// The share of the light from the cosine z that is reflected, to within 1e-5.
fn quadratic_albedo(z: f32, albedo: vec3f) -> vec3f {
    var sum = vec3f(0.0);
    for (var i = 0; i < 3; i++) {
        sum += QUADRATIC_WEIGHTS[i] * quadratic_tint(z * QUADRATIC_NODES[i], albedo);
    }
    return sum;
}

// Band 1 of a probe, as a linear form.
fn quadratic_band1(sh: array<vec3f, 9>, a: vec3f) -> vec3f {
    return 0.48860251 * (sh[1] * a.y + sh[2] * a.z + sh[3] * a.x);
}

// Band 2, as a bilinear form.
fn quadratic_band2(sh: array<vec3f, 9>, a: vec3f, b: vec3f) -> vec3f {
    let own = a * b;
    let mixed = a * b.yzx + a.yzx * b;
    return 0.54627422 * (sh[4] * mixed.x + sh[5] * mixed.y + sh[7] * mixed.z + sh[8] * (own.x - own.y))
        + 0.31539157 * sh[6] * (2.0 * own.z - own.x - own.y);
}

// The radiance that is reflected to the viewer under a spherical-harmonic probe. normal and view are in its space.
// sh holds radiance, not irradiance, for 1, y, z, x, xy, yz, 3zz - 1, xz and xx - yy, orthonormal and all positive.
// It is exact for white flakes, and for others within 2e-4 of the probe's brightest value.
fn quadratic_sh(normal: vec3f, view: vec3f, albedo: vec3f, sh: array<vec3f, 9>) -> vec3f {
    let cosine = max(dot(normal, view), 0.0);
    let k = (view - dot(normal, view) * normal) / (1.0 + cosine);
    let along = quadratic_band1(sh, normal);
    let across = quadratic_band1(sh, k);
    let zonal = quadratic_band2(sh, normal, normal);
    let tilted = quadratic_band2(sh, normal, k);
    let sectoral = quadratic_band2(sh, k, k) + 0.5 * dot(k, k) * zonal;
    var sum = vec3f(0.0);
    for (var i = 0; i < 3; i++) {
        // The lobe's mean of the probe, round the circle at the height z.
        let z = QUADRATIC_NODES[i];
        let ring = 0.28209479 * sh[0] + z * along + (1.5 * z * z - 0.5) * zonal
            - (1.0 - z) * (across + 2.0 * z * tilted - (1.0 - z) * sectoral);
        sum += QUADRATIC_WEIGHTS[i] * quadratic_tint(cosine * z, albedo) * ring;
    }
    return sum;
}
