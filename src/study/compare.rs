//! A whole comparison: probes, the ground truth, every mode's figures and pictures, and the report.

use std::path::Path;
use std::sync::Arc;

use glam::UVec2;
use tetraprobe_bake::checked::{FitTarget, fit};
use tetraprobe_bake::place::layout::grid_sizes;
use tetraprobe_bake::trace::Tracer;
use tetraprobe_bake::{BakeSettings, bake_watched};
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::blend::{Mode, Selection};
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::io::kind::Kind;
use tetraprobe_probes::io::output;
use tetraprobe_probes::layout::Layout;
use tetraprobe_probes::lighting::Finish;
use tetraprobe_probes::lighting::accuracy::Accuracy;
use tetraprobe_probes::mix::Mix;
use tetraprobe_probes::progress::Observer;
use tetraprobe_probes::storage::Storage;
use tetraprobe_scene::sun;

use super::causes::Causes;
use super::conditions::Conditions;
use super::density::Density;
use super::headless::HeadlessRenderer;
use super::pictures::{Comparison, FRAMES, REFERENCE_PICTURE, Row, picture_names};
use super::report::{self, Chosen, ReferenceFacts, Report};
use super::truth::GroundTruth;
use crate::camera::framing::camera_for;
use crate::camera::tracer::CameraTracer;
use crate::camera::under_mix;
use crate::gpu::Gpu;
use crate::picture;

/// Another mode is advised only if it has at most this fraction of the chosen one's error.
const CLEARLY_BETTER: f32 = 0.85;
/// Memory for each pixel of the reference and the renderer, as measured with a software driver.
const BYTES_PER_PIXEL: u64 = 300;
/// Memory for each pixel of a picture's file. All files are held until the report is written.
const PNG_BYTES_PER_PIXEL: u64 = 2;

pub struct Request<'a> {
    /// Where the page, the pictures and the tables go.
    pub folder: &'a Path,
    /// Probes to compare, in place of a bake.
    pub probes: Option<ProbeSet>,
    /// The mix of light layers, both for the probes and for the reference.
    pub mix: Option<Mix>,
    /// The settings of every bake. With `raw`, the probes are also blended without visibility or fitting.
    pub settings: BakeSettings,
    pub modes: Selection,
    /// The mode whose error is split into causes.
    pub chosen_mode: Option<Mode>,
    /// The storage of the chosen mode, and of the sweep.
    pub storage: Option<Storage>,
    pub size: UVec2,
    /// Paths for each point of the ground truth.
    pub reference_paths: u32,
    pub sweep: Sweep,
}

/// Further grids to bake, for a plot of error against memory.
pub enum Sweep {
    /// From an eighth of the probes to four times as many, doubling at each step.
    AroundTheProbes,
    Grids(Vec<[u32; 3]>),
}

/// Runs the comparison, and writes all files of the report. `layered` has the scene before any mix is applied.
pub fn compare(gpu: &Gpu, layered: Arc<Tracer>, mut request: Request, observer: &impl Observer) -> Result<Report> {
    output::make_folder(request.folder)?;
    for (name, kind) in
        [(report::PAGE, Kind::ReportPage), (report::JSON, Kind::ReportJson), (report::CSV, Kind::ReportCsv)]
    {
        output::check(&request.folder.join(name), kind)?;
    }
    let tracer = &under_mix(layered.clone(), request.mix.as_ref())?;
    let camera_tracer = CameraTracer::new(tracer.clone());
    let headless = HeadlessRenderer::new(gpu, &camera_tracer, camera_for(tracer), request.size, true)?;
    // The modes may depend on the probes. Most mistakes show without them, and so before the bake.
    request.check_pictures(&[])?;
    let mut set = match request.probes.take() {
        Some(set) => set,
        None => bake_watched(&layered, request.settings, observer)?,
    };
    if let Some(mix) = &request.mix {
        set = set.mixed(mix)?;
    }
    let (modes, target) = request.choose_modes(set.layout())?;
    request.check_pictures(&modes)?;

    let mut comparison = observer.watch("tracing the reference", |progress| {
        Comparison::new(headless, &camera_tracer, request.folder, request.reference_paths, progress)
    })?;
    let (results, clock) = comparison.rows(&set, &modes, target.finish)?;
    let truth = &comparison.truth;
    let causes =
        observer.watch("splitting the error", |progress| Causes::measure(tracer, truth, &set, target, progress))?;
    let report = Report {
        scene: tracer.scene.name.clone(),
        probes: set.describe(),
        size: request.size.into(),
        conditions: Conditions::new(gpu, clock, FRAMES),
        reference: ReferenceFacts {
            points: truth.points.len(),
            paths: truth.paths,
            noise: truth.noise,
            picture: REFERENCE_PICTURE,
        },
        chosen: advise(tracer, &results, target, causes)?,
        whole: Accuracy::measure(&set, &fit(&set, target)?),
        notes: modes.iter().filter(|_| !request.settings.raw).filter_map(|mode| mode.caveat(&set.structure)).collect(),
        grids: request.sweep_grids(tracer, truth, &set, &modes, observer)?,
        results,
    };
    report.save(request.folder, comparison.pictures)?;
    Ok(report)
}

