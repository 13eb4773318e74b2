//! What the tests share.

mod files;
mod folder;
mod light;
mod random;

pub use files::*;
pub use folder::*;
pub use light::*;
pub use random::*;
