//! What artists mean but their files cannot say: that a dome is the sky, that a bulb lets its light out, and that a
//! toon outline is no surface.

pub mod bulbs;
pub mod outlines;
mod pieces;
pub mod sky_dome;
mod sky_image;