impl Request<'_> {
    fn finish(&self) -> Finish {
        Finish::raw_if(self.settings.raw)
    }

    /// The modes to measure, and the chosen one, which is always among them.
    fn choose_modes(&self, layout: &Layout) -> Result<(Vec<Mode>, FitTarget)> {
        let mut modes = self.modes.modes(layout);
        let default = Mode::default_for(layout);
        let mode = self.chosen_mode.unwrap_or(if modes.contains(&default) { default } else { modes[0] });
        if !modes.contains(&mode) {
            modes.push(mode);
        }
        for mode in &modes {
            mode.check(layout)?;
        }
        Ok((modes, FitTarget { mode, storage: mode.storage(self.storage, Storage::F16)?, finish: self.finish() }))
    }

    /// Fails early if the pictures of `modes` would not fit in memory, or could not be written.
    fn check_pictures(&self, modes: &[Mode]) -> Result<()> {
        let mut names = vec![REFERENCE_PICTURE.to_owned()];
        for &mode in modes {
            for &storage in mode.storages() {
                names.extend(picture_names(mode, storage));
            }
        }
        picture::check_memory(self.size, BYTES_PER_PIXEL + PNG_BYTES_PER_PIXEL * names.len() as u64)?;
        names.iter().try_for_each(|name| output::check(&self.folder.join(name), Kind::Png))
    }

    fn sweep_grids(
        &self,
        tracer: &Tracer,
        truth: &GroundTruth,
        set: &ProbeSet,
        modes: &[Mode],
        observer: &impl Observer,
    ) -> Result<Vec<Density>> {
        let count = set.layout().count();
        let sizes = match &self.sweep {
            Sweep::AroundTheProbes => grid_sizes(set.layout(), count / 8, 4 * count, 2.0),
            Sweep::Grids(sizes) => sizes.clone(),
        };
        let mut rows = Vec::new();
        for size in sizes {
            let set = bake_watched(tracer, self.settings.with_layout(Some(size), None, None), observer)?;
            for &mode in modes {
                let storage = mode.storage_near(self.storage.unwrap_or(Storage::F16));
                rows.push(Density::measure(truth, &set, FitTarget { mode, storage, finish: self.finish() })?);
            }
        }
        Ok(rows)
    }
}

fn advise(tracer: &Tracer, results: &[Row], target: FitTarget, causes: Causes) -> Result<Chosen> {
    let mode = target.mode.name();
    let storage = target.storage.name();
    let chosen = results.iter().find(|row| (row.mode, row.storage) == (mode, storage));
    let error = chosen.ok_or_else(|| Error::Invalid(format!("{mode} was not measured")))?.error;
    let best = results.iter().min_by(|a, b| a.error.total_cmp(&b.error));
    let better = best.filter(|best| best.error < CLEARLY_BETTER * error).map(|best| best.mode);
    let advice = causes.advice(better, sun::extract(&tracer.scene.environment).is_some());
    Ok(Chosen { mode, storage, error, causes, advice })
}
