//! Times the picture's passes, and one mode's probe pass a frame, each mode in its turn.

use std::time::Duration;

use egui::Ui;
use glam::UVec2;

use super::prepared::Prepared;
use super::settings::Settings;
use super::timings::{PassTimes, Timings};
use crate::blend::Mode;
use crate::error::Result;
use crate::gpu::Gpu;
use crate::gpu::timer::Timer;
use crate::lighting::Finish;
use crate::probes::layout::Layout;
use crate::probes::storage::Storage;
use crate::render::{Pass, Renderer};

/// Timing by the clock holds the frame up, so it is done only this often.
const CLOCK_PAUSE: Duration = Duration::from_millis(200);

/// Times that were taken under other conditions cannot be set beside these.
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
    /// One series for each of `Mode::all`.
    pub timings: Timings,
    pub pass_times: PassTimes,
    conditions: Option<Conditions>,
    /// When a mode was last timed, in egui's seconds.
    last_trial: f64,
}

/// The modes that the user wants timed: the usual ones, and any other that is shown.
pub fn wanted_modes(settings: &Settings, layout: &Layout) -> Vec<Mode> {
    let mut modes = Vec::new();
    for (rank, mode) in Mode::suiting(layout).into_iter().enumerate() {
        let is_shown = settings.shown().any(|source| source.mode() == Some(mode));
        if settings.profiling && (settings.time_all_modes || rank < Mode::USUAL || is_shown) {
            modes.push(mode);
        }
    }
    modes
}

impl Profiler {
    pub fn new(gpu: &Gpu) -> Self {
        Self {
            timer: Timer::new(gpu),
            timings: Timings::new(Mode::all().iter().map(|mode| mode.name())),
            pass_times: PassTimes::default(),
            conditions: None,
            last_trial: 0.0,
        }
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
        if self.conditions != conditions {
            self.conditions = conditions;
            self.timings.clear();
        }
    }

    /// Takes in the times that have arrived, and times the next of `modes` over the geometry that is on the screen.
    pub fn measure(
        &mut self,
        gpu: &Gpu,
        ui: &Ui,
        renderer: &Renderer,
        prepared: &Prepared,
        modes: &[Mode],
    ) -> Result<()> {
        self.timer.collect(gpu, |timing| match timing.label {
            Pass::Trial(index) => self.timings.record(index, timing.duration),
            pass => self.pass_times.record(pass, timing.duration),
        });
        if prepared.is_busy() || modes.iter().all(|&mode| prepared.pass(mode).is_none()) {
            return Ok(());
        }
        let pause = if self.timer.has_timestamps() { Duration::ZERO } else { CLOCK_PAUSE };
        ui.ctx().request_repaint_after(pause);
        let now = ui.input(|input| input.time);
        let ready = |index: usize| prepared.pass(Mode::all()[index]).filter(|pass| modes.contains(&pass.lookup.mode));
        if now - self.last_trial >= pause.as_secs_f64()
            && let Some(index) = self.timings.next_turn(|index| ready(index).is_some())
            && let Some(pass) = ready(index)
        {
            self.last_trial = now;
            self.timings.series[index].bytes = pass.bytes_per_probe;
            self.timer.time(gpu, Pass::Trial(index), |encoder, stamps| renderer.draw_trial(encoder, pass, stamps))?;
        }
        Ok(())
    }
}
