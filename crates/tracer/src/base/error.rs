/// Why a scene cannot be built.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The camera's position and target coincide.
    #[error("the camera looks at its own position")]
    NoViewDirection,
    /// The camera's `up` is zero or parallel to its view.
    #[error("the camera's `up` lies along its view")]
    UpAlongView,
    /// A shape cannot be traced.
    #[error("{problem}")]
    Shape {
        /// Its place in the order in which shapes were added, from 0.
        index: usize,
        /// What is wrong with it.
        problem: &'static str,
    },
    /// A shape names a surface that the scene lacks.
    #[error("a shape uses surface {0}, which the scene does not have")]
    MissingSurface(usize),
}
