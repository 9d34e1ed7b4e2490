//! Turns a batch of hits into points with shading frames, and adds the light that they emit.

use glam::Vec3;
use microflake_material::lanes::{Column3, Lanes, V3, steps};
use microflake_material::shading_normal::{bent_direction, bent_normal};
use microflake_material::{BATCH, Point};

use super::Wave;
use crate::Scene;
use crate::base::{Dimension, Frame, Gather, tangent_to};
use crate::geometry::{Quad, ShadingKey, ShapeKind, Sphere};
use crate::lights::mis_weight;
use crate::surface::{Shader, through_clearcoat};

/// From this bounce on, every other one inside a smooth solid uses the true normal. Interpolated normals can bend a ray
/// into a course on which they reflect it totally for ever, which would darken the rim.
const TRAPPED: u32 = 8;

impl Wave {
    /// Fills in where each ray of the batch has landed.
    #[inline(always)]
    pub fn find_interactions<R: Lanes>(&mut self, lanes: R, scene: &Scene, key: ShadingKey) {
        let (paths, hits, geometry) = (&*self.paths, &*self.hits, &*scene.geometry);
        let (vertices, points) = (&mut *self.vertices, &mut self.batch.points);
        let textured = scene.shader(key).is_textured;
        points.len = self.sorter.batch_len().min(BATCH);
        for i in steps(lanes, points.len) {
            let rays = self.sorter.rays(lanes, i);
            let (direction, distance) = (rays.vectors(&paths.rays.direction), rays.numbers(&hits.distance));
            vertices.direction.store(i, direction);
            vertices.distance.store(i, distance);
            vertices.throughput.store(i, rays.vectors(&paths.weight));
            vertices.slot.store(i, rays.words(&paths.slot));

            // Just short of the hit, so as to be on this side of a wall that meets the surface there.
            let near = direction.fma(distance * (1.0 - 2.0 * f32::EPSILON), rays.vectors(&paths.rays.origin));
            let interaction = match key.kind() {
                ShapeKind::Sphere => {
                    Sphere::gathered(&Gather::new(lanes, &geometry.spheres, rays.words(&hits.primitive)))
                        .interaction(near, textured)
                }
                ShapeKind::Quad => {
                    Quad::gathered(&Gather::new(lanes, &geometry.quads, rays.words(&hits.primitive))).interaction(near)
                }
                ShapeKind::FlatMesh | ShapeKind::SmoothMesh => {
                    points.position.store(i, near);
                    continue;
                }
            };
            vertices.record(points, i, interaction);
        }
        if key.is_mesh() {
            let batch_hits = (0..points.len).map(|i| hits.get(self.sorter.ray(i)));
            geometry.gather_triangles(lanes, batch_hits.clone(), &points.position, &mut self.triangles);
            for i in steps(lanes, points.len) {
                vertices.record(points, i, self.triangles.interaction(lanes, i, key.kind() == ShapeKind::SmoothMesh));
            }
            for (i, hit) in batch_hits.enumerate().filter(|_| geometry.has_tangents) {
                if let Some((tangent, handedness)) = geometry.hit_triangle(hit).stored_tangent(vertices.barycentrics(i))
                {
                    vertices.tangent.set(i, tangent);
                    points.handedness[i] = handedness;
                }
            }
            vertices.repeat_last(lanes, points);
        }
    }

    /// Fills in what only a textured surface needs, such as the second coordinates and the vertex colours.
    pub fn find_vertex_attributes(&mut self, scene: &Scene, key: ShadingKey) {
        let points = &mut self.batch.points;
        points.second_uv.clone_from(&points.uv);
        points.unmapped_normal = Column3::splat(Vec3::Z);
        points.wi_offset = Column3::default();
        for i in (0..points.len).filter(|_| scene.geometry.has_vertex_attributes) {
            let mut point = Point::new([points.uv[0][i], points.uv[1][i]].into(), true);
            if key.is_mesh() {
                scene
                    .geometry
                    .hit_triangle(self.hits.get(self.sorter.ray(i)))
                    .set_vertex_attributes(self.vertices.barycentrics(i), &mut point);
            }
            points.colour.set(i, point.colour);
            points.alpha[i] = point.alpha;
            (points.second_uv[0][i], points.second_uv[1][i]) = point.second_uv.into();
        }
    }

