//! The built-in materials, one to a file.

mod chandrasekhar;
mod ggx;
mod ggx_multiple;
mod glass;
mod lambertian;
mod mirror;
mod quadratic;
mod random_walk;
mod solved;

pub use chandrasekhar::Chandrasekhar;
pub use ggx::Ggx;
pub use ggx_multiple::GgxMultiple;
pub use glass::Glass;
pub use lambertian::Lambertian;
pub use mirror::Mirror;
pub use quadratic::Quadratic;
pub use random_walk::{Exit, RandomWalk};
pub use solved::Solved;
