//! The paper's figures, and the plots that compare materials.

pub(crate) mod figures;
pub(crate) mod plot;
