//! The view of the nested grids: a pass that paints them, and what each holds.

use std::sync::Arc;

use glam::DVec3;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::lighting::Lighting;
use tetraprobe_probes::volume::census::Level;

use crate::gpu::Gpu;
use crate::render::probes::ProbePass;

#[derive(Default)]
pub struct Nesting {
    /// The lighting that it was made from, and what came of it.
    source: Option<Arc<Lighting>>,
    made: Option<(ProbePass, Vec<Level>)>,
}

impl Nesting {
    /// Shows the probe volume of `lighting`, or none. `origin` is the scene's.
    pub fn follow(&mut self, gpu: &Gpu, lighting: Option<&Arc<Lighting>>, origin: DVec3) -> Result<()> {
        if self.source.as_ref().map(Arc::as_ptr) != lighting.map(Arc::as_ptr) {
            *self = Self { source: lighting.cloned(), made: None };
            if let Some((lighting, volume)) = lighting.and_then(|lighting| Some((lighting, lighting.space.volume()?))) {
                self.made = Some((ProbePass::of_nesting(gpu, lighting, origin)?, volume.census()));
            }
        }
        Ok(())
    }

    pub fn pass(&self) -> Option<&ProbePass> {
        self.made.as_ref().map(|(pass, _)| pass)
    }

    pub fn levels(&self) -> Option<&[Level]> {
        self.made.as_ref().map(|(_, levels)| &levels[..])
    }
}
