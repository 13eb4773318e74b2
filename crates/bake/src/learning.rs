//! What a bake learns of the light before it traces its probes, and how many paths it spends on that. They come on top
//! of the probes' own. `trace::learn` has the method.

use glam::Vec3;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::progress::Progress;

use super::settings::{BakeSettings, Stream};
use crate::trace::cache::IrradianceCache;
use crate::trace::{Termination, Tracer};

/// The cache gets the paths of this many probes, times their number to the power of 3/4. More probes share each record.
const CACHE_EFFORT: f64 = 1.6;
/// Under a limit on bounces the cache only serves to teach the guide, and gets this share of that.
const GUIDE_ONLY: f64 = 0.25;
/// A fit averages away the noise of its samples, but not that of the cache, which they share. So it gets more.
const FOR_A_FIT: f64 = 1.6;
/// Fewer paths than this would teach too little, so nothing is learned.
const LEAST_PATHS: u64 = 1 << 15;
/// This bounds the work that every shard repeats.
const MOST_PATHS: u64 = 1 << 24;
/// Fewer probes than this would not share enough of a cache.
const LEAST_PROBES: u64 = 8;

/// A tracer that has learned the scene, and its cache.
pub struct LearnedLight {
    pub tracer: Tracer,
    cache: Option<IrradianceCache>,
    bounces: Option<u32>,
}

impl LearnedLight {
    /// The paths that preparing takes for so many probes.
    pub fn work(probes: u64, settings: &BakeSettings) -> u64 {
        let root = (probes as f64).sqrt();
        let share = match settings.raw {
            _ if settings.bounces.is_some() || probes < LEAST_PROBES => GUIDE_ONLY,
            true => 1.0,
            false => FOR_A_FIT,
        };
        let paths = (share * CACHE_EFFORT * root * root.sqrt() * f64::from(settings.samples)) as u64;
        if paths < LEAST_PATHS { 0 } else { paths.min(MOST_PATHS) }
    }

    /// For about so many `probes`, whose paths start at points like `origins`. If the scene has layers, its tracer keeps
    /// them apart.
    pub fn new(
        tracer: &Tracer,
        origins: &[Vec3],
        probes: u64,
        settings: &BakeSettings,
        progress: &Progress,
    ) -> Result<Self> {
        let tracer = tracer.for_baking(origins, settings.seed_for(Stream::Normalisation, 0));
        Self::with_balanced(&tracer, origins, probes, settings, progress)
    }

    /// The same for a tracer that has been [balanced](crate::trace::balance) already.
    pub fn with_balanced(
        tracer: &Tracer,
        origins: &[Vec3],
        probes: u64,
        settings: &BakeSettings,
        progress: &Progress,
    ) -> Result<Self> {
        let paths = Self::work(probes, settings);
        let bounces = settings.bounces;
        if paths == 0 || origins.is_empty() {
            return Ok(Self { tracer: tracer.clone(), cache: None, bounces });
        }
        let (tracer, cache) = tracer.learn(origins, paths, settings.seed_for(Stream::Cache, 0), progress)?;
        // A cache could not keep a limit on bounces.
        Ok(Self { tracer, cache: (bounces.is_none() && probes >= LEAST_PROBES).then_some(cache), bounces })
    }

    /// Paths that never end in the cache, and so have none of its bias.
    pub fn unbiased(&self) -> Termination<'_> {
        self.bounces.map_or(Termination::ENDLESS, Termination::Bounces)
    }

    /// Paths that end in the cache, if there is one.
    pub fn cached(&self) -> Termination<'_> {
        self.cache.as_ref().map_or(self.unbiased(), Termination::Cached)
    }
}
