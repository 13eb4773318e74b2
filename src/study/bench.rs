//! The time of each mode's probe pass.

use std::collections::HashMap;

use glam::Vec2;
use rayon::prelude::*;
use serde::Serialize;
use tetraprobe_bake::place::layout;
use tetraprobe_bake::trace::Tracer;
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::lighting::{Finish, Lighting};
use tetraprobe_probes::math::sampling::{Sampler, uniform_sphere};
use tetraprobe_probes::math::sh::Sh;

use super::headless::HeadlessRenderer;
use super::rounds::Rounds;
use super::statistics::{Ratio, Summary};
use crate::gpu::stopwatch::Method;
use crate::gpu::timer::Timer;
use crate::render::probes::{ProbePass, ProbeTables};
use crate::render::{Frame, Side};

/// The modes whose times each row's time is divided by.
pub const BASELINES: [Mode; 2] = [Mode::TRILINEAR, Mode::HARDWARE];
/// How many directional lights are summed in each random probe.
const RANDOM_LIGHTS: usize = 3;

/// A grid of random light, in place of a bake of millions of probes. No two are alike, since a GPU compresses textures
/// whose texels repeat.
pub fn random_probes(tracer: &Tracer, size: [u32; 3]) -> Result<ProbeSet> {
    let layout = layout::planned(tracer, Some(size.into()))?;
    let raw = (0..layout.count() as u32).into_par_iter().map(random_probe).collect();
    Ok(ProbeSet::unbaked(tracer.scene.origin, layout, raw))
}

fn random_probe(index: u32) -> Sh {
    let mut random = Sampler::new(0, index);
    let mut probe = Sh::ZERO;
    for _ in 0..RANDOM_LIGHTS {
        probe.add_light(uniform_sphere(Vec2::new(random.random(), random.random())), random.random_vector());
    }
    probe
}

#[derive(Serialize)]
pub struct Row {
    pub mode: &'static str,
    pub storage: &'static str,
    pub raw: bool,
    pub bytes_per_probe: usize,
    #[serde(flatten)]
    pub time: Summary,
    /// The row's time divided by that of each baseline that was timed, other than its own mode.
    pub ratios: Vec<BaselineRatio>,
    pub timer: Method,
    pub probes: usize,
    pub size: [u32; 2],
}

#[derive(Serialize)]
pub struct BaselineRatio {
    pub to: &'static str,
    #[serde(flatten)]
    pub ratio: Ratio,
}

/// A probe pass that is to be timed.
struct Candidate {
    raw: bool,
    pass: ProbePass,
}

impl Candidate {
    /// Whether this is the pass of `mode` to compare `other` with: both raw or both fitted, and in the same storage if
    /// `mode` has that storage.
    fn is_baseline_of(&self, other: &Self, mode: Mode) -> bool {
        let own = self.pass.lookup;
        let others = other.pass.lookup;
        let is_alike = self.raw == other.raw && own.storage == mode.storage_near(others.storage);
        own.mode == mode && others.mode != mode && is_alike
    }
}

impl HeadlessRenderer<'_> {
    /// Times probe passes over one G-buffer.
    pub fn time(&mut self, passes: &[&ProbePass], frames: usize) -> Result<Rounds> {
        self.renderer.submit(self.gpu, &Frame::of(self.camera, Side::Kept), &mut Timer::off())?;
        Rounds::run(self.gpu, passes.len(), frames, |index, encoder, stamps| {
            self.renderer.draw_trial(encoder, passes[index], stamps)
        })
    }

    /// Times each mode in each storage, raw and with `also_fitted` fitted too. Row `i` is candidate `i` of the rounds.
    pub fn bench(
        &mut self,
        probes: &ProbeSet,
        modes: &[Mode],
        also_fitted: bool,
        frames: usize,
    ) -> Result<(Vec<Row>, Rounds)> {
        let mut candidates = self.candidates(probes, modes, true)?;
        if also_fitted {
            candidates.extend(self.candidates(probes, modes, false)?);
        }
        let rounds = self.time(&candidates.iter().map(|candidate| &candidate.pass).collect::<Vec<_>>(), frames)?;
        let mut rows = Vec::new();
        for (index, candidate) in candidates.iter().enumerate() {
            let against = |mode: Mode| {
                let baseline = candidates.iter().position(|other| other.is_baseline_of(candidate, mode))?;
                Some(BaselineRatio { to: mode.name(), ratio: rounds.ratio(index, baseline) })
            };
            rows.push(Row {
                mode: candidate.pass.lookup.mode.name(),
                storage: candidate.pass.lookup.storage.name(),
                raw: candidate.raw,
                bytes_per_probe: candidate.pass.bytes_per_probe,
                time: rounds.summary(index),
                ratios: BASELINES.into_iter().filter_map(against).collect(),
                timer: rounds.clock.timer,
                probes: probes.count(),
                size: self.renderer.size().into(),
            });
        }
        Ok((rows, rounds))
    }

    /// A pass for each mode in each storage. To save GPU memory, modes that read nothing but the raw probes
    /// share one copy of them in each storage.
    fn candidates(&self, probes: &ProbeSet, modes: &[Mode], raw: bool) -> Result<Vec<Candidate>> {
        let mut candidates = Vec::new();
        let mut raw_tables = HashMap::<_, ProbeTables>::new();
        for &mode in modes {
            let lighting = Lighting::new(probes, mode, Finish::raw_if(raw))?;
            let is_shared = lighting.reads_raw_probes_alone();
            for &storage in mode.storages() {
                let tables = match raw_tables.get(&storage) {
                    Some(tables) if is_shared => tables.clone(),
                    _ => ProbeTables::new(self.gpu, &lighting, storage, self.tracer.scene.origin)?,
                };
                candidates.push(Candidate { raw, pass: ProbePass::reading(self.gpu, &lighting, &tables)? });
                if is_shared {
                    raw_tables.insert(storage, tables);
                }
            }
        }
        Ok(candidates)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use tetraprobe_probes::storage::Storage;

    use super::*;

    #[test]
    fn no_texel_of_random_probes_repeats_in_any_storage() {
        let probes: Vec<Sh> = (0..4096).map(random_probe).collect();
        for storage in Storage::ALL {
            let texels = storage.pack(&probes);
            assert_eq!(texels.iter().collect::<HashSet<_>>().len(), texels.len(), "{storage:?}");
        }
    }
}
