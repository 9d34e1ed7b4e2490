//! Turns a batch of hits into points with shading frames, and adds the light that they emit.

use glam::Vec3A;
use microflake_material::BATCH;
use microflake_material::lanes::{Column, Column3, Lanes, V3, steps};

use super::Wave;
use crate::Scene;
use crate::geometry::{Group, Kind, Quad, Sphere, Spot, tangent_to};
use crate::lights::mis_weight;
use crate::sampler::Use;

/// Rays that leave a smooth mesh at a cosine below this start from its bulge, more so the lower they are.
const GRAZING: f32 = 0.3;

/// The points of a batch. All normals are on the viewer's side.
#[derive(Default)]
pub(crate) struct Vertices {
    /// Just clear of the surface.
    pub(super) origin: Column3<BATCH>,
    true_normal: Column3<BATCH>,
    clearance: Column<f32, BATCH>,
    bulge: Column3<BATCH>,
    tangent: Column3<BATCH>,
    bitangent: Column3<BATCH>,
    normal: Column3<BATCH>,
    pub(super) throughput: Column3<BATCH>,
    pub(super) slot: Column<u32, BATCH>,

    pub(super) light_direction: Column3<BATCH>,
    pub(super) light_reach: Column<f32, BATCH>,
    pub(super) light_weight: Column3<BATCH>,
    pub(super) light_pdf: Column<f32, BATCH>,
}

impl Vertices {
    #[inline(always)]
    pub(super) fn frame<R: Lanes>(&self, lanes: R, i: usize) -> Frame<R> {
        Frame([self.tangent.load(lanes, i), self.bitangent.load(lanes, i), self.normal.load(lanes, i)])
    }

    /// Where a ray starts that may go `below` the surface, or graze a smooth mesh.
    #[inline(always)]
    pub(super) fn start<R: Lanes>(&self, i: usize, kind: Kind, direction: V3<R>, below: R::Mask) -> V3<R> {
        let lanes = direction.x;
        let (mut origin, normal) = (self.origin.load(lanes, i), self.true_normal.load(lanes, i));
        if kind == Kind::SmoothMesh {
            // From the flat triangle, the mesh's own facets would cast a stepped shadow.
            let share = (direction.dot(normal) * GRAZING.recip()).complement().at_least(0.0).at_most(1.0);
            origin = self.bulge.load(lanes, i).fma(share.only(!below), origin);
        }
        normal.fma((self.clearance.load(lanes, i) * -2.0).only(below), origin)
    }
}

/// The tangent, the bitangent and the normal.
pub(super) struct Frame<R>([V3<R>; 3]);

impl<R: Lanes> Frame<R> {
    #[inline(always)]
    pub fn local(&self, world: V3<R>) -> V3<R> {
        V3::new(self.0[0].dot(world), self.0[1].dot(world), self.0[2].dot(world))
    }

    #[inline(always)]
    pub fn world(&self, local: V3<R>) -> V3<R> {
        self.0[0].fma(local.x, self.0[1].fma(local.y, self.0[2] * local.z))
    }
}

