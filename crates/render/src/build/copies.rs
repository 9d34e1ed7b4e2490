//! Turns instances into meshes of their own while that takes little memory. They then share the world's BVH, which is
//! about a third faster to trace.

use std::sync::Arc;

use indexmap::IndexMap;
use microflake_tracer::Mesh;

/// The triangles that all copies together may add: about 35 MB.
const MOST_TRIANGLES: usize = 1 << 18;

/// Of each mesh, either all instances are copied or none. The cheapest come first.
pub(super) fn separate<'a>(meshes: impl Iterator<Item = &'a mut Arc<Mesh>>) {
    let mut instances = IndexMap::<_, Vec<_>>::new();
    for mesh in meshes {
        instances.entry(Arc::as_ptr(mesh)).or_default().push(mesh);
    }
    // A mesh may hold vertices that it does not use.
    let size = |mesh: &Mesh| mesh.triangles.len().max(mesh.positions.len() / 3);
    let cost = |group: &[&mut Arc<Mesh>]| (group.len() - 1).saturating_mul(size(group[0]));
    instances.sort_by_key(|_, group| cost(group));
    let mut room = MOST_TRIANGLES;
    for group in instances.into_values() {
        let Some(left) = room.checked_sub(cost(&group)) else { break };
        room = left;
        group.into_iter().skip(1).for_each(|mesh| *mesh = Arc::new(Mesh::clone(mesh)));
    }
}

#[test]
fn only_what_fits_is_copied() {
    let mesh = |triangles| Arc::new(Mesh::new(vec![glam::Vec3::ZERO], vec![[0; 3]; triangles]));
    let mut meshes = [vec![mesh(MOST_TRIANGLES / 2); 3], vec![mesh(10); 3], vec![mesh(MOST_TRIANGLES + 1)]].concat();
    separate(meshes.iter_mut());
    assert_eq!(meshes.iter().map(Arc::strong_count).collect::<Vec<_>>(), [3, 3, 3, 1, 1, 1, 1]);
}
