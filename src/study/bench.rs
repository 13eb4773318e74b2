//! The time of each mode's probe pass.

use glam::Vec3;
use serde::Serialize;

use super::headless::HeadlessRenderer;
use super::statistics::Summary;
use crate::bake::place::layout;
use crate::blend::Mode;
use crate::error::Result;
use crate::gpu::Gpu;
use crate::gpu::timer::{Stamps, Timer, Timing};
use crate::lighting::{Finish, Lighting};
use crate::math::sh::Sh;
use crate::probes::ProbeSet;
use crate::render::probes::ProbePass;
use crate::render::{Frame, Side};
use crate::trace::Tracer;

/// Untimed rounds, in which drivers compile and clocks rise.
const WARM_UP: usize = 2;

/// The timed passes of several candidates, each labelled by its index.
pub struct Rounds {
    pub method: &'static str,
    pub timings: Vec<Timing<usize>>,
}

impl Rounds {
    /// Runs every candidate once a round, so that a drifting clock or a busy moment hits all alike. The order turns,
    /// so that none always follows the same other.
    pub fn run(
        gpu: &Gpu,
        candidates: usize,
        rounds: usize,
        draw: impl Fn(usize, &mut wgpu::CommandEncoder, Stamps),
    ) -> Result<Self> {
        let (mut timer, mut timings) = (Timer::new(gpu), Vec::new());
        for round in 0..WARM_UP + rounds {
            for candidate in (0..candidates).map(|step| (step + round) % candidates) {
                timer.time(gpu, candidate, |encoder, stamps| draw(candidate, encoder, stamps))?;
                gpu.wait()?;
                timer.collect(gpu, |timing| timings.extend((round >= WARM_UP).then_some(timing)));
            }
        }
        Ok(Self { method: timer.method(), timings })
    }

    pub fn summary(&self, candidate: usize) -> Summary {
        Summary::of(
            &mut self
                .timings
                .iter()
                .filter(|timing| timing.label == candidate)
                .map(|timing| timing.duration)
                .collect::<Vec<_>>(),
        )
    }
}

/// A grid with the same light in every probe. A pass takes as long with it as with a bake, which for millions of probes
/// is not worth the wait.
pub fn made_up_probes(tracer: &Tracer, size: [u32; 3]) -> Result<ProbeSet> {
    let layout = layout::planned(tracer, Some(size.into()))?;
    let mut grey = Sh::ZERO;
    grey.add_light(Vec3::ONE.normalize(), Vec3::ONE);
    let raw = vec![grey; layout.count()];
    Ok(ProbeSet::unbaked(tracer.scene.origin, layout, raw))
}

#[derive(Serialize)]
pub struct Row {
    pub mode: &'static str,
    pub storage: &'static str,
    pub raw: bool,
    pub bytes_per_probe: usize,
    #[serde(flatten)]
    pub time: Summary,
    pub probes: usize,
    pub size: [u32; 2],
}

impl HeadlessRenderer<'_> {
    /// Times probe passes over one geometry buffer.
    pub fn time(&mut self, passes: &[&ProbePass], frames: usize) -> Result<Rounds> {
        self.renderer.submit(self.gpu, &Frame::of(self.camera, Side::Kept), &mut Timer::off());
        Rounds::run(self.gpu, passes.len(), frames, |index, encoder, stamps| {
            self.renderer.draw_trial(encoder, passes[index], stamps)
        })
    }

    /// A row for each storage of each mode: raw, and with `finished` that way too. Row `i` is candidate `i` of the
    /// rounds.
    pub fn bench(
        &mut self,
        probes: &ProbeSet,
        modes: &[Mode],
        finished: bool,
        frames: usize,
    ) -> Result<(Vec<Row>, Rounds)> {
        let mut candidates = Vec::new();
        for raw in [true, false].into_iter().filter(|&raw| raw || finished) {
            for &mode in modes {
                let lighting = Lighting::new(probes, mode, Finish::raw_if(raw))?;
                for &storage in mode.storages() {
                    candidates.push((raw, self.probe_pass(&lighting, storage)?));
                }
            }
        }
        let rounds = self.time(&candidates.iter().map(|(_, pass)| pass).collect::<Vec<_>>(), frames)?;
        let row = |(index, (raw, pass)): (usize, &(bool, ProbePass))| Row {
            mode: pass.lookup.mode.name(),
            storage: pass.lookup.storage.name(),
            raw: *raw,
            bytes_per_probe: pass.bytes_per_probe,
            time: rounds.summary(index),
            probes: probes.count(),
            size: self.renderer.size().into(),
        };
        Ok((candidates.iter().enumerate().map(row).collect(), rounds))
    }
}
