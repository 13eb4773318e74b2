//! What the tests share.

mod files;
mod folder;
mod level;
mod light;
mod random;

pub use files::*;
pub use folder::*;
pub use level::*;
pub use light::*;
pub use random::*;
use tetraprobe::Mode;

/// Every mode but the texture filter's, which has no visibility and no shader to export.
pub fn shader_modes() -> impl Iterator<Item = Mode> {
    Mode::all().iter().copied().filter(|&mode| mode != Mode::HARDWARE)
}
