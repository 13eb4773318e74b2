//! What a bake learns of the light before it traces its probes, and how many paths it spends on that. They come on top
//! of the probes' own. `trace::learn` has the method.

use glam::Vec3;

use super::settings::{BakeSettings, Stream};
use crate::error::Result;
use crate::progress::Progress;
use crate::trace::cache::IrradianceCache;
use crate::trace::{Depth, Tracer};

/// The cache gets the paths of this many probes, times their number to the power of 3/4. More probes share each record.
const CACHE_EFFORT: f64 = 1.6;
/// Under a limit on bounces the cache only serves to teach the guide, and gets this share of that.
const GUIDE_ONLY: f64 = 0.25;
/// Fewer paths than the first number would teach too little. The second bounds the work that every shard repeats.
const PATHS: (u64, u64) = (1 << 15, 1 << 24);
/// Fewer probes than this would not share enough of a cache.
const LEAST_PROBES: u64 = 8;

/// A tracer that has learned the scene, and its cache.
pub struct Prepared {
    pub tracer: Tracer,
    cache: Option<IrradianceCache>,
    bounces: Option<u32>,
}

impl Prepared {
    /// The paths that preparing takes for so many probes.
    pub fn work(probes: u64, settings: &BakeSettings) -> u64 {
        let root = (probes as f64).sqrt();
        let share = if settings.bounces.is_some() || probes < LEAST_PROBES { GUIDE_ONLY } else { 1.0 };
        let paths = (share * CACHE_EFFORT * root * root.sqrt() * f64::from(settings.samples)) as u64;
        if paths < PATHS.0 { 0 } else { paths.min(PATHS.1) }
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
        let tracer = tracer.for_baking(origins, settings.seed_for(Stream::Gauge, 0));
        Self::as_it_is(&tracer, origins, probes, settings, progress)
    }

    /// The same for a tracer that needs no balancing.
    pub fn as_it_is(
        tracer: &Tracer,
        origins: &[Vec3],
        probes: u64,
        settings: &BakeSettings,
        progress: &Progress,
    ) -> Result<Self> {
        let (paths, bounces) = (Self::work(probes, settings), settings.bounces);
        if paths == 0 || origins.is_empty() {
            return Ok(Self { tracer: tracer.clone(), cache: None, bounces });
        }
        let (tracer, cache) = tracer.learn(origins, paths, settings.seed_for(Stream::Cache, 0), progress)?;
        // A cache could not keep a limit on bounces.
        Ok(Self { tracer, cache: (bounces.is_none() && probes >= LEAST_PROBES).then_some(cache), bounces })
    }

    /// For paths without bias.
    pub fn whole(&self) -> Depth<'_> {
        self.bounces.map_or(Depth::ENDLESS, Depth::Bounces)
    }

    pub fn cached(&self) -> Depth<'_> {
        self.cache.as_ref().map_or(self.whole(), Depth::Cached)
    }
}
