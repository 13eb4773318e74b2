//! Comparisons, benchmarks and reports, and the papers' experiments.

#[cfg(feature = "gpu")]
pub mod bench;
#[cfg(feature = "gpu")]
pub mod causes;
#[cfg(feature = "gpu")]
pub mod compare;
#[cfg(feature = "gpu")]
pub mod conditions;
#[cfg(feature = "gpu")]
pub mod density;
#[cfg(feature = "gpu")]
pub mod field;
#[cfg(feature = "gpu")]
pub mod headless;
#[cfg(feature = "gpu")]
pub mod pictures;
#[cfg(feature = "gpu")]
pub mod reference;
#[cfg(feature = "gpu")]
pub mod report;
#[cfg(feature = "gpu")]
pub mod roots;
#[cfg(feature = "gpu")]
pub mod rounds;
#[cfg(all(test, feature = "gpu"))]
mod shader_tests;
#[cfg(feature = "gpu")]
pub mod statistics;
#[cfg(feature = "gpu")]
pub mod timeline;
pub mod truth;
