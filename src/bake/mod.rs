//! Scene in, probes out.
//!
//! ```text
//! a finished grid, even or adaptive   nest           in rounds: find walls, place samples, trace, fit, refine
//! raw or scattered probes             place, light   probe by probe
//! ```
//!
//! [`Baker`] chooses between them. A file holds the structure and its light. The fit is of one mode, so it runs when a
//! mode is chosen, and a nest comes with that of the default mode.
//!
//! Each result depends only on the scene, the settings and its own index, and sums are taken in a fixed order. So the
//! bytes are the same for any number of threads, and however the work is shared out.

mod apart;
mod baker;
pub mod checkpoint;
pub mod fit;
mod in_rounds;
mod journal;
pub mod light;
pub mod merge;
pub mod needs;
pub mod nest;
mod part;
pub mod place;
mod prepare;
mod progressive;
mod runs;
mod settings;
pub mod share;
pub mod staleness;
#[cfg(test)]
mod tests;
pub mod to_file;

use crate::error::Result;
use crate::probes::ProbeSet;
use crate::progress::{Observer, Progress};
use crate::scene::Scene;
use crate::trace::Tracer;
pub(crate) use baker::Baker;
pub use settings::BakeSettings;

/// What a bake to a file has come to.
pub(crate) enum Outcome {
    Whole(Box<ProbeSet>),
    Shard,
    /// The shard has done its share of this round, counted from 1, and needs the others'.
    Waiting {
        round: u32,
    },
}

/// Bakes the scene's probes on all the threads of the current rayon pool.
pub fn bake(scene: &Scene, settings: &BakeSettings) -> Result<ProbeSet> {
    needs::check_tracer(scene)?;
    Baker::new(&Tracer::new(scene), *settings)?.run(&Progress::default())
}

pub fn bake_watched(tracer: &Tracer, settings: BakeSettings, observer: &impl Observer) -> Result<ProbeSet> {
    let baker = Baker::new(tracer, settings)?;
    observer.watch("baking", |progress| baker.run(progress))
}
