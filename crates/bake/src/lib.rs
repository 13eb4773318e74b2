//! Scene in, probes out: tetraprobe's path tracer, and the one pipeline that every bake goes through.
//!
//! ```text
//! baker         what is asked for: a layout, and for a probe volume a schedule
//! learning      learn the scene's light: an irradiance cache, and a guide for paths
//! pipeline      rounds, each of which is planned and then traced:
//!   volume        pilot rounds of a probe volume: find walls, place samples, fit, and refine where it is wrong
//!   place         the only round of raw or scattered probes
//!   jobs          trace a round, here or on many machines (`farm`)
//! round         the last round's draft and its results become the probe set:
//!   accumulator   sort the light by light group, and fit each. A scene without layers is one group
//! ```
//!
//! Each result depends only on the scene, the settings and its own index, and sums are taken in a fixed order. So the
//! bytes are the same for any number of threads, and however the work is shared out.
//!
//! Programs use this crate through `tetraprobe`. Its own names may change in any release.

mod accumulator;
mod baker;
pub mod checked;
pub mod daylight;
pub mod farm;
pub mod jobs;
mod learning;
pub mod max_error;
pub mod needs;
mod noise;
mod pipeline;
pub mod place;
mod quality;
pub mod retrace;
mod round;
mod settings;
pub mod staleness;
#[cfg(test)]
mod tests;
pub mod trace;
mod volume;

pub use baker::Baker;
pub use quality::Quality;
pub use settings::BakeSettings;
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::progress::{Observer, Progress};
use tetraprobe_scene::Scene;
use trace::Tracer;

/// Bakes the scene's probes on all the threads of the current rayon pool.
pub fn bake(scene: &Scene, settings: &BakeSettings) -> Result<ProbeSet> {
    needs::check_tracer(scene)?;
    Baker::new(&Tracer::new(scene), *settings)?.run(&Progress::default())
}

/// The same, with its progress shown by `observer`.
pub fn bake_watched(tracer: &Tracer, settings: BakeSettings, observer: &impl Observer) -> Result<ProbeSet> {
    let baker = Baker::new(tracer, settings)?;
    observer.watch("baking", |progress| baker.run(progress))
}
