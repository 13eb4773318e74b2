//! Which probes have an irradiance cache in common, and how many paths they spend on it. Those paths come on top of the
//! probes' own. `trace::cache` has the method.

use std::ops::Range;

use crate::bake::settings::{BakeSettings, Stream};
use crate::error::Result;
use crate::probes::layout::Layout;
use crate::progress::Progress;
use crate::trace::Tracer;
use crate::trace::cache::{IrradianceCache, fill::fill};

/// The most probes in a group. Groups keep the cache's memory bounded, and let a shard bake only its own.
const LARGEST_GROUP: usize = 256;
/// Fewer probes than this gain too little from a cache.
const SMALLEST_GROUP: usize = 24;
/// So do fewer paths for each than this.
const LEAST_SAMPLES: u32 = 256;
/// A probe has this many paths of its own for each that it spends on the cache: in a small group, and in a large one.
const OWN_PER_CACHE_PATH: (u32, u32) = (3, 8);

/// The group of one probe out of `count`. All groups are as large as each other, to within one.
pub fn group_of(probe: usize, count: usize) -> Range<usize> {
    let groups = count.div_ceil(LARGEST_GROUP);
    let start = |group: usize| (group * count).div_ceil(groups);
    let group = probe * groups / count;
    start(group)..start(group + 1)
}

/// A group's cache, if it pays. There is none under a limit on bounces, which the cache could not keep.
pub fn cache_for(
    tracer: &Tracer,
    layout: &Layout,
    group: Range<usize>,
    settings: &BakeSettings,
    progress: &Progress,
) -> Result<Option<IrradianceCache>> {
    if settings.bounces.is_some() || group.len() < SMALLEST_GROUP || settings.samples < LEAST_SAMPLES {
        return Ok(None);
    }
    // A small group spends more, since the cache's noise falls only with the paths of all its probes together.
    let own_per_cache_path = ((group.len() / SMALLEST_GROUP) as u32).clamp(OWN_PER_CACHE_PATH.0, OWN_PER_CACHE_PATH.1);
    let paths = settings.samples / own_per_cache_path;
    progress.expect(group.len() as u64 * u64::from(paths));
    let seed = settings.seed_for(Stream::Cache, group.start);
    let positions: Vec<_> = group.map(|probe| layout.position(probe)).collect();
    fill(tracer, &positions, paths, seed, progress).map(Some)
}
