//! Every chosen mode in every storage, against the path tracer: figures, pictures and error maps.

use std::f32::consts::FRAC_1_PI;
use std::path::{Path, PathBuf};

use glam::Vec3;
use rayon::prelude::*;
use serde::Serialize;
use tetraprobe_bake::checked::lighting;
use tetraprobe_bake::needs::check_tables;
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::lighting::error::{error_floor, relative_error, rms_error};
use tetraprobe_probes::lighting::{Finish, Lighting};
use tetraprobe_probes::math::color::{heat, linear_to_srgb, tone_map};
use tetraprobe_probes::progress::Progress;
use tetraprobe_probes::storage::Storage;

use super::headless::HeadlessRenderer;
use super::reference::Reference;
use super::statistics::{Ratio, Summary};
use super::truth::{GroundTruth, Shot};
use crate::camera::tracer::CameraTracer;
use crate::gpu::stopwatch::Clock;
use crate::gpu::timer::Timer;
use crate::picture::Picture;
use crate::render::{Frame, Look, Side};

/// Timed frames for each row.
pub const FRAMES: u16 = 12;
pub const REFERENCE_PICTURE: &str = "reference.png";
/// A point of the ground truth gets this many times as many paths as a pixel of the reference picture.
const TRUTH_PER_PICTURE_PATH: u32 = 64;

/// The files of a row's picture and of its error map.
pub fn picture_names(mode: Mode, storage: Storage) -> [String; 2] {
    ["", "-error"].map(|end| format!("{mode}-{}{end}.png", storage.name()))
}

#[derive(Serialize)]
pub struct Row {
    pub mode: &'static str,
    pub storage: &'static str,
    pub error: f32,
    pub rmse: f32,
    pub psnr: f32,
    #[serde(flatten)]
    pub time: Summary,
    pub bytes_per_probe: usize,
    /// Whether no other row beats this one on error, time and bytes at once.
    pub unbeaten: bool,
    pub picture: String,
    pub error_map: String,
}

impl Row {
    /// Whether this row is as good as `other` in error, time and bytes, and better in one of them (Pareto dominance).
    /// `time` is this row's time divided by the other's. Errors that differ by less than `noise` count as equal. A
    /// shorter time is better only if the difference is clear, and a longer one is never as good, however noisy.
    fn beats(&self, other: &Self, time: Ratio, noise: f32) -> bool {
        let bytes = self.bytes_per_probe.cmp(&other.bytes_per_probe);
        let as_good = self.error <= other.error + noise && self.time.median_ms <= other.time.median_ms && bytes.is_le();
        as_good && (self.error < other.error - noise || time.order().is_lt() || bytes.is_lt())
    }
}

pub struct Comparison<'a> {
    headless: HeadlessRenderer<'a>,
    folder: &'a Path,
    exposure: f32,
    pub truth: GroundTruth,
    /// Emission and direct light, as radiance, at each of the truth's points.
    unbaked: Vec<Vec3>,
    reference: Reference<'a>,
    reference_light: Vec<Vec3>,
    /// Each picture's path and encoded bytes. They are not written until the whole report is.
    pub pictures: Vec<(PathBuf, Vec<u8>)>,
}

impl<'a> Comparison<'a> {
    /// Traces the truth, and draws the reference picture for `folder`. The renderer must have `for_display` set.
    pub fn new(
        mut headless: HeadlessRenderer<'a>,
        camera_tracer: &'a CameraTracer,
        folder: &'a Path,
        paths: u32,
        progress: &Progress,
    ) -> Result<Self> {
        let gpu = headless.gpu;
        let camera = headless.camera;
        let size = headless.renderer.size();
        headless.renderer.submit(gpu, &Frame::of(camera, Side::Kept), &mut Timer::off())?;
        let normals = headless.renderer.normals(gpu)?;
        let shot = Shot { camera_tracer, camera, size, normals: &normals };
        let truth = GroundTruth::trace(&shot, paths, progress)?;
        let mut reference = Reference::new(&shot);
        reference.refine(paths.div_ceil(2 * TRUTH_PER_PICTURE_PATH), progress)?;
        let (reference_light, _) = reference.resolve();
        headless.renderer.set_irradiance(gpu, 0, &reference_light);

        let unbaked =
            truth.points.iter().map(|point| camera_tracer.unbaked_radiance(camera.eye, point.position)).collect();
        let exposure = camera_tracer.fitting_exposure(&camera);
        let mut comparison =
            Self { headless, folder, exposure, truth, unbaked, reference, reference_light, pictures: Vec::new() };
        comparison.draw(Side::Kept, REFERENCE_PICTURE).map(|()| comparison)
    }

