//! The tree of nodes, in double precision. No walk recurses, so it may be of any depth.

use glam::{DAffine3, DMat4, DQuat, DVec3};

use super::accessor::Accessor;
use super::document::Document;
use super::json::Json;
use crate::error::Result;

/// A node of the scene.
#[derive(Clone, Copy)]
pub struct SceneNode<'a> {
    pub node: Json<'a>,
    pub to_model: DAffine3,
    /// False in a branch that `KHR_node_visibility` hides. That hides meshes and lights, but not cameras.
    pub is_visible: bool,
}

pub struct NodeHierarchy<'a> {
    /// Parents before their children, and siblings in order.
    pub scene_nodes: Vec<SceneNode<'a>>,
    /// Of every node, in the scene or not.
    pub to_model: Vec<DAffine3>,
}

impl<'a> NodeHierarchy<'a> {
    pub fn read(document: &'a Document) -> Result<Self> {
        let nodes = document.root().get("nodes").list()?;
        let children = nodes.iter().map(|node| indices(node.get("children"))).collect::<Result<Vec<_>>>()?;
        let local = nodes.iter().map(|node| transform(*node)).collect::<Result<Vec<_>>>()?;

        // A node is reached once all its parents are, so those of a cycle never are.
        let mut parents_left = vec![0usize; nodes.len()];
        for &child in children.iter().flatten() {
            parents_left[child] += 1;
        }
        let orphans: Vec<_> = (0..nodes.len()).filter(|&node| parents_left[node] == 0).collect();
        let mut ready = orphans.clone();
        let mut to_model = local.clone();
        while let Some(parent) = ready.pop() {
            for &child in &children[parent] {
                to_model[child] = to_model[parent] * local[child];
                parents_left[child] -= 1;
                if parents_left[child] == 0 {
                    ready.push(child);
                }
            }
        }
        if let Some(node) = parents_left.iter().position(|&left| left > 0) {
            let problem = "it lies in or under a cycle of nodes, each a child of the last";
            return Err(nodes[node].error(problem, "correct their `children`"));
        }

        let roots = scene(document)?.map_or(Ok(orphans), |scene| indices(scene.get("nodes")))?;
        let mut waiting: Vec<_> = roots.into_iter().rev().map(|root| (root, DAffine3::IDENTITY, true)).collect();
        let mut scene_nodes = Vec::new();
        while let Some((index, parent, is_parent_visible)) = waiting.pop() {
            // Some exporters give a node several parents, and it shows under each.
            document.reserve(1, 2 * size_of::<SceneNode>())?;
            let node = nodes[index];
            let to_model = parent * local[index];
            let is_visible = is_parent_visible && node.extension("KHR_node_visibility").get("visible").flag(true)?;
            scene_nodes.push(SceneNode { node, to_model, is_visible });
            waiting.extend(children[index].iter().rev().map(|&child| (child, to_model, is_visible)));
        }
        Ok(Self { scene_nodes, to_model })
    }

    /// The visible nodes that have a mesh.
    pub fn meshes(&self) -> impl Iterator<Item = &SceneNode<'a>> {
        self.scene_nodes.iter().filter(|scene_node| scene_node.is_visible && !scene_node.node.get("mesh").is_absent())
    }
}

/// The default scene, or else the first.
fn scene(document: &Document) -> Result<Option<Json<'_>>> {
    match document.root().get("scene").present() {
        Some(index) => index.follow("scenes").map(Some),
        None => Ok(document.root().get("scenes").list()?.first().copied()),
    }
}

/// A list of nodes.
pub fn indices(list: Json) -> Result<Vec<usize>> {
    list.list()?.into_iter().map(|index| index.follow("nodes").and_then(|_| index.integer())).collect()
}

fn transform(node: Json) -> Result<DAffine3> {
    if let Some(matrix) = node.get("matrix").present() {
        return Ok(affine(matrix.numbers([0.0; 16])?));
    }
    Ok(compose(
        node.get("scale").numbers([1.0; 3])?,
        node.get("rotation").numbers([0.0; 4])?,
        node.get("translation").numbers([0.0; 3])?,
    ))
}

/// From a matrix, column by column.
pub fn affine(matrix: [f64; 16]) -> DAffine3 {
    DAffine3::from_mat4(DMat4::from_cols_array(&matrix))
}

/// A zero rotation is none.
fn compose(scale: [f64; 3], rotation: [f64; 4], translation: [f64; 3]) -> DAffine3 {
    let rotation = glam::DVec4::from(rotation).try_normalize().map_or(DQuat::IDENTITY, DQuat::from_vec4);
    DAffine3::from_scale_rotation_translation(scale.into(), rotation, DVec3::from(translation))
}

impl SceneNode<'_> {
    /// Where its mesh stands: in one place, unless it has instances.
    pub fn instances(&self) -> Result<Vec<DAffine3>> {
        let attributes = self.node.extension("EXT_mesh_gpu_instancing").get("attributes");
        let read =
            |name, width| attributes.get(name).present().map(|accessor| Accessor::read(accessor, &[width])).transpose();
        let scale = read("SCALE", 3)?;
        let rotation = read("ROTATION", 4)?;
        let translation = read("TRANSLATION", 3)?;
        let counts: Vec<_> =
            [&scale, &rotation, &translation].into_iter().flatten().map(|accessor| accessor.count).collect();
        let count = counts.first().copied().unwrap_or(1);
        if counts.iter().any(|other| *other != count) {
            return Err(attributes.invalid("the counts of its accessors differ"));
        }
        self.node.document.reserve(count, size_of::<DAffine3>())?;
        let instance = |index| {
            compose(
                scale.as_ref().map_or([1.0; 3], |accessor| accessor.get(index)),
                rotation.as_ref().map_or([0.0; 4], |accessor| accessor.get(index)),
                translation.as_ref().map_or([0.0; 3], |accessor| accessor.get(index)),
            )
        };
        Ok((0..count).map(|index| self.to_model * instance(index)).collect())
    }
}
