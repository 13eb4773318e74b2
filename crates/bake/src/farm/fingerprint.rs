//! The number that tells whether two shards or checkpoints are of the same bake.

use tetraprobe_probes::math::sampling::subseed;
use tetraprobe_scene::MeshOptions;

use crate::volume::Goal;
use crate::{BakeSettings, Baker};

/// Raise it whenever the same files and settings come to give other light, so that no shard or checkpoint of an earlier
/// build is mixed with a later one's.
const LIGHT_REVISION: u64 = 8;

/// Folds values into 64 bits.
struct Fingerprint(u64);

impl Fingerprint {
    fn number(&mut self, number: impl Into<u64>) {
        self.0 = subseed(self.0, number.into());
    }

    fn optional(&mut self, number: Option<impl Into<u64>>) {
        self.number(number.is_some());
        self.number(number.map_or(0, Into::into));
    }

    fn list<T: bytemuck::Pod>(&mut self, items: &[T]) {
        self.number(crc32fast::hash(bytemuck::cast_slice(items)));
    }
}

/// Covers all that the light depends on, but not where the scene's files lie. The structs are taken apart in full, so a
/// new setting does not compile until it is named here.
pub fn fingerprint(baker: &Baker) -> u64 {
    let Baker { tracer, settings, layout, goal } = baker;
    let scene = &tracer.scene;
    let mut print = Fingerprint(LIGHT_REVISION);
    print.list(env!("CARGO_PKG_VERSION").as_bytes());

    // The files' checksums see every edit. The digest also covers the built-in scenes, which have no files.
    print.list(&scene.sources.checksums);
    print.list(&[scene.digest()]);
    let MeshOptions { up, variant, lamp_scale } = &scene.sources.mesh_options;
    print.number(*up as u64);
    print.list(variant.as_deref().unwrap_or_default().as_bytes());
    print.optional(lamp_scale.map(f32::to_bits));
    for group in scene.groups.iter() {
        print.list(group.layer.as_bytes());
        print.optional(group.moment.map(|moment| moment.index));
    }

    // The layout and the goal stand for the settings that they were made from.
    let BakeSettings { samples, bounces, seed, raw, quality: _, grid: _, scatter: _, budget: _ } = *settings;
    print.number(samples);
    print.optional(bounces);
    print.number(seed);
    print.number(raw);
    print.number(layout.grid().is_some());
    print.list(&layout.positions());
    if let Some(Goal { domain, budget, may_grow, most_probes, quality, error }) = *goal {
        print.list(&[domain.min, domain.max]);
        print.number(budget);
        print.number(may_grow);
        print.number(quality as u64);
        print.number(most_probes as u64);
        print.optional(error.map(f32::to_bits));
    }
    print.0
}
