//! The built-in materials, one to a file or folder.

mod chandrasekhar;
mod coated;
mod ggx;
mod ggx_multiple;
mod glass;
mod lambertian;
mod layers;
mod microfacet;
mod mirror;
mod mix;
mod null;
mod plastic;
mod principled;
mod quadratic;
mod random_walk;
mod sides;
mod solved;
mod translucent;

pub use chandrasekhar::Chandrasekhar;
pub use coated::Coated;
pub use ggx::Ggx;
pub use ggx_multiple::GgxMultiple;
pub use glass::Glass;
pub use lambertian::Lambertian;
pub use microfacet::Microfacet;
pub use mirror::Mirror;
pub use mix::Mix;
pub use null::Null;
pub use plastic::{Internal, Plastic};
pub use principled::Principled;
pub use quadratic::Quadratic;
pub use random_walk::{Exit, RandomWalk};
pub use sides::Sides;
pub use solved::Solved;
pub use translucent::Translucent;