    /// Adds what the points emit, weighted against sampling the light.
    #[inline(always)]
    pub fn add_emission<R: Lanes>(&mut self, lanes: R, scene: &Scene, key: ShadingKey) {
        let shader = scene.shader(key);
        let front_emits = shader.is_visible(self.has_camera_rays(), true);
        let back_emits = shader.is_visible(self.has_camera_rays(), false) && shader.emits_behind;
        if !front_emits {
            return;
        }
        shader.radiance.fill(&self.batch.points, &mut self.vertices.radiance);
        if let Some(strength) = &shader.emission_clearcoat {
            strength.fill(&self.batch.points, &mut self.vertices.emission_clearcoat);
        }
        let (paths, vertices, points) = (&*self.paths, &*self.vertices, &self.batch.points);
        for i in steps(lanes, points.len.min(BATCH)) {
            let rays = self.sorter.rays(lanes, i);
            let (radiance, front) = (vertices.radiance.load(lanes, i), points.side.load(lanes, i).above(0.0));
            let mut light_pdf = radiance.sum() / 3.0 * rays.numbers(&paths.near_share);
            if key.kind() == ShapeKind::Sphere && !shader.is_textured_light() {
                // Its inside is not sampled.
                light_pdf = light_pdf.only(front);
            }
            let mut weight = mis_weight(rays.numbers(&paths.pdf), light_pdf);
            if shader.emission_clearcoat.is_some() {
                let cosine = points.normal.load(lanes, i).normalize().dot(vertices.direction.load(lanes, i));
                weight = weight * through_clearcoat(vertices.emission_clearcoat.x.load(lanes, i), cosine);
            }
            let emitted = vertices.throughput.load(lanes, i) * radiance * weight;
            let used = lanes.first(points.len - i);
            let seen = if back_emits { used } else { used & front };
            self.accumulator.add_light(vertices.slot.load(lanes, i), emitted, seen);
        }
    }

    /// Builds the frames, and puts the questions to the material.
    #[inline(always)]
    pub fn build_frames<R: Lanes>(&mut self, lanes: R, shader: &Shader, kind: ShapeKind) {
        let (vertices, batch) = (&mut *self.vertices, &mut *self.batch);
        let may_be_trapped = self.bounce >= TRAPPED && self.bounce.is_multiple_of(2) && shader.transmits;
        let has_shading_normal = (kind == ShapeKind::SmoothMesh || shader.has_relief()) && !may_be_trapped;
        for i in steps(lanes, batch.points.len.min(BATCH)) {
            let (direction, slot) = (vertices.direction.load(lanes, i), vertices.slot.load(lanes, i));
            let geometric = batch.points.geometric_normal.load(lanes, i);
            let mut normal = geometric;
            let mut view = direction;
            if has_shading_normal {
                let shading = batch.points.normal.load(lanes, i).normalize();
                if shader.is_clear {
                    normal = bent_normal(shading, geometric, direction);
                } else {
                    normal = V3::select(shading.dot(geometric).above(0.0), shading, geometric);
                    view = bent_direction(normal, geometric, direction);
                }
            }
            let tangent = tangent_to(normal, vertices.tangent.load(lanes, i));
            let frame = Frame { tangent, bitangent: normal.cross(tangent), normal };
            vertices.tangent.store(i, frame.tangent);
            vertices.bitangent.store(i, frame.bitangent);
            batch.points.normal.store(i, normal);

            if has_shading_normal && shader.has_relief() {
                let unmapped = vertices.unmapped_normal.load(lanes, i).normalize();
                batch.points.unmapped_normal.store(i, frame.to_local(bent_normal(unmapped, geometric, direction)));
                batch.points.wi_offset.store(i, frame.to_local(view - direction));
            }

            let wi = frame.to_local(-view);
            let sampler = self.span.sampler::<R>(slot, self.bounce);
            let [u, v] = sampler.pair(Dimension::Material);
            batch.wi.store(i, V3::new(wi.x, wi.y, wi.z.at_least(1e-7)));
            batch.first_pair[0].store(i, u);
            batch.first_pair[1].store(i, v);
            batch.state.store(i, sampler.stream());
        }
    }
}
