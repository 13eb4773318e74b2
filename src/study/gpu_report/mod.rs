//! All that `gpu-report` finds out about one GPU: whether it gives the CPU's light, and how long it takes.

pub mod agreement;
pub mod views;

use std::path::Path;
use std::sync::Arc;

use agreement::Agreement;
use glam::UVec2;
use serde::Serialize;
use tetraprobe_bake::trace::Tracer;
use tetraprobe_bake::{BakeSettings, bake_watched};
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::blend::{Mode, Selection};
use tetraprobe_probes::error::Result;
use tetraprobe_probes::lighting::accuracy::Yardstick;
use tetraprobe_probes::lighting::{Finish, Lighting};
use tetraprobe_probes::progress::Observer;
use tetraprobe_scene::{MeshOptions, Scene};
use views::View;

use super::bench::{self, Lineup};
use super::conditions::Conditions;
use super::headless::HeadlessRenderer;
use super::roots;
use super::verdict::Verdict;
use crate::builtin;
use crate::camera::framing::camera_for;
use crate::camera::tracer::CameraTracer;
use crate::gpu::Gpu;
use crate::gpu::stopwatch::{Clock, Method};

const YARD: &[(&str, &str)] = &[
    ("yard.toml", include_str!("../../../assets/yard.toml")),
    ("yard.obj", include_str!("../../../assets/yard.obj")),
    ("yard.mtl", include_str!("../../../assets/yard.mtl")),
];

pub struct Plan<'a> {
    /// The sizes at which the blends are timed.
    pub sizes: &'a [UVec2],
    pub frames: u16,
    /// Paths for each probe, or 0 for the usual number.
    pub samples: u32,
}

#[derive(Serialize)]
pub struct GpuReport {
    /// The release of tetraprobe that made it.
    pub version: &'static str,
    #[serde(flatten)]
    pub conditions: Conditions,
    #[serde(flatten)]
    pub findings: Findings,
}

#[derive(Default, Serialize)]
pub struct Findings {
    /// A line for each result that is wrong, and for each step that failed.
    pub faults: Vec<String>,
    pub agreement: Vec<Agreement>,
    pub pictures: Vec<View>,
    pub timings: Vec<Timing>,
    pub roots: Vec<roots::Row>,
}

/// The blends' times on one scene at one size.
#[derive(Serialize)]
pub struct Timing {
    pub scene: &'static str,
    pub probes: String,
    pub size: [u32; 2],
    pub results: Vec<bench::Row>,
    pub verdict: Option<Verdict>,
}

/// A baked scene.
pub struct Stage {
    name: &'static str,
    camera_tracer: CameraTracer,
    probes: ProbeSet,
}

impl Stage {
    fn bake(name: &'static str, scene: &Scene, samples: u32, observer: &impl Observer) -> Result<Self> {
        let tracer = Arc::new(Tracer::new(scene));
        let probes = bake_watched(&tracer, BakeSettings::default().with_paths(samples), observer)?;
        Ok(Self { name, camera_tracer: CameraTracer::new(tracer), probes })
    }

    /// A renderer for the scene's own camera, with linear output.
    fn renderer<'a>(&self, gpu: &'a Gpu, size: UVec2) -> Result<HeadlessRenderer<'a>> {
        HeadlessRenderer::new(gpu, &self.camera_tracer, camera_for(&self.camera_tracer.tracer), size, false)
    }
}

struct Examination<'a, O> {
    gpu: &'a Gpu,
    plan: Plan<'a>,
    observer: &'a O,
    findings: Findings,
    clock: Clock,
}

