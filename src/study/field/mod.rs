//! Functions in the cube from −1 to 1, sampled on a grid for rays to be traced through. The surface is where a function
//! is zero, and the function is positive outside.

pub mod bernstein;
pub mod fidelity;
pub mod pictures;
pub mod render;
pub mod ripple;
pub mod sampled;
pub mod shape;

/// A way to rebuild a function from its samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reconstruction {
    Nearest,
    Trilinear,
    Tetrahedral,
    Tricubic,
    Hermite,
    HermiteAdini,
    Resampled,
}

impl Reconstruction {
    pub const ALL: [Self; 7] = [
        Self::Nearest,
        Self::Trilinear,
        Self::Tetrahedral,
        Self::Tricubic,
        Self::Hermite,
        Self::HermiteAdini,
        Self::Resampled,
    ];

    pub fn name(self) -> &'static str {
        ["nearest", "trilinear", "tetrahedral", "tricubic", "hermite", "hermite-adini", "resampled"][self as usize]
    }

    /// A line of help, where the name alone does not explain the method.
    pub fn summary(self) -> Option<&'static str> {
        match self {
            Self::Nearest | Self::Trilinear | Self::Tetrahedral => None,
            Self::Tricubic => Some("Catmull–Rom splines"),
            Self::Hermite => Some("Exact gradients, and mixed derivatives (twists) of zero, after Ferguson"),
            Self::HermiteAdini => Some("Exact gradients, and mixed derivatives (twists) estimated after Adini"),
            Self::Resampled => Some("Adini–Hermite, resampled to a finer grid for the texture filter"),
        }
    }
}
