//! Chooses how a bake is made, and runs it: a nest in rounds, or raw and scattered probes one by one.

use std::ops::Range;

use super::light::{probe_work, trace_light};
use super::needs::{self, Growth};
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
use crate::trace::Tracer;

/// Raise it whenever the same files and settings come to give other light, so that no shard or checkpoint of an earlier
/// build is mixed with a later one's.
const LIGHT_REVISION: u32 = 4;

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
        crate::mix::check_tracks(&tracer.scene.tracks)?;
        let goal = layout::goal(&tracer.scene, &settings)?;
        needs::check_scattering(&tracer.scene, &settings)?;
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

    /// Refuses a shard of this bake that the machine has no room for. An adaptive nest is checked as it grows.
    pub(super) fn check_memory(&self, shard: Shard) -> Result<()> {
        if self.goal.is_some() {
            Ok(())
        } else {
            needs::check_bake(&self.layout, &self.settings, self.tracer.scene.tracks.len(), shard)
        }
    }

    /// Bakes a nest, and shows its rounds to `watch` after each pilot.
    pub(super) fn run_rounds(&self, progress: &Progress, watch: impl FnMut(&Rounds)) -> Result<ProbeSet> {
        self.finish_rounds(&mut self.rounds(progress)?, progress, watch)
    }

    /// The same, from wherever `rounds` stand.
    pub fn finish_rounds(
        &self,
        rounds: &mut Rounds,
        progress: &Progress,
        mut watch: impl FnMut(&Rounds),
    ) -> Result<ProbeSet> {
        let (mut growth, mut room) = (Growth::default(), Ok(()));
        let set = rounds.complete(progress, |rounds| {
            watch(rounds);
            if let Err(error) = growth.check(self.goal, &rounds.round) {
                room = Err(error);
                progress.cancel();
            }
        });
        room.and(set)
    }

    pub fn run(&self, progress: &Progress) -> Result<ProbeSet> {
        self.check_memory(Shard::WHOLE)?;
        if self.bakes_a_nest() {
            return self.run_rounds(progress, |_| ());
        }
        let mut part = self.start(Shard::WHOLE);
        self.complete(&mut part, progress, |_| ())?;
        part.into_set()
    }

    /// Covers all that the light depends on, but not where the scene's files lie. Whatever shapes a scene and is said
    /// in none of its files must be named here.
    pub(super) fn fingerprint(&self) -> u64 {
        let Self { tracer, settings, layout, goal } = self;
        let scene = &tracer.scene;
        let program = (env!("CARGO_PKG_VERSION"), LIGHT_REVISION);
        let builtin = if scene.files.is_empty() { scene.name.as_str() } else { "" };
        let meshes = (builtin, &scene.mesh_options, scene.origin, scene.bounds(), scene.triangle_count());
        let layers = if scene.tracks.is_empty() { String::new() } else { format!(" {:?}", scene.tracks) };
        let facts = format!("{program:?} {meshes:?} {settings:?} {goal:?} {:?}{layers}", layout.grid());
        let scattered = if layout.grid().is_some() { Vec::new() } else { layout.positions() };
        let own = [facts.as_bytes(), bytemuck::cast_slice(&scattered)].map(crc32fast::hash);
        own.iter().chain(&scene.checksums).fold(0, |all, &checksum| subseed(all, checksum.into()))
    }

    /// A part with nothing done yet.
    pub(super) fn start(&self, shard: Shard) -> Part {
        Part {
            structure: Structure::raw(self.tracer.scene.origin, self.layout.clone()),
            bricks: Vec::new(),
            light: ProbeLight::default(),
            recipe: Some(self.settings.recipe(&self.tracer.scene)),
            raw: self.settings.raw,
            fingerprint: self.fingerprint(),
            shard,
        }
    }

    /// The amount by which so many probes advance the progress of [`Self::complete`].
    fn work(&self, probes: usize) -> u64 {
        (probe_work(&self.settings) + if self.settings.raw { 0 } else { PLACE_WORK }) * probes as u64
    }

    /// Bakes what is left of `part`, and shows it to `pause` after each step.
    pub(super) fn complete(&self, part: &mut Part, progress: &Progress, mut pause: impl FnMut(&Part)) -> Result<()> {
        self.light_in_steps(part.probes_left(), progress, |places, probes, light| {
            part.add(places, probes, light);
            pause(part);
        })
    }

    /// Places `probes`, and hands over their light in order, a few probes at a time.
    pub(super) fn light_in_steps(
        &self,
        probes: Range<usize>,
        progress: &Progress,
        mut take: impl FnMut(&Places, Range<usize>, ProbeLight),
    ) -> Result<()> {
        let Self { tracer, settings, layout, .. } = self;
        progress.expect(self.work(probes.len()));
        let places = &place(tracer, layout, settings, probes.clone(), progress)?;
        if let Some(paint) = tracer.scene.painted {
            progress.advance(self.work(probes.len()))?;
            take(places, probes.clone(), ProbeLight::raw(probes.map(|probe| paint(settings.seed, probe)).collect()));
            return Ok(());
        }
        if probes.is_empty() {
            return Ok(());
        }
        let count = layout.count() as u64;
        progress.expect(Prepared::work(count, settings));
        let prepared = Prepared::new(tracer, &layout.positions(), count, settings, progress)?;
        for step in steps(probes, probe_work(settings)) {
            take(places, step.clone(), trace_light(&prepared, places, step, settings, progress)?);
        }
        Ok(())
    }
}
