//! Glowing quads and triangles, sampled by solid angle where they are near.

use glam::{Vec2, Vec3};
use microflake_material::lanes::{Lanes, Mask, V3};

use super::LightSample;
use super::close::{CloseView, MARGIN, Polygon};
use super::spherical::SphericalTriangle;
use super::tree::{Facing, LightBounds};
use crate::Geometry;
use crate::base::{Gather, ROUNDING, brightness};
use crate::bvh::Bounds;
use crate::geometry::{Primitive, ShadingKey};
use crate::surface::Shader;

/// A patch is near within this many times its size. Farther off, a point by area is as good and more precise.
const NEAR: f32 = 1.0;
/// So it is for one that is seen edge on, with a smaller solid angle than this.
const LEAST_SOLID_ANGLE: f32 = 0.01;

/// Below this share of its size over its plane, single precision is not enough.
const CLOSE: f32 = 1.0 / 50.0;

pub(super) struct PolygonLight {
    /// Moved clear of the surface, by the margin.
    corner: Vec3,
    margin: f32,
    edges: [Vec3; 2],
    normal: Vec3,
    radiance: Vec3,
    area: f32,
    primitive: Primitive,
}

impl PolygonLight {
    fn is_triangle(&self) -> bool {
        matches!(self.primitive, Primitive::Triangle { .. })
    }

    /// For a point that is too close for single precision.
    fn sample_close(&self, geometry: &Geometry, from: Vec3, pair: Vec2) -> LightSample<f32> {
        let view = Polygon::of(geometry, self.primitive).and_then(|polygon| CloseView::new(&polygon, from));
        let Some(view) = view.filter(|view| view.normal.dot(self.normal.as_dvec3()) > 0.0) else {
            return LightSample::none(0.0);
        };
        let direction = view.sample(pair).as_vec3();
        LightSample {
            direction: direction.into(),
            t_max: view.t_max(direction),
            weight: (self.radiance * view.solid_angle as f32).into(),
            pdf: brightness(self.radiance),
        }
    }

    pub fn source(&self) -> LightBounds {
        let [u, v] = self.edges;
        let corners = [Vec3::ZERO, u, v, if self.is_triangle() { u } else { u + v }];
        // The margin of a vast patch may be more than the height of what it lights.
        let point = self.corner - self.normal * (self.margin * 0.875);
        LightBounds {
            id: 0,
            width: self.area / u.length().max(v.length()),
            bounds: Bounds::of(corners.map(|step| (self.corner + step).into())),
            intensity: self.area * brightness(self.radiance),
            facing: Some(Facing { axis: self.normal, point, cutoff: 0.0 }),
        }
    }
}

pub(super) fn all(geometry: &Geometry, shaders: &[Shader]) -> Vec<PolygonLight> {
    let mut polygons = Vec::new();
    let glows = |key: ShadingKey| shaders[key.surface()].uniform_radiance().max_element() > 0.0;
    for (primitive, key) in geometry.primitives(glows) {
        let Some(Polygon { corner, edges, normal, error, .. }) = Polygon::of(geometry, primitive) else { continue };
        let shader = &shaders[key.surface()];
        polygons.extend([normal].into_iter().chain(shader.emits_behind.then_some(-normal)).map(|normal| {
            PolygonLight {
                corner: (corner + normal * f64::from(MARGIN * error)).as_vec3(),
                margin: MARGIN * error,
                edges: edges.map(|edge| edge.as_vec3()),
                normal: normal.as_vec3(),
                radiance: shader.uniform_radiance(),
                area: geometry.area(primitive),
                primitive,
            }
        }));
    }
    polygons
}

#[inline(always)]
pub(super) fn sample<R: Lanes>(
    geometry: &Geometry,
    polygons: &Gather<PolygonLight, R>,
    from: V3<R>,
    [u, v]: [R; 2],
    wanted: R::Mask,
) -> LightSample<R> {
    let (corner, normal) = (polygons.vector(|patch| patch.corner), polygons.vector(|patch| patch.normal));
    let (edge_u, edge_v) = (polygons.vector(|patch| patch.edges[0]), polygons.vector(|patch| patch.edges[1]));
    let is_triangle = polygons.number(|patch| f32::from(patch.is_triangle())).above(0.0);
    let (area, radiance) = (polygons.number(|patch| patch.area), polygons.vector(|patch| patch.radiance));

    // Heitz's map of the square to the triangle, which distorts little.
    let half = (u.min(v) * 0.5).only(is_triangle);
    let by_area = light_sample(from, edge_u.fma(u - half, edge_v.fma(v - half, corner)), normal, area, radiance);
    let to_corner = corner - from;
    let size_squared = (edge_u.length_squared() + edge_v.length_squared()) * (NEAR * NEAR / 2.0);
    let is_near = (edge_u + edge_v).fma(u.lit(0.5), to_corner).length_squared().lt(size_squared);
    if !is_near.any() {
        return by_area;
    }

    // A quad is two triangles that fan out from its corner.
    let (apex, along_u, along_v) =
        (to_corner.normalize(), (to_corner + edge_u).normalize(), (to_corner + edge_v).normalize());
    let opposite = V3::select(is_triangle, along_v, (to_corner + edge_u + edge_v).normalize());
    let (first, second) =
        (SphericalTriangle::new([along_u, apex, opposite]), SphericalTriangle::new([opposite, apex, along_v]));
    let solid_angle = first.solid_angle + second.solid_angle.only(!is_triangle);
    let beyond_first = u * solid_angle - first.solid_angle;
    let is_first = is_triangle | beyond_first.below(0.0);
    let triangle = first.or(is_first, second);
    let direction = triangle.sample([R::select(is_first, u * solid_angle, beyond_first) / triangle.solid_angle, v]);

    let height = -normal.dot(to_corner);
    let t_max = (height - (to_corner.abs().sum() + size_squared.sqrt()) * ROUNDING) / -normal.dot(direction);
    let weight = (radiance * solid_angle).only(t_max.above(0.0) & height.above(0.0));
    let found = LightSample { direction, t_max, weight, ..by_area };
    let found = found.or(is_near & solid_angle.above(LEAST_SOLID_ANGLE), &by_area);

    let true_height = height + polygons.number(|patch| patch.margin);
    let is_close = wanted & is_near & true_height.above(0.0) & true_height.square().lt(size_squared * (CLOSE * CLOSE));
    if !is_close.any() {
        return found;
    }
    let close = LightSample::each(u, is_close, |lane| {
        polygons.item(lane).sample_close(geometry, from.lane(lane), Vec2::new(u.lane(lane), v.lane(lane)))
    });
    close.or(is_close, &found)
}

/// The light from a point that was drawn with the density `1 / area`.
#[inline(always)]
pub(super) fn light_sample<R: Lanes>(
    from: V3<R>,
    point: V3<R>,
    normal: V3<R>,
    area: R,
    radiance: V3<R>,
) -> LightSample<R> {
    let to_light = point - from;
    let to_light = normal.fma(to_light.abs().sum() * ROUNDING, to_light);
    let distance = to_light.length_squared().at_least(1e-30).sqrt();
    let inverse = distance.recip();
    let direction = to_light * inverse;
    let solid_angle = (-normal.dot(direction)).at_least(0.0) * area * inverse.square();
    LightSample { direction, t_max: distance, weight: radiance * solid_angle, pdf: radiance.sum() / 3.0 }
}
