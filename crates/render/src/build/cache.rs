//! What one build of a scene can take over from the last: the meshes of unchanged files, and their BVH.

use std::collections::HashMap;

use glam::DVec3;

use super::models::{LoadedModel, ModelRequest};
use super::shapes::{SceneShape, World};
use crate::description::Value;
use crate::error::Result;

#[derive(Default)]
pub(crate) struct Cache {
    pub(super) models: HashMap<ModelRequest, LoadedModel>,
    world: Option<(Vec<SceneShape>, World)>,
    /// How often a BVH has been built.
    pub trees: usize,
}

impl Cache {
    /// As [`World::build`], unless the last world had the same shapes and origin.
    pub(super) fn world(&mut self, shapes: Vec<SceneShape>, origin: DVec3, objects: &[Value]) -> Result<World> {
        if let Some((old_shapes, world)) = &self.world
            && world.origin == origin
            && old_shapes.len() == shapes.len()
            && old_shapes.iter().zip(&shapes).all(|(old, new)| old.is_same(new))
        {
            return Ok(world.clone());
        }
        self.trees += 1;
        let world = World::build(shapes.clone(), origin, objects)?;
        self.world = Some((shapes, world.clone()));
        Ok(world)
    }
}
