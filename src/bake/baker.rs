//! Runs the stages of a bake in order: all at once, or a step at a time for a part that can be saved.

use std::ops::Range;
use std::sync::Arc;

use super::light::{cache_groups, probe_work, trace_light};
use super::part::Part;
use super::place::{PLACE_WORK, Places, layout, place};
use super::settings::BakeSettings;
use super::share::{Shard, Share, steps};
use super::visibility::{CELL_WORK, find_visibility, probes_in_sight};
use crate::error::{Result, ensure};
use crate::limits;
use crate::math::sampling::subseed;
use crate::probes::ProbeSet;
use crate::probes::layout::Layout;
use crate::probes::light::ProbeLight;
use crate::probes::structure::Structure;
use crate::probes::visibility::Visibility;
use crate::progress::Progress;
use crate::scene::Up;
use crate::trace::Tracer;

#[derive(Clone)]
pub struct Baker<'a> {
    tracer: &'a Tracer,
    pub settings: BakeSettings,
    pub layout: Layout,
}

/// What the first two stages make of a whole bake. Any number of lights can be traced on it.
pub(super) struct Built {
    places: Places,
    structure: Arc<Structure>,
}

impl<'a> Baker<'a> {
    pub fn new(tracer: &'a Tracer, settings: BakeSettings) -> Result<Self> {
        ensure!((1..=limits::SAMPLES).contains(&settings.samples), "samples must be from 1 to {}", limits::SAMPLES);
        Ok(Self::on_layout(tracer, layout::choose(tracer, &settings)?, settings))
    }

    /// A baker for probes whose places are given.
    pub fn on_layout(tracer: &'a Tracer, layout: Layout, settings: BakeSettings) -> Self {
        // Painted light has no path-traced truth to be fitted to.
        let raw = settings.raw || tracer.scene.painted.is_some();
        Self { tracer, settings: BakeSettings { raw, ..settings }, layout }
    }

    pub fn run(&self, progress: &Progress) -> Result<ProbeSet> {
        progress.expect(self.structure_work(&self.whole()) + self.light_work(self.layout.count()));
        self.light(&self.build(progress)?, progress)
    }

    pub(super) fn whole(&self) -> Share {
        Share::whole(&self.layout, self.settings.raw)
    }

    /// The amount by which the first two stages advance their progress.
    pub(super) fn structure_work(&self, share: &Share) -> u64 {
        let placed = if self.settings.raw { 0 } else { share.probes.len() };
        PLACE_WORK * placed as u64 + CELL_WORK * share.cells.len() as u64
    }

    /// The same for the light of so many probes.
    pub(super) fn light_work(&self, probes: usize) -> u64 {
        probe_work(&self.settings) * probes as u64
    }

    fn place(&self, share: &Share, progress: &Progress) -> Result<Places> {
        let neighbours = probes_in_sight(&self.layout, share);
        place(self.tracer, &self.layout, &self.settings, share.probes.clone(), neighbours, progress)
    }

    fn raw_structure(&self) -> Structure {
        Structure::raw(self.tracer.scene.origin, self.layout.clone())
    }

    pub(super) fn build(&self, progress: &Progress) -> Result<Built> {
        let whole = self.whole();
        let places = self.place(&whole, progress)?;
        let sightlines = find_visibility(&self.tracer.geometry, &places, &whole, progress)?;
        let mut structure = Structure {
            links: sightlines.links,
            visibility: Visibility::from_bricks(&sightlines.bricks),
            ..self.raw_structure()
        };
        places.add_to(&mut structure, whole.probes);
        Ok(Built { places, structure: structure.into() })
    }

    pub(super) fn light(&self, built: &Built, progress: &Progress) -> Result<ProbeSet> {
        let mut light = ProbeLight::default();
        self.light_in_steps(&built.places, 0..self.layout.count(), progress, |_, step| {
            light.append(step);
            Ok(())
        })?;
        ProbeSet::new(built.structure.clone(), light, Some(self.settings.recipe()))
    }

    /// Hands over the light of `probes` in order, a few probes at a time.
    fn light_in_steps(
        &self,
        places: &Places,
        probes: Range<usize>,
        progress: &Progress,
        mut take: impl FnMut(Range<usize>, ProbeLight) -> Result<()>,
    ) -> Result<()> {
        let Self { tracer, settings, layout } = self;
        if let Some(paint) = tracer.scene.painted {
            progress.advance(self.light_work(probes.len()))?;
            return take(probes.clone(), ProbeLight::raw(probes.map(|probe| paint(settings.seed, probe)).collect()));
        }
        let mut next = probes.start;
        while next < probes.end {
            let group = cache_groups::group_of(next, layout.count());
            let cache = cache_groups::cache_for(tracer, layout, group.clone(), settings, progress)?;
            for step in steps(next..group.end.min(probes.end), probe_work(settings)) {
                take(step.clone(), trace_light(tracer, places, step, settings, cache.as_ref(), progress)?)?;
            }
            next = group.end;
        }
        Ok(())
    }

    /// Covers all that the light depends on, but not where the scene's files lie.
    fn fingerprint(&self) -> u64 {
        let scene = &self.tracer.scene;
        let builtin = if scene.files.is_empty() { scene.name.as_str() } else { "" };
        // Y adds nothing, so that released shards and checkpoints keep their fingerprint.
        let up = if scene.up == Up::Z { "z up" } else { "" };
        let facts = format!("{} {builtin}{up} {:?} {:?}", env!("CARGO_PKG_VERSION"), scene.bounds(), self.settings);
        let own = [facts.as_bytes(), bytemuck::cast_slice(&self.layout.positions())].map(crc32fast::hash);
        own.iter().chain(&scene.checksums).fold(0, |all, &checksum| subseed(all, checksum.into()))
    }

    /// A part with nothing done yet.
    pub(super) fn start(&self, shard: Shard) -> Part {
        Part {
            structure: self.raw_structure(),
            bricks: Vec::new(),
            light: ProbeLight::default(),
            recipe: Some(self.settings.recipe()),
            raw: self.settings.raw,
            fingerprint: self.fingerprint(),
            shard,
        }
    }

    /// Bakes what is left of `part`, and shows it to `pause` after each step. Places are quick to find again, so a part
    /// keeps only those of the probes that have their light.
    pub(super) fn complete(&self, part: &mut Part, progress: &Progress, mut pause: impl FnMut(&Part)) -> Result<()> {
        let left = part.left();
        progress.expect(self.structure_work(&left) + self.light_work(left.probes.len()));
        let places = self.place(&left, progress)?;
        let look = |share: Share| find_visibility(&self.tracer.geometry, &places, &share, progress);
        for cells in steps(left.cells, CELL_WORK) {
            part.bricks.extend(look(Share { cells, ..Share::default() })?.bricks);
            pause(part);
        }
        self.light_in_steps(&places, left.probes, progress, |probes, light| {
            places.add_to(&mut part.structure, probes.clone());
            part.structure.links.extend(look(Share { probes, ..Share::default() })?.links);
            part.light.append(light);
            pause(part);
            Ok(())
        })
    }
}
