//! A glossy coat over a diffuse lobe that lies on the far side: glTF's diffuse transmission.

use super::lobes::{Kept, Lobes, Local};
use crate::Parameter;
use crate::lanes::{Lanes, V3};
use crate::model::{Bounce, Model, View, folded, material_from_model};
use crate::random::Stream;

pub(crate) struct Transmitting(Lobes);

impl Lobes {
    /// The same lobes, with the diffuse one mirrored to the far side.
    pub fn transmitting(self) -> Transmitting {
        Transmitting(self)
    }
}

impl Transmitting {
    #[inline(always)]
    fn value_and_density<R: Lanes>(&self, local: &Local<R>, wi: V3<R>, wo: V3<R>) -> (V3<R>, R) {
        self.0.both(local, wi, folded(wo), Kept::one_of(wi.z, wo.z.above(0.0)))
    }
}

impl Model<4> for Transmitting {
    type Local<R: Lanes> = Local<R>;
    const TRANSMITS: bool = true;
    const DIFFUSE_TRANSMISSION: bool = true;

    #[inline(always)]
    fn parameters(&self) -> [&Parameter; 4] {
        self.0.parameters()
    }

    #[inline(always)]
    fn local<R: Lanes>(&self, values: [V3<R>; 4], view: View<R>) -> Local<R> {
        self.0.local(values, view)
    }

    #[inline(always)]
    fn value<R: Lanes>(&self, local: &Local<R>, wi: V3<R>, wo: V3<R>, _: &mut Stream<R>) -> V3<R> {
        self.value_and_density(local, wi, wo).0
    }

    #[inline(always)]
    fn density<R: Lanes>(&self, local: &Local<R>, wi: V3<R>, wo: V3<R>) -> R {
        self.value_and_density(local, wi, wo).1
    }

    #[inline(always)]
    fn bounce<R: Lanes>(&self, local: &Local<R>, wi: V3<R>, random: &mut Stream<R>) -> Bounce<R> {
        self.0.draw(local, wi, random, true)
    }
}

material_from_model!(Transmitting);
