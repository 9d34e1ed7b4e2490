//! The solids and volumes that a path is in.
//!
//! A solid has a refractive index, and where solids overlap, the one that was entered later fills the space. A volume
//! only adds its absorption to whatever it overlaps.

use glam::Vec3;
use microflake_material::{Interior, Material};

use crate::Geometry;
use crate::geometry::Hit;
use crate::surface::Shader;

/// Of more solids, one within another, the outermost are forgotten.
const DEPTH: usize = 7;

/// The distinct interiors of a scene's materials.
#[derive(Default)]
pub(crate) struct Media {
    all: Vec<Medium>,
    pub absorb: bool,
    /// Whether shadow rays must know which media they are in.
    pub affect_shadows: bool,
    /// For each instance, whether its solid surfaces close round a volume. Empty without media.
    closed: Vec<bool>,
}

#[derive(Clone, Copy, PartialEq)]
struct Medium {
    interior: Interior,
    is_volume: bool,
}

/// Media in the order in which they were entered.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct MediumStack {
    entries: [Entry; DEPTH],
    len: u8,
}

#[derive(Clone, Copy, Default, PartialEq)]
struct Entry {
    medium: u16,
    /// Whether it was entered through a back, and so will be left through a front.
    is_inverted: bool,
    /// Whether the ray passed the boundary for its lack of opacity. The solid is then absent for that ray.
    is_faded: bool,
}

/// A ray at the boundary of a medium.
#[derive(Clone, Copy)]
pub(crate) struct Approach {
    pub hit: Hit,
    pub medium: u16,
    pub is_facing: bool,
    /// The medium of a coincident face that is turned the other way.
    pub twin: Option<u16>,
}

pub(crate) struct Crossing {
    pub enters: bool,
    /// If it leaves a solid that it has entered: whether that was faded.
    pub was_faded: Option<bool>,
    /// The index on the outside of the boundary.
    pub outer_ior: f32,
    pub beyond: MediumStack,
}

impl MediumStack {
    fn entries(&self) -> &[Entry] {
        &self.entries[..usize::from(self.len)]
    }

    fn find(&self, medium: u16) -> Option<usize> {
        self.entries().iter().rposition(|entry| entry.medium == medium)
    }

    pub fn contains(&self, medium: u16) -> bool {
        self.find(medium).is_some()
    }

    /// The same, if the last boundary was passed for its lack of opacity.
    pub fn with_last_faded(mut self) -> Self {
        if let Some(last) = usize::from(self.len).checked_sub(1) {
            self.entries[last].is_faded = true;
        }
        self
    }

    fn without(mut self, index: Option<usize>) -> Self {
        if let Some(index) = index {
            self.entries.copy_within(index + 1.., index);
            self.len -= 1;
            self.entries[DEPTH - 1] = Entry::default();
        }
        self
    }

    fn with(self, entry: Entry) -> Self {
        let mut stack = self.without((usize::from(self.len) == DEPTH).then_some(0));
        stack.entries[usize::from(stack.len)] = entry;
        stack.len += 1;
        stack
    }
}

impl Media {
    /// Solids with equal interiors are one medium, so a ray may enter by a smooth face and leave by a rough one.
    pub fn add(&mut self, material: &dyn Material) -> Option<u16> {
        let interior = material.interior()?;
        let medium = Medium { interior, is_volume: material.is_see_through() && interior.ior == 1.0 };
        let index = self.all.iter().position(|known| *known == medium).unwrap_or(self.all.len());
        let id = u16::try_from(index).ok()?;
        self.all.extend((index == self.all.len()).then_some(medium));
        self.absorb |= interior.absorption != Vec3::ZERO;
        Some(id)
    }

    /// Looks at the boundaries, once all media have been added.
    pub fn root_importance(&mut self, geometry: &Geometry, shaders: &[Shader]) {
        if self.any() {
            self.closed = geometry.closed_instances(|key| shaders[key.surface()].medium.is_some());
        }
        self.affect_shadows =
            self.absorb || shaders.iter().any(|shader| shader.is_transparent && shader.medium.is_some());
    }

    pub fn any(&self) -> bool {
        !self.all.is_empty()
    }

    pub fn is_volume(&self, medium: u16) -> bool {
        self.all[usize::from(medium)].is_volume
    }

    fn interior(&self, medium: u16) -> Interior {
        self.all[usize::from(medium)].interior
    }

    /// The place in the stack of the solid that fills the space.
    #[inline]
    fn filling(&self, stack: &MediumStack) -> Option<usize> {
        stack.entries().iter().rposition(|entry| !entry.is_faded && !self.is_volume(entry.medium))
    }

    #[inline]
    pub fn ior(&self, stack: &MediumStack) -> f32 {
        self.filling(stack).map_or(1.0, |index| self.interior(stack.entries[index].medium).ior)
    }

    #[inline]
    pub fn absorption(&self, stack: &MediumStack) -> Vec3 {
        let solid = self.filling(stack).map(|index| &stack.entries[index]);
        let volumes = stack.entries().iter().filter(|entry| self.is_volume(entry.medium));
        volumes.chain(solid).map(|entry| self.interior(entry.medium).absorption).sum()
    }

    /// A front is the way in. Only on a closed mesh can the path's history show that it is wound the other way.
    pub fn cross(&self, stack: MediumStack, Approach { hit, medium, is_facing, twin }: Approach) -> Crossing {
        let inner_ior = self.interior(medium).ior;
        let is_solid = !self.is_volume(medium);
        let is_closed = hit.key.is_mesh() && self.closed[hit.instance as usize];
        let of_same_index = || self.filling(&stack).filter(|_| is_solid && !is_facing && self.ior(&stack) == inner_ior);
        let entered = stack.find(medium).or_else(of_same_index);
        let enters = match entered {
            Some(index) => is_facing && !(is_closed && stack.entries[index].is_inverted),
            None => is_facing || is_closed,
        };
        if enters {
            let left = twin.and_then(|twin| stack.find(twin));
            let is_doubled = twin.is_some() && left.is_none();
            let entry = Entry { medium, is_inverted: !is_facing || is_doubled, is_faded: false };
            return Crossing {
                enters,
                was_faded: None,
                outer_ior: self.ior(&stack),
                beyond: stack.without(left).with(entry),
            };
        }
        // A solid that does not fill the space has no boundary there.
        let has_boundary = entered.is_none() || entered == self.filling(&stack);
        let beyond = stack.without(entered);
        Crossing {
            enters,
            was_faded: entered.filter(|_| is_solid).map(|index| stack.entries[index].is_faded),
            outer_ior: if has_boundary { self.ior(&beyond) } else { inner_ior },
            beyond,
        }
    }
}
