//! The Nesting view: a pass that paints a probe volume's cells by their depth, and what each depth holds.

use std::sync::Arc;

use glam::DVec3;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::lighting::Lighting;
use tetraprobe_probes::volume::ProbeVolume;
use tetraprobe_probes::volume::census::DepthCounts;

use super::memo::{ByAddress, Memo};
use crate::gpu::Gpu;
use crate::render::probes::ProbePass;

#[derive(Default)]
pub struct Nesting(Memo<ByAddress<Lighting>, (ProbePass, Vec<DepthCounts>)>);

impl Nesting {
    /// Shows the probe volume of `lighting`, or none. `origin` is the scene's origin.
    pub fn follow(&mut self, gpu: &Gpu, lighting: Option<&Arc<Lighting>>, origin: DVec3) -> Result<()> {
        let lighting = lighting.filter(|lighting| lighting.space.volume().is_some());
        self.0.update(lighting.map(ByAddress::from), |lighting| {
            let depths = lighting.space.volume().map(ProbeVolume::census).unwrap_or_default();
            Ok((ProbePass::of_nesting(gpu, lighting, origin)?, depths))
        })
    }

    pub fn pass(&self) -> Option<&ProbePass> {
        self.0.value().map(|(pass, _)| pass)
    }

    /// What each depth of the volume holds, from the coarsest.
    pub fn depths(&self) -> Option<&[DepthCounts]> {
        self.0.value().map(|(_, depths)| &depths[..])
    }
}
