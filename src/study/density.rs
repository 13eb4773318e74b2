//! Error against the density of the grid.

use glam::DVec3;
use serde::Serialize;
use tetraprobe_bake::checked::{FitTarget, fit};
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::lighting::tables::LookupData;

use super::truth::GroundTruth;

/// One mode on one grid.
#[derive(Serialize)]
pub struct Density {
    pub grid: [u32; 3],
    pub mode: &'static str,
    pub storage: &'static str,
    /// The size of all tables that the look-up reads.
    pub bytes: usize,
    pub error: f32,
}

impl Density {
    pub fn measure(truth: &GroundTruth, set: &ProbeSet, target: FitTarget) -> Result<Self> {
        let lighting = fit(set, target)?;
        Ok(Self {
            grid: lighting.layout().grid().map_or(lighting.space.frame().size, |grid| grid.size).into(),
            mode: target.mode.name(),
            storage: target.storage.name(),
            bytes: LookupData::new(&lighting, target.storage, DVec3::ZERO).bytes(),
            error: truth.error(&lighting),
        })
    }
}
