//! What a report's times were taken on, and how.

use serde::Serialize;

use crate::gpu::Gpu;
use crate::gpu::adapter::Identity;
use crate::gpu::stopwatch::Clock;

#[derive(Serialize)]
pub struct Conditions {
    #[serde(flatten)]
    identity: Identity,
    #[serde(flatten)]
    clock: Clock,
    /// How the timed shaders read their tables, which is also how exported shaders do.
    fetch: &'static str,
    frames: u16,
}

impl Conditions {
    pub fn new(gpu: &Gpu, clock: Clock, frames: u16) -> Self {
        Self { identity: gpu.identity.clone(), clock, fetch: "texture", frames }
    }
}

impl std::fmt::Display for Conditions {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{}\n{}, {} frames each", self.identity, self.clock, self.frames)
    }
}
