// The quadratic microflake BRDF, with every scattering order: f = (z_i + z_o) / (pi (1 + wi.wo)).
// Jonathan Dupuy, "An Elementary Expression for Multiple Scattering in Homogeneous Microflake Media" (2026).
// This code is from Microflake, under the MIT licence. It suits HLSL from shader model 4 on.
//
// wi and wo are unit vectors away from the surface, in a frame with z along the normal. wi points to the viewer.
// albedo is the reflectance of one collision, from 0 to 1.

// The density of quadratic_sample. It is also the white BRDF times wo.z.
float quadratic_pdf(float3 wi, float3 wo) {
    if (wi.z <= 0.0 || wo.z <= 0.0) return 0.0;
    // Through the half vector's slope, since 1 + wi.wo cancels at grazing angles.
    float height = max(wi.z + wo.z, 1e-18);
    float2 slope = (wi.xy + wo.xy) / height;
    return 0.63661977 * (wo.z / height) / (1.0 + dot(slope, slope));
}

// The coloured BRDF over the white one, for p = wi.z * wo.z, to within 2e-6. It is also a sample's weight.
float3 quadratic_tint(float p, float3 albedo) {
    float3 k = float3(0.015599186, -0.0078431275, 0.0008458367);
    k = k * p + float3(-0.06690923, 0.029942954, -0.0022134169);
    k = k * p + float3(0.15594889, -0.049172245, -0.0010274518);
    k = k * p + float3(-0.33205155, -0.0007554403, 0.000119019656);
    float3 fit = k.x + albedo * (k.y + albedo * k.z);
    return albedo * (1.0 + albedo * p * (1.0 + (1.0 - albedo) * p * fit)) / (1.0 + p);
}

// The BRDF times wo.z.
float3 quadratic_eval(float3 wi, float3 wo, float3 albedo) {
    return quadratic_tint(max(wi.z * wo.z, 0.0), albedo) * quadratic_pdf(wi, wo);
}

// Draws wo from two uniform numbers in [0, 1). Its weight, eval / pdf, is quadratic_tint(wi.z * wo.z, albedo).
float3 quadratic_sample(float3 wi, float2 xi) {
    float radius = sqrt(xi.x), z = sqrt(1.0 - xi.x);
    // The azimuth is the far end of a chord, from a uniform point of the circle through a pivot.
    float2 start = float2(cos(6.2831853 * xi.y), sin(6.2831853 * xi.y));
    float2 chord = -radius / ((1.0 + z) * (1.0 + wi.z)) * wi.xy - start;
    float2 end = start - 2.0 * dot(start, chord) / max(dot(chord, chord), 1e-30) * chord;
    return float3(radius * normalize(end), z);
}

// Gauss's rule for the integral of 2 z g(z) from 0 to 1.
static const float3 QUADRATIC_NODES = float3(0.21234054, 0.59053314, 0.91141204);
static const float3 QUADRATIC_WEIGHTS = float3(0.13965396, 0.45848221, 0.40186383);

// The share of the light from the cosine z that is reflected, to within 1e-5.
float3 quadratic_albedo(float z, float3 albedo) {
    float3 sum = float3(0.0, 0.0, 0.0);
    for (int i = 0; i < 3; i++) {
        sum += QUADRATIC_WEIGHTS[i] * quadratic_tint(z * QUADRATIC_NODES[i], albedo);
    }
    return sum;
}

// Band 1 of a probe, as a linear form.
float3 quadratic_band1(float3 sh[9], float3 a) {
    return 0.48860251 * (sh[1] * a.y + sh[2] * a.z + sh[3] * a.x);
}

// Band 2, as a bilinear form.
float3 quadratic_band2(float3 sh[9], float3 a, float3 b) {
    float3 own = a * b, mixed = a * b.yzx + a.yzx * b;
    return 0.54627422 * (sh[4] * mixed.x + sh[5] * mixed.y + sh[7] * mixed.z + sh[8] * (own.x - own.y))
        + 0.31539157 * sh[6] * (2.0 * own.z - own.x - own.y);
}

// The radiance that is reflected to the viewer under a spherical-harmonic probe. normal and view are in its space.
// sh holds radiance, not irradiance, for 1, y, z, x, xy, yz, 3zz - 1, xz and xx - yy, orthonormal and all positive.
// It is exact for white flakes, and for others within 2e-4 of the probe's brightest value.
float3 quadratic_sh(float3 normal, float3 view, float3 albedo, float3 sh[9]) {
    float cosine = max(dot(normal, view), 0.0);
    float3 k = (view - dot(normal, view) * normal) / (1.0 + cosine);
    float3 along = quadratic_band1(sh, normal), across = quadratic_band1(sh, k);
    float3 zonal = quadratic_band2(sh, normal, normal), tilted = quadratic_band2(sh, normal, k);
    float3 sectoral = quadratic_band2(sh, k, k) + 0.5 * dot(k, k) * zonal;
    float3 sum = float3(0.0, 0.0, 0.0);
    for (int i = 0; i < 3; i++) {
        // The lobe's mean of the probe, round the circle at the height z.
        float z = QUADRATIC_NODES[i];
        float3 ring = 0.28209479 * sh[0] + z * along + (1.5 * z * z - 0.5) * zonal
            - (1.0 - z) * (across + 2.0 * z * tilted - (1.0 - z) * sectoral);
        sum += QUADRATIC_WEIGHTS[i] * quadratic_tint(cosine * z, albedo) * ring;
    }
    return sum;
}
