//! Comparisons, benchmarks and reports, and the papers' experiments.

pub mod bench;
pub mod causes;
pub mod compare;
pub mod conditions;
pub mod contrast;
pub mod density;
pub mod field;
pub mod gpu_report;
pub mod headless;
pub mod maps;
pub mod markdown;
pub mod pictures;
pub mod reference;
pub mod report;
pub mod roots;
pub mod rounds;
pub mod score;
#[cfg(test)]
mod shader_tests;
pub mod statistics;
pub mod surfaces;
pub mod timeline;
pub mod timing;
pub mod truth;
pub mod verdict;