    fn draw(&mut self, side: Side, name: &str) -> Result<()> {
        let HeadlessRenderer { gpu, camera, renderer, .. } = &mut self.headless;
        let frame = Frame { look: Look { exposure: self.exposure, ..Look::PLAIN }, ..Frame::of(*camera, side) };
        renderer.submit(gpu, &frame, &mut Timer::off())?;
        let picture = renderer.screenshot(gpu)?;
        self.keep(&picture, name)
    }

    fn keep(&mut self, picture: &Picture, name: &str) -> Result<()> {
        let path = self.folder.join(name);
        let bytes = picture.encode(&path)?;
        self.pictures.push((path, bytes));
        Ok(())
    }

    fn error_map(&self, lighting: &Lighting) -> Picture {
        let floor = error_floor(self.truth.irradiance.iter().copied());
        let pixels = self.reference.points.par_iter().zip(&self.reference_light).map(|(point, &want)| {
            point
                .map_or(Vec3::ZERO, |point| heat(relative_error(self.truth.shade_point(lighting, &point), want, floor)))
        });
        Picture { size: self.headless.renderer.size(), pixels: pixels.collect() }
    }

    /// The RMSE of the linear radiance, and the PSNR of the tone-mapped picture, at the truth's points.
    fn picture_errors(&self, irradiance: &[Vec3]) -> (f32, f32) {
        let root_mean_square = |develop: &dyn Fn(Vec3) -> Vec3| {
            let squares = self.truth.points.iter().enumerate().map(|(i, point)| {
                let shade = |light: Vec3| develop(self.unbaked[i] + point.albedo * FRAC_1_PI * light).as_dvec3();
                shade(irradiance[i]).distance_squared(shade(self.truth.irradiance[i]))
            });
            (squares.sum::<f64>() / (3 * irradiance.len()) as f64).sqrt() as f32
        };
        let shown = root_mean_square(&|radiance| tone_map(self.exposure * radiance).map(linear_to_srgb));
        (root_mean_square(&|radiance| radiance), -20.0 * shown.max(1e-5).log10())
    }

    /// Measures each mode in each storage, and draws its picture and its error map. Also says how the times were taken.
    pub fn rows(&mut self, set: &ProbeSet, modes: &[Mode], finish: Finish) -> Result<(Vec<Row>, Clock)> {
        let mut rows = Vec::new();
        let mut passes = Vec::new();
        for &mode in modes {
            let mut lighting = lighting(set, mode, finish)?;
            let exact = lighting.records.clone();
            for &storage in mode.storages() {
                check_tables(&lighting, storage)?;
                let pass = self.headless.probe_pass(&lighting, storage)?;
                lighting = lighting.stored_as(storage);
                let [picture, error_map] = picture_names(mode, storage);
                self.draw(Side::Probes(&pass), &picture)?;
                self.keep(&self.error_map(&lighting), &error_map)?;
                let irradiance = self.truth.shade(&lighting);
                let (rmse, psnr) = self.picture_errors(&irradiance);
                rows.push(Row {
                    mode: mode.name(),
                    storage: storage.name(),
                    error: rms_error(&irradiance, &self.truth.irradiance),
                    rmse,
                    psnr,
                    time: Summary::default(),
                    bytes_per_probe: pass.bytes_per_probe,
                    unbeaten: false,
                    picture,
                    error_map,
                });
                passes.push(pass);
                lighting.records.clone_from(&exact);
            }
        }
        let rounds = self.headless.time(&passes.iter().collect::<Vec<_>>(), FRAMES.into())?;
        rows.iter_mut().enumerate().for_each(|(index, row)| row.time = rounds.summary(index));
        // Every row meets the same noise, so a difference between rows is far surer than the noise of one point.
        let tolerance = self.truth.noise / (self.truth.points.len() as f32).sqrt();
        for index in 0..rows.len() {
            let beats = |other: usize| rows[other].beats(&rows[index], rounds.ratio(other, index), tolerance);
            rows[index].unbeaten = !(0..rows.len()).any(beats);
        }
        Ok((rows, rounds.clock))
    }
}
