//! Times the picture's passes, and each mode's probe pass in its turn.

use std::time::Duration;

use egui::Ui;
use glam::UVec2;
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::layout::Layout;
use tetraprobe_probes::lighting::Finish;
use tetraprobe_probes::storage::Storage;

use super::fits::Fits;
use super::memo::Memo;
use super::settings::Settings;
use super::timings::{PassTimes, Series};
use super::trials::Trials;
use crate::gpu::Gpu;
use crate::gpu::stopwatch::Method;
use crate::gpu::timer::Timer;
use crate::render::{Pass, Renderer};

/// How soon the device is asked again for timestamps that have not arrived.
const STAMPS_DUE: Duration = Duration::from_millis(100);
/// A mode counts as timed once it has this many samples. Six give a ratio its interval.
const ENOUGH_SAMPLES: usize = 8;

/// What a mode's time depends on. Times that were taken under different conditions cannot be compared.
#[derive(PartialEq)]
struct Conditions {
    storage: Storage,
    finish: Finish,
    picture: UVec2,
    probes: usize,
    on_grid: bool,
}

pub struct Profiler {
    pub timer: Timer<Pass>,
    /// One series for each of `Mode::all`, and then one for the empty pass.
    pub trials: Trials,
    pub pass_times: PassTimes,
    conditions: Memo<Conditions>,
}

/// The modes in the panel's table: the usual ones, and any other that is shown.
pub fn listed_modes(settings: &Settings, layout: &Layout) -> Vec<Mode> {
    let mut modes = Vec::new();
    for (rank, mode) in Mode::suiting(layout).into_iter().enumerate() {
        if settings.time_all_modes || rank < Mode::USUAL || settings.shown_modes().any(|shown| shown == mode) {
            modes.push(mode);
        }
    }
    modes
}

impl Profiler {
    pub fn new(gpu: Option<&Gpu>) -> Self {
        Self {
            timer: gpu.map_or_else(Timer::off, Timer::new),
            trials: Trials::new(gpu, Mode::all().iter().map(|mode| mode.name()).chain(["empty pass"])),
            pass_times: PassTimes::default(),
            conditions: Memo::default(),
        }
    }

    /// Whether times would mean nothing while the cores trace or fit.
    pub fn needs_idle_cores(&self, gpu: &Gpu) -> bool {
        gpu.is_software() || self.trials.clock().timer == Method::Wall
    }

    pub fn series(&self, mode: Mode) -> &Series {
        &self.trials.timings.series[mode.index()]
    }

    /// The times of the empty pass.
    pub fn floor(&self) -> &Series {
        &self.trials.timings.series[Mode::all().len()]
    }

    pub fn has_timed(&self, mode: Mode) -> bool {
        self.series(mode).net_times(Some(self.floor())).len() >= ENOUGH_SAMPLES
    }

    /// Forgets the modes' times if the conditions have changed.
    pub fn follow(&mut self, settings: &Settings, picture: UVec2, layout: &Layout, probes: usize) {
        let conditions = Some(Conditions {
            storage: settings.storage,
            finish: settings.finish,
            picture,
            probes,
            on_grid: layout.grid().is_some(),
        });
        if self.conditions.set_key(conditions) {
            self.trials.timings.clear();
        }
    }

    /// Takes in the times that have arrived, and times the next of `modes` over the geometry that is on the screen.
    pub fn measure(&mut self, gpu: &Gpu, ui: &Ui, renderer: &Renderer, fits: &Fits, modes: &[Mode]) -> Result<()> {
        for timing in self.timer.collect(gpu)? {
            self.pass_times.record(timing.label, timing.duration);
        }
        if self.timer.awaits_device() {
            ui.ctx().request_repaint_after(STAMPS_DUE);
        }
        let ready = |index: usize| fits.pass(*Mode::all().get(index).filter(|mode| modes.contains(mode))?);
        let is_any_ready = modes.iter().any(|&mode| fits.pass(mode).is_some());
        let is_wanted = |index: usize| ready(index).is_some() || index == Mode::all().len() && is_any_ready;
        if let Some(index) = self.trials.due(ui, is_wanted) {
            self.trials.run(gpu, index, |encoder, stamps| renderer.draw_trial(encoder, ready(index), stamps))?;
        }
        Ok(())
    }
}