impl Wave {
    #[inline(always)]
    pub fn find_vertices<R: Lanes>(&mut self, lanes: R, scene: &Scene, group: Group) {
        let (surface, kind, geometry) = (&scene.surfaces[group.surface()], group.kind(), &*scene.geometry);
        let (textured, len) = (surface.material.is_textured(), self.groups.batch_len().min(BATCH));
        if matches!(kind, Kind::FlatMesh | Kind::SmoothMesh) {
            self.read_triangles(scene, kind, len.next_multiple_of(R::WIDTH));
        }
        let (paths, hits, vertices, batch) = (&*self.paths, &*self.hits, &mut *self.vertices, &mut *self.batch);
        batch.sites.len = len;
        for i in steps(lanes, len) {
            // Find the point on the shape.
            let rays = self.groups.rays(lanes, i);
            let (from, direction) = (rays.vectors(&paths.origin), rays.vectors(&paths.direction));
            let (distance, throughput) = (rays.numbers(&hits.distance), rays.vectors(&paths.weight));
            let mut sphere = Sphere::new([lanes; 4]);
            let spot = match kind {
                Kind::Sphere => {
                    sphere = Sphere::new(lanes.gather_rows(&geometry.spheres, rays.words(&hits.shape)));
                    sphere.spot(direction.fma(distance, from), textured)
                }
                Kind::Quad => Quad::new(lanes.gather_rows(&geometry.quads, rays.words(&hits.shape)))
                    .spot(direction.fma(distance, from)),
                Kind::FlatMesh | Kind::SmoothMesh => Spot {
                    position: vertices.origin.load(lanes, i),
                    normal: vertices.true_normal.load(lanes, i),
                    clearance: vertices.clearance.load(lanes, i),
                    tangent: vertices.tangent.load(lanes, i),
                    uv: [batch.sites.uv[0].load(lanes, i), batch.sites.uv[1].load(lanes, i)],
                },
            };

            // Add what its front emits, weighted against sampling the light.
            let (cos, slot) = (-direction.dot(spot.normal), rays.words(&paths.slot));
            if surface.emits() {
                let light_pdf = scene.lights.pdf(surface.emission, kind, sphere, from, distance, cos);
                let weight = mis_weight(rays.numbers(&paths.pdf), light_pdf);
                let emitted = throughput * V3::lit(lanes, surface.emission) * weight;
                self.tally.add_light(slot, emitted, lanes.first(len - i) & cos.above(0.0));
            }

            // Build a frame on the viewer's side.
            let side = lanes.lit(1.0).copysign(cos);
            let true_normal = spot.normal * side;
            let mut normal = true_normal;
            if kind == Kind::SmoothMesh {
                normal = visible(vertices.normal.load(lanes, i).normalize(), true_normal, direction);
            }
            let tangent = tangent_to(normal, spot.tangent);
            let frame = Frame([tangent, normal.cross(tangent), normal]);
            self.tally.add_first_hit(self.bounce, slot, normal, distance, lanes.first(len - i));

            vertices.origin.store(i, true_normal.fma(spot.clearance, spot.position));
            vertices.true_normal.store(i, true_normal);
            vertices.clearance.store(i, spot.clearance);
            vertices.tangent.store(i, frame.0[0]);
            vertices.bitangent.store(i, frame.0[1]);
            vertices.normal.store(i, frame.0[2]);
            vertices.throughput.store(i, throughput);
            vertices.slot.store(i, slot);

            // Put the question to the material.
            let (wi, sampler) = (frame.local(-direction), self.span.sampler::<R>(slot, self.bounce));
            let [u, v] = sampler.pair(Use::Material);
            batch.wi.store(i, V3::new(wi.x, wi.y, wi.z.at_least(1e-7)));
            batch.sites.side.store(i, side);
            batch.sites.uv[0].store(i, spot.uv[0]);
            batch.sites.uv[1].store(i, spot.uv[1]);
            batch.first_pair[0].store(i, u);
            batch.first_pair[1].store(i, v);
            batch.state.store(i, sampler.stream());
        }
    }

    /// Looks up what is particular to each triangle, one hit at a time.
    #[inline(always)]
    fn read_triangles(&mut self, scene: &Scene, kind: Kind, len: usize) {
        let vertices = &mut *self.vertices;
        for i in 0..len.min(BATCH) {
            let ray = self.groups.rays(0.0, i).lane(0);
            let hit = &self.hits.triangles[ray];
            let placement = &scene.geometry.placements[hit.placement as usize];
            let (corners @ [a, b, c], normal, clearance) = placement.face(hit.corners);
            let position = a + ((b - a) * hit.weights[0] + (c - a) * hit.weights[1]);
            let (uv, tangent) = placement.mapping(hit, corners);
            vertices.origin.set(i, position.into());
            vertices.true_normal.set(i, normal.into());
            vertices.clearance[i] = clearance;
            vertices.tangent.set(i, tangent.into());
            (self.batch.sites.uv[0][i], self.batch.sites.uv[1][i]) = uv.into();
            if kind == Kind::SmoothMesh {
                let facing = normal * -normal.dot(Vec3A::from(self.paths.direction.get(ray))).signum();
                let smoothing = placement.smoothing(hit, corners, position, facing);
                vertices.normal.set(i, smoothing.normal.into());
                vertices.bulge.set(i, smoothing.bulge.into());
            }
        }
    }
}

/// Bends a shading normal just enough that it mirrors the ray to above the true surface (Keller et al. 2017). Then the
/// viewer is never behind it, which would give a black patch.
#[inline(always)]
fn visible<R: Lanes>(normal: V3<R>, true_normal: V3<R>, direction: V3<R>) -> V3<R> {
    let mirrored = direction.reflect(normal);
    let lack = (-direction.dot(true_normal) * 0.5).at_most(0.01) - mirrored.dot(true_normal);
    let bent = (true_normal.fma(lack, mirrored).normalize() - direction).normalize();
    let normal = V3::select(lack.above(0.0), bent, normal);
    V3::select(normal.dot(direction).below(0.0) & normal.dot(true_normal).above(0.0), normal, true_normal)
}
