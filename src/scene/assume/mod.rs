//! What artists mean but their files cannot say: that a dome is the sky, and that a bulb lets its light out.

pub mod bulbs;
mod pieces;
pub mod sky_dome;
mod sky_image;