/// A step that fails on the GPU becomes a fault in the report, and the others go on.
pub fn examine(gpu: &Gpu, plan: Plan, observer: &impl Observer) -> Result<GpuReport> {
    observer.note("baking two small scenes");
    let options = MeshOptions::default();
    let room = Stage::bake("room", &builtin::open("bunny", &options)?, plan.samples, observer)?;
    let yard = tetraprobe_scene::load_embedded(YARD, Path::new("yard.toml"), &options)?;
    let yard = Stage::bake("yard", &yard, plan.samples, observer)?;

    let frames = plan.frames;
    let clock = Clock { timer: Method::Timestamp, dropped_stamps: 0 };
    let mut examination = Examination { gpu, plan, observer, findings: Findings::default(), clock };
    for (stage, raw) in [(&room, true), (&room, false), (&yard, false)] {
        examination.hold_against_cpu(stage, raw)?;
    }
    examination.draw(views::ROOM, || views::against_cpu(gpu, &room, views::ROOM));
    examination.draw(views::YARD, || views::against_cpu(gpu, &yard, views::YARD));
    examination.draw(views::HUT, || views::closed_hut(gpu, &yard));
    examination.step("timing the blends in the room", |it| it.time_blends(&room, &[true, false]));
    examination.step("timing the blends in the yard", |it| it.time_blends(&yard, &[false]));
    examination.step("timing the paper's root searches", Examination::time_roots);

    let conditions = Conditions::new(gpu, examination.clock, frames);
    Ok(GpuReport { version: env!("CARGO_PKG_VERSION"), conditions, findings: examination.findings })
}

impl<O: Observer> Examination<'_, O> {
    fn step(&mut self, what: &str, step: impl FnOnce(&mut Self) -> Result<()>) {
        self.observer.note(what);
        if let Err(error) = step(self) {
            self.findings.faults.push(format!("{what} failed: {error}"));
        }
    }

    fn hold_against_cpu(&mut self, stage: &Stage, raw: bool) -> Result<()> {
        let case = agreement::case_name(stage.name, raw);
        self.observer.note(&format!("holding every mode against the CPU: {case}"));
        let points = agreement::points_in(&stage.probes);
        for &mode in Mode::all() {
            let mut lighting = Lighting::new(&stage.probes, mode, Finish::raw_if(raw))?;
            for &storage in mode.storages() {
                let what = format!("{mode} in {} ({case})", storage.name());
                match Agreement::measure(self.gpu, stage.name, &mut lighting, storage, &points) {
                    Ok(found) => {
                        let fault = format!("{what} is wrong at {} of {} points", found.wrong_points, found.points);
                        self.findings.faults.extend((found.wrong_points > 0).then_some(fault));
                        self.findings.agreement.push(found);
                    }
                    Err(error) => self.findings.faults.push(format!("{what} failed: {error}")),
                }
            }
        }
        Ok(())
    }

    fn draw(&mut self, file: &str, draw: impl FnOnce() -> Result<View>) {
        self.step(&format!("drawing {file}"), |it| {
            let view = draw()?;
            it.findings.faults.extend(view.fault());
            it.findings.pictures.push(view);
            Ok(())
        });
    }

    /// `raws` says which of the raw and the fitted lighting are timed.
    fn time_blends(&mut self, stage: &Stage, raws: &[bool]) -> Result<()> {
        let Stage { name, probes, .. } = stage;
        let mut headless = stage.renderer(self.gpu, self.plan.sizes[0])?;
        let yardstick = Yardstick::of(probes);
        let mut lineup = Lineup::default();
        for &raw in raws {
            lineup.add(&headless, probes, &Selection::Usual.modes(probes.layout()), raw, Some(&yardstick))?;
        }
        for &size in self.plan.sizes {
            let timed = lineup.time(&mut headless, size, self.plan.frames.into())?;
            self.clock = self.clock.and(timed.times.rounds.clock);
            self.findings.timings.push(Timing {
                scene: name,
                probes: probes.describe(),
                size: size.into(),
                results: timed.rows,
                verdict: timed.verdict,
            });
        }
        Ok(())
    }

    fn time_roots(&mut self) -> Result<()> {
        let (rows, rounds) = roots::measure(self.gpu, self.plan.frames.into())?;
        self.clock = self.clock.and(rounds.clock);
        self.findings.roots = rows;
        Ok(())
    }
}
