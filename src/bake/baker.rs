//! Chooses how a bake is made, and runs it: a nest in rounds, or raw and scattered probes one by one.

use std::ops::Range;

use super::light::{probe_work, trace_light};
use super::nest::{Goal, Rounds};
use super::part::Part;
use super::place::{PLACE_WORK, Places, layout, place};
use super::prepare::Prepared;
use super::settings::BakeSettings;
use super::share::{Shard, steps};
use crate::error::{Error, Result, ensure};
use crate::limits;
use crate::math::sampling::subseed;
use crate::probes::ProbeSet;
use crate::probes::layout::Layout;
use crate::probes::light::ProbeLight;
use crate::probes::structure::Structure;
use crate::progress::Progress;
use crate::scene::Up;
use crate::trace::Tracer;

#[derive(Clone)]
pub struct Baker<'a> {
    tracer: &'a Tracer,
    pub settings: BakeSettings,
    pub layout: Layout,
    /// Where the density is adaptive. The layout is then the even grid that is kept beside the nest.
    pub goal: Option<Goal>,
}

impl<'a> Baker<'a> {
    pub fn new(tracer: &'a Tracer, settings: BakeSettings) -> Result<Self> {
        ensure!((1..=limits::SAMPLES).contains(&settings.samples), "samples must be from 1 to {}", limits::SAMPLES);
        let goal = layout::goal(&tracer.scene, &settings)?;
        Ok(Self { goal, ..Self::on_layout(tracer, layout::choose(tracer, &settings)?, settings) })
    }

    /// A baker for probes whose places are given.
    pub fn on_layout(tracer: &'a Tracer, layout: Layout, settings: BakeSettings) -> Self {
        // Painted light has no path-traced truth to be fitted to.
        let raw = settings.raw || tracer.scene.painted.is_some();
        Self { tracer, settings: BakeSettings { raw, ..settings }, layout, goal: None }
    }

    pub fn bakes_a_nest(&self) -> bool {
        !self.settings.raw && self.layout.grid().is_some()
    }

    pub fn rounds(&self, progress: &Progress) -> Result<Rounds> {
        let grid =
            self.layout.grid().ok_or_else(|| Error::Invalid("scattered probes are not baked in rounds".into()))?;
        Rounds::new(self.tracer, *grid, self.goal, self.settings, progress)
    }

    pub fn run(&self, progress: &Progress) -> Result<ProbeSet> {
        if self.bakes_a_nest() {
            return self.rounds(progress)?.complete(progress, |_| ());
        }
        let mut part = self.start(Shard::WHOLE);
        self.complete(&mut part, progress, |_| ())?;
        part.into_set()
    }

    /// Covers all that the light depends on, but not where the scene's files lie.
    pub(super) fn fingerprint(&self) -> u64 {
        let scene = &self.tracer.scene;
        let builtin = if scene.files.is_empty() { scene.name.as_str() } else { "" };
        let up = if scene.up == Up::Z { "z up" } else { "" };
        let facts = format!("{} {builtin}{up} {:?} {:?}", env!("CARGO_PKG_VERSION"), scene.bounds(), self.settings);
        let own = [facts.as_bytes(), bytemuck::cast_slice(&self.layout.positions())].map(crc32fast::hash);
        own.iter().chain(&scene.checksums).fold(0, |all, &checksum| subseed(all, checksum.into()))
    }

    /// A part with nothing done yet.
    pub(super) fn start(&self, shard: Shard) -> Part {
        Part {
            structure: Structure::raw(self.tracer.scene.origin, self.layout.clone()),
            bricks: Vec::new(),
            light: ProbeLight::default(),
            recipe: Some(self.settings.recipe()),
            raw: self.settings.raw,
            fingerprint: self.fingerprint(),
            shard,
        }
    }

    /// The amount by which so many probes advance the progress of [`Self::complete`].
    fn work(&self, probes: usize) -> u64 {
        (probe_work(&self.settings) + if self.settings.raw { 0 } else { PLACE_WORK }) * probes as u64
    }

    /// Bakes what is left of `part`, and shows it to `pause` after each step. Places are quick to find again, so a part
    /// keeps only those of the probes that have their light.
    pub(super) fn complete(&self, part: &mut Part, progress: &Progress, mut pause: impl FnMut(&Part)) -> Result<()> {
        let left = part.probes_left();
        progress.expect(self.work(left.len()));
        let places = place(self.tracer, &self.layout, &self.settings, left.clone(), progress)?;
        self.light_in_steps(&places, left, progress, |probes, light| {
            places.add_to(&mut part.structure, probes);
            part.light.append(light);
            pause(part);
        })
    }

    /// Hands over the light of `probes` in order, a few probes at a time.
    fn light_in_steps(
        &self,
        places: &Places,
        probes: Range<usize>,
        progress: &Progress,
        mut take: impl FnMut(Range<usize>, ProbeLight),
    ) -> Result<()> {
        let Self { tracer, settings, layout, .. } = self;
        if let Some(paint) = tracer.scene.painted {
            progress.advance(self.work(probes.len()))?;
            take(probes.clone(), ProbeLight::raw(probes.map(|probe| paint(settings.seed, probe)).collect()));
            return Ok(());
        }
        if probes.is_empty() {
            return Ok(());
        }
        let count = layout.count() as u64;
        progress.expect(Prepared::work(count, settings));
        let prepared = Prepared::new(tracer, &layout.positions(), count, settings, progress)?;
        for step in steps(probes, probe_work(settings)) {
            take(step.clone(), trace_light(&prepared, places, step, settings, progress)?);
        }
        Ok(())
    }
}
