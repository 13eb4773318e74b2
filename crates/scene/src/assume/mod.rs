//! What artists mean but their files cannot say: that a dome is the sky, that a bulb lets its light out, that a
//! toon outline is no surface, and that a scrap far away is no part of the level.

pub mod bulbs;
pub mod outlines;
mod pieces;
pub mod sky_dome;
mod sky_image;
pub mod strays;
