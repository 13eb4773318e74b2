//! The time of each mode's probe pass.

use std::collections::HashMap;

use glam::{UVec2, Vec2};
use rayon::prelude::*;
use serde::Serialize;
use tetraprobe_bake::place::layout;
use tetraprobe_bake::trace::Tracer;
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::lighting::accuracy::{Accuracy, Yardstick};
use tetraprobe_probes::lighting::{Finish, Lighting};
use tetraprobe_probes::math::sampling::{Sampler, uniform_sphere};
use tetraprobe_probes::math::sh::Sh;
use tetraprobe_probes::storage::Storage;

use super::headless::HeadlessRenderer;
use super::score::Score;
use super::statistics::Ratio;
use super::timing::{PassTime, PassTimes};
use super::verdict::Verdict;
use crate::gpu::stopwatch::Method;
use crate::render::probes::{ProbePass, ProbeTables};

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
    pub time: PassTime,
    /// The row's net time divided by that of each baseline that was timed, other than its own mode.
    pub ratios: Vec<BaselineRatio>,
    pub timer: Method,
    pub probes: usize,
    pub size: [u32; 2],
}

impl Row {
    pub fn lighting(&self) -> &'static str {
        if self.raw { "raw" } else { "fitted" }
    }

    pub fn ratio_to(&self, baseline: Mode) -> Option<Ratio> {
        self.ratios.iter().find(|against| against.to == baseline.name()).map(|against| against.ratio)
    }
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
    score: Score,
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

/// The probe passes of some modes, in each of their storages.
#[derive(Default)]
pub struct Lineup {
    candidates: Vec<Candidate>,
    probes: usize,
}

/// One lineup's times at one size. Row `i` is pass `i` of the times.
pub struct Timed {
    pub rows: Vec<Row>,
    pub times: PassTimes,
    /// On the fitted rows, if there are any.
    pub verdict: Option<Verdict>,
}

impl Lineup {
    /// Adds a pass for each mode in each storage. With a `yardstick`, the verdict heeds their errors too.
    ///
    /// To save GPU memory, modes that read nothing but the raw probes share one copy of them in each storage.
    pub fn add(
        &mut self,
        headless: &HeadlessRenderer,
        probes: &ProbeSet,
        modes: &[Mode],
        raw: bool,
        yardstick: Option<&Yardstick>,
    ) -> Result<()> {
        let mut raw_tables = HashMap::<_, ProbeTables>::new();
        self.probes = probes.count();
        for &mode in modes {
            let lighting = Lighting::new(probes, mode, Finish::raw_if(raw))?;
            let scene_error = yardstick.and_then(|it| Accuracy::as_stored(it, &lighting, Storage::F32, 0)?.headline());
            let is_shared = lighting.reads_raw_probes_alone();
            for &storage in mode.storages() {
                let tables = match raw_tables.get(&storage) {
                    Some(tables) if is_shared => tables.clone(),
                    _ => ProbeTables::new(headless.gpu, &lighting, storage, headless.tracer.scene.origin)?,
                };
                let pass = ProbePass::reading(headless.gpu, &lighting, &tables)?;
                self.candidates.push(Candidate {
                    raw,
                    score: Score { scene_error, ..Score::of(&lighting, &pass) },
                    pass,
                });
                if is_shared {
                    raw_tables.insert(storage, tables);
                }
            }
        }
        Ok(())
    }

    pub fn time(&self, headless: &mut HeadlessRenderer, size: UVec2, frames: usize) -> Result<Timed> {
        let candidates = &self.candidates;
        let times = headless.time(&candidates.iter().map(|it| &it.pass).collect::<Vec<_>>(), size, frames)?;
        let are_all_raw = candidates.iter().all(|candidate| candidate.raw);
        let mut rows = Vec::new();
        let mut scores = Vec::new();
        for (index, candidate) in candidates.iter().enumerate() {
            let against = |mode: Mode| {
                let baseline = candidates.iter().position(|other| other.is_baseline_of(candidate, mode))?;
                Some(BaselineRatio { to: mode.name(), ratio: Ratio::of(times.net(index), times.net(baseline)) })
            };
            rows.push(Row {
                mode: candidate.pass.lookup.mode.name(),
                storage: candidate.pass.lookup.storage.name(),
                raw: candidate.raw,
                bytes_per_probe: candidate.pass.bytes_per_probe,
                time: times.summary(index),
                ratios: BASELINES.into_iter().filter_map(against).collect(),
                timer: times.rounds.clock.timer,
                probes: self.probes,
                size: size.into(),
            });
            if candidate.raw == are_all_raw {
                scores.push(Score { net_ms: times.net(index), ..candidate.score.clone() });
            }
        }
        Ok(Timed { rows, times, verdict: Verdict::of(&scores, headless.gpu.is_software()) })
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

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
