//! Comparisons, benchmarks and reports, and the papers' experiments.

pub mod bench;
pub mod causes;
pub mod compare;
pub mod conditions;
pub mod density;
pub mod field;
pub mod headless;
pub mod pictures;
pub mod reference;
pub mod report;
pub mod roots;
pub mod rounds;
#[cfg(test)]
mod shader_tests;
pub mod statistics;
pub mod timeline;
pub mod truth;
