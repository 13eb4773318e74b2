//! Every chosen mode in every storage, against the path tracer: figures, pictures and maps.

use std::f32::consts::FRAC_1_PI;
use std::path::{Path, PathBuf};

use glam::Vec3;
use serde::Serialize;
use tetraprobe_bake::needs::check_tables;
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::lighting::Lighting;
use tetraprobe_probes::lighting::accuracy::{Accuracy, Yardstick};
use tetraprobe_probes::math::color::{linear_to_srgb, tone_map};
use tetraprobe_probes::storage::Storage;

use super::contrast::ContrastMeter;
use super::headless::HeadlessRenderer;
use super::maps::Maps;
use super::score::Score;
use super::timing::PassTime;
use super::truth::GroundTruth;
use crate::camera::tracer::CameraTracer;
use crate::gpu::timer::Timer;
use crate::picture::Picture;
use crate::render::probes::ProbePass;
use crate::render::{Frame, Look, Side};

pub const REFERENCE_PICTURE: &str = "reference.png";

/// The files of a row's picture, of its error map and of its map of false contrast.
pub fn picture_names(mode: Mode, storage: Storage) -> [String; 3] {
    ["", "-error", "-contrast"].map(|end| format!("{mode}-{}{end}.png", storage.name()))
}

#[derive(Serialize)]
pub struct Row {
    pub mode: &'static str,
    pub storage: &'static str,
    pub error: f32,
    /// How much more the error could be, with 95% confidence.
    pub error_margin: f32,
    pub false_contrast: f32,
    /// The mean error at the validation points, if the probes have any.
    pub scene_error: Option<f32>,
    pub rmse: f32,
    pub psnr: f32,
    #[serde(flatten)]
    pub time: PassTime,
    pub bytes: usize,
    pub bytes_per_probe: usize,
    /// Whether no other row [beats](Score::beats) this one.
    pub unbeaten: bool,
    pub picture: String,
    pub error_map: String,
    pub contrast_map: String,
}

/// One mode in one storage, before it is timed.
pub struct Measured {
    pub row: Row,
    pub score: Score,
    pub pass: ProbePass,
}

pub struct Comparison<'a> {
    pub headless: HeadlessRenderer<'a>,
    folder: &'a Path,
    exposure: f32,
    truth: &'a GroundTruth,
    maps: Maps<'a>,
    pub contrast: ContrastMeter<'a>,
    /// Emission and direct light, as radiance, in each of the truth's pixels.
    unbaked: Vec<Vec3>,
    /// Each picture's path and encoded bytes. They are not written until the whole report is.
    pub pictures: Vec<(PathBuf, Vec<u8>)>,
}

impl<'a> Comparison<'a> {
    /// Draws the reference picture for `folder`. The renderer must have `for_display` set.
    pub fn new(
        mut headless: HeadlessRenderer<'a>,
        camera_tracer: &CameraTracer,
        truth: &'a GroundTruth,
        maps: Maps<'a>,
        folder: &'a Path,
    ) -> Result<Self> {
        let camera = headless.camera;
        headless.renderer.set_irradiance(headless.gpu, 0, &maps.light);
        let mut comparison = Self {
            headless,
            folder,
            exposure: camera_tracer.fitting_exposure(&camera),
            truth,
            maps,
            contrast: ContrastMeter::new(truth),
            unbaked: truth.surfaces.map(|_, point| camera_tracer.unbaked_radiance(camera.eye, point.position)),
            pictures: Vec::new(),
        };
        let picture = comparison.draw(Side::Kept)?;
        comparison.keep(&picture, REFERENCE_PICTURE).map(|()| comparison)
    }

    fn draw(&mut self, side: Side) -> Result<Picture> {
        let HeadlessRenderer { gpu, camera, renderer, .. } = &mut self.headless;
        let frame = Frame { look: Look { exposure: self.exposure, ..Look::PLAIN }, ..Frame::of(*camera, side) };
        renderer.submit(gpu, &frame, &mut Timer::off())?;
        renderer.screenshot(gpu)
    }

    fn keep(&mut self, picture: &Picture, name: &str) -> Result<()> {
        let path = self.folder.join(name);
        let bytes = picture.encode(&path)?;
        self.pictures.push((path, bytes));
        Ok(())
    }

    /// The RMSE of the linear radiance, and the PSNR of the tone-mapped picture. Like the error, they multiply the
    /// misses against the truth's two halves, which leaves out its noise.
    fn picture_errors(&self, irradiance: &[Vec3]) -> (f32, f32) {
        let GroundTruth { surfaces, halves, .. } = self.truth;
        let root_mean_square = |develop: &(dyn Fn(Vec3) -> Vec3 + Sync)| {
            let products = surfaces.map(|i, point| {
                let shade = |light: Vec3| develop(self.unbaked[i] + point.albedo * FRAC_1_PI * light).as_dvec3();
                let own = shade(irradiance[i]);
                (own - shade(halves[0][i])).dot(own - shade(halves[1][i]))
            });
            (products.iter().sum::<f64>().max(0.0) / (3 * self.truth.count()) as f64).sqrt() as f32
        };
        let shown = root_mean_square(&|radiance| tone_map(self.exposure * radiance).map(linear_to_srgb));
        (root_mean_square(&|radiance| radiance), -20.0 * shown.max(1e-5).log10())
    }

    /// Measures a mode in each of its storages, and draws their pictures and maps. `lighting` is left as it was.
    pub fn measure(&mut self, lighting: &mut Lighting, yardstick: &Yardstick) -> Result<Vec<Measured>> {
        let exact = lighting.records.clone();
        let mut all = Vec::new();
        for &storage in lighting.mode.storages() {
            check_tables(lighting, storage)?;
            let pass = self.headless.probe_pass(lighting, storage)?;
            lighting.records = storage.round(&exact);
            all.push(self.measure_stored(lighting, pass, yardstick)?);
            lighting.records.clone_from(&exact);
        }
        Ok(all)
    }

    fn measure_stored(&mut self, lighting: &Lighting, pass: ProbePass, yardstick: &Yardstick) -> Result<Measured> {
        let irradiance = self.truth.shade(lighting);
        let error = self.truth.error_of(&irradiance);
        let contrast = self.contrast.measure(&irradiance);
        let scene_error = Accuracy::as_stored(yardstick, lighting, Storage::F32, 0).and_then(|it| it.headline());
        let (rmse, psnr) = self.picture_errors(&irradiance);

        let names = picture_names(lighting.mode, pass.lookup.storage);
        let drawn = [self.draw(Side::Probes(&pass))?, self.maps.of_error(lighting), self.maps.of_contrast(&contrast)];
        drawn.iter().zip(&names).try_for_each(|(picture, name)| self.keep(picture, name))?;
        let [picture, error_map, contrast_map] = names;
        let row = Row {
            mode: lighting.mode.name(),
            storage: pass.lookup.storage.name(),
            error: error.value,
            error_margin: error.margin,
            false_contrast: contrast.share,
            scene_error,
            rmse,
            psnr,
            time: PassTime::default(),
            bytes: pass.bytes,
            bytes_per_probe: pass.bytes_per_probe,
            unbeaten: false,
            picture,
            error_map,
            contrast_map,
        };
        let score = Score {
            view_error: Some(error),
            false_contrast: Some(contrast.share),
            scene_error,
            ..Score::of(lighting, &pass)
        };
        Ok(Measured { row, score, pass })
    }
}
