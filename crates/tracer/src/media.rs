//! The solids that a path is in.

use glam::{Vec3, Vec3A};
use microflake_material::Interior;

use crate::geometry::{Hit, Ray};
use crate::surface::Shader;
use crate::{Geometry, Scene};

/// Of more solids, one within another, the outermost are forgotten.
const DEPTH: usize = 7;

/// The distinct interiors of a scene's materials.
#[derive(Default)]
pub(crate) struct Media {
    interiors: Vec<Interior>,
    pub absorb: bool,
    /// For each placement, whether its solid surfaces close round a volume. Empty without media.
    closed: Vec<bool>,
}

/// Media in the order in which they were entered. The last one fills the space.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Stack {
    entries: [Entry; DEPTH],
    len: u8,
}

#[derive(Clone, Copy, Default, PartialEq)]
struct Entry {
    medium: u16,
    /// Whether it was entered through a back, and so will be left through a front.
    is_inverted: bool,
}

/// A ray at the boundary of a medium.
pub(crate) struct Approach {
    pub hit: Hit,
    pub medium: u16,
    pub is_facing: bool,
    /// The medium of a coincident face that is turned the other way.
    pub twin: Option<u16>,
}

pub(crate) struct Crossing {
    pub enters: bool,
    /// The index on the outside of the boundary.
    pub outer_ior: f32,
    pub beyond: Stack,
}

impl Stack {
    fn entries(&self) -> &[Entry] {
        &self.entries[..usize::from(self.len)]
    }

    fn find(&self, medium: u16) -> Option<usize> {
        self.entries().iter().rposition(|entry| entry.medium == medium)
    }

    pub fn contains(&self, medium: u16) -> bool {
        self.find(medium).is_some()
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
    pub fn add(&mut self, interior: Interior) -> Option<u16> {
        let index = self.interiors.iter().position(|known| *known == interior).unwrap_or(self.interiors.len());
        let medium = u16::try_from(index).ok()?;
        self.interiors.extend((index == self.interiors.len()).then_some(interior));
        self.absorb |= interior.absorption != Vec3::ZERO;
        Some(medium)
    }

    pub fn find_closed(&mut self, geometry: &Geometry, shaders: &[Shader]) {
        if self.any() {
            self.closed = geometry.closed_placements(|group| shaders[group.surface()].medium.is_some());
        }
    }

    pub fn any(&self) -> bool {
        !self.interiors.is_empty()
    }

    #[inline]
    pub fn filling(&self, stack: &Stack) -> Interior {
        let vacuum = Interior::new(1.0, Vec3::ZERO);
        stack.entries().last().map_or(vacuum, |entry| self.interiors[usize::from(entry.medium)])
    }

    /// A front is the way in. Only on a closed mesh can the path's history show that it is wound the other way.
    pub fn cross(&self, stack: Stack, Approach { hit, medium, is_facing, twin }: Approach) -> Crossing {
        let (own_ior, around) = (self.interiors[usize::from(medium)].ior, self.filling(&stack).ior);
        let is_closed = hit.group.is_mesh() && self.closed[hit.placement as usize];
        let alike = || stack.entries().len().checked_sub(1).filter(|_| !is_facing && around == own_ior);
        let entered = stack.find(medium).or_else(alike);
        let enters = match entered {
            Some(index) => is_facing && !(is_closed && stack.entries[index].is_inverted),
            None => is_facing || is_closed,
        };
        if enters {
            let left = twin.and_then(|twin| stack.find(twin));
            let is_doubled = twin.is_some() && left.is_none();
            let entry = Entry { medium, is_inverted: !is_facing || is_doubled };
            return Crossing { enters, outer_ior: around, beyond: stack.without(left).with(entry) };
        }
        // Where two solids overlap, the one that was entered later fills the space, and the other has no boundary.
        let is_buried = entered.is_some_and(|index| index + 1 < stack.entries().len());
        let beyond = stack.without(entered);
        Crossing { enters, outer_ior: if is_buried { own_ior } else { self.filling(&beyond).ior }, beyond }
    }
}

impl Scene {
    /// The media round a point, if all ways in from afar agree on them.
    pub(crate) fn media_round(&self, point: Vec3) -> Stack {
        let coming_in = |direction: Vec3A| {
            let (ray, mut contacts) = (Ray { origin: point.into(), direction: direction.normalize() }, Vec::new());
            self.geometry.contacts(ray, 0.0..f32::MAX, &mut contacts);
            // The search finds one side of a sphere, and that is its inside only from within.
            contacts.retain(|contact| contact.hit.group.is_flat() || contact.normal.dot(direction.as_dvec3()) > 0.0);
            contacts.iter().rev().fold(Stack::default(), |stack, contact| {
                let Some(medium) = self.shader(contact.hit.group).medium else { return stack };
                let is_facing = contact.normal.dot(direction.as_dvec3()) > 0.0;
                self.media.cross(stack, Approach { hit: contact.hit, medium, is_facing, twin: None }).beyond
            })
        };
        // Askew, so that they run along no edge.
        let directions = [[0.37, 0.91, 0.13], [-0.83, -0.29, 0.47], [0.59, -0.43, -0.71], [-0.31, 0.23, -0.89]];
        if !self.media.any() {
            return Stack::default();
        }
        let stacks = directions.map(|direction| coming_in(direction.into()));
        if stacks.iter().all(|stack| *stack == stacks[0]) { stacks[0] } else { Stack::default() }
    }
}
