//! The paper's figures, the plots that compare materials, and the shaders.

pub(crate) mod figures;
pub(crate) mod plot;
pub(crate) mod shaders;
