/// Implements `Material` for a type that only chooses or assembles another, which `$inner` borrows from `$this`.
/// `$interior` takes the place of that one's interior.
macro_rules! material_by_delegation {
    ($type:ty, |$this:ident| $inner:expr) => {
        material_by_delegation!($type, |$this| $inner, interior = $inner.interior());
    };
    ($type:ty, |$this:ident| $inner:expr, interior = $interior:expr) => {
        const _: () = {
            use glam::Vec3;
            use $crate::lanes::Column3;
            use $crate::{BATCH, Batch, Interior, Material, Point, Random, Sample};

            fn inner($this: &$type) -> &dyn Material {
                $inner
            }

            impl Material for $type {
                fn eval(&self, at: &Point, wi: Vec3, wo: Vec3, random: &mut Random) -> Vec3 {
                    inner(self).eval(at, wi, wo, random)
                }

                fn sample(&self, at: &Point, wi: Vec3, random: &mut Random) -> Option<Sample> {
                    inner(self).sample(at, wi, random)
                }

                fn pdf(&self, at: &Point, wi: Vec3, wo: Vec3) -> f32 {
                    inner(self).pdf(at, wi, wo)
                }

                fn is_stochastic(&self) -> bool {
                    inner(self).is_stochastic()
                }

                fn transmits(&self) -> bool {
                    inner(self).transmits()
                }

                fn has_glossy_transmission(&self) -> bool {
                    inner(self).has_glossy_transmission()
                }

                fn is_specular(&self) -> bool {
                    inner(self).is_specular()
                }

                fn is_textured(&self) -> bool {
                    inner(self).is_textured()
                }

                fn transmittance(&self, at: &Point, wi: Vec3) -> Vec3 {
                    inner(self).transmittance(at, wi)
                }

                fn is_see_through(&self) -> bool {
                    inner(self).is_see_through()
                }

                fn interior(&self) -> Option<Interior> {
                    let $this = self;
                    $interior
                }

                fn shade(&self, batch: &mut Batch) {
                    inner(self).shade(batch)
                }

                fn transmittances(&self, batch: &Batch, out: &mut Column3<BATCH>) {
                    inner(self).transmittances(batch, out)
                }
            }
        };
    };
}
pub(crate) use material_by_delegation;
