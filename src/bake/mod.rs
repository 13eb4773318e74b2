//! Scene in, probes out, in four stages. Each is a function from plain values to a plain value.
//!
//! ```text
//! place        layout                →  Places       relocated probes, and where the fit's samples lie
//! visibility   Places                →  Sightlines   what each cell and each probe sees
//! light        Places                →  ProbeLight   radiance at the probes, irradiance at the samples
//! fit          ProbeSet, and a mode  →  Lighting     the coefficients that this mode blends
//! ```
//!
//! The first two make the structure, and the third its light. A file holds those. The fit is of one mode, so it runs
//! when a mode is chosen. [`Baker`] runs the stages in order.
//!
//! Each result depends only on the scene, the settings and its own index, and sums are taken in a fixed order. So the
//! bytes are the same for any number of threads, and however the work is shared out.

mod baker;
pub mod checkpoint;
pub mod fit;
pub mod light;
pub mod merge;
mod part;
pub mod place;
mod progressive;
mod settings;
pub mod share;
#[cfg(test)]
mod tests;
mod visibility;

use std::path::Path;

use crate::error::Result;
use crate::probes::ProbeSet;
use crate::progress::{Observer, Progress};
use crate::scene::Scene;
use crate::trace::Tracer;
pub(crate) use baker::Baker;
pub use settings::BakeSettings;

/// Bakes the scene's probes on all the threads of the current rayon pool.
pub fn bake(scene: &Scene, settings: &BakeSettings) -> Result<ProbeSet> {
    Baker::new(&Tracer::new(scene), *settings)?.run(&Progress::default())
}

pub fn bake_watched(tracer: &Tracer, settings: BakeSettings, observer: &impl Observer) -> Result<ProbeSet> {
    let baker = Baker::new(tracer, settings)?;
    observer.watch("baking", |progress| baker.run(progress))
}

/// The probes of `file` if there is one, or else a new bake.
pub fn load_or_bake(
    file: Option<&Path>,
    tracer: &Tracer,
    settings: BakeSettings,
    observer: &impl Observer,
) -> Result<ProbeSet> {
    match file {
        Some(path) => ProbeSet::load(path),
        None => bake_watched(tracer, settings, observer),
    }
}
