//! A whole comparison: probes, the ground truth, every mode's figures and pictures, and the report.

use std::path::Path;
use std::sync::Arc;

use glam::UVec2;
use tetraprobe_bake::checked::{self, FitTarget};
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
use tetraprobe_probes::lighting::accuracy::{Accuracy, WORST_ROOMS, Yardstick};
use tetraprobe_probes::mix::Mix;
use tetraprobe_probes::progress::Observer;
use tetraprobe_probes::storage::Storage;

use super::causes::Chosen;
use super::conditions::Conditions;
use super::contrast;
use super::density::Density;
use super::headless::HeadlessRenderer;
use super::maps::Maps;
use super::pictures::{Comparison, Measured, REFERENCE_PICTURE, Row, picture_names};
use super::report::{self, ReferenceFacts, Report};
use super::score::Score;
use super::surfaces::{Shot, with_pixels};
use super::timing::{self, PassTimes};
use super::truth::{self, GroundTruth};
use super::verdict::Verdict;
use crate::camera::framing::camera_for;
use crate::camera::tracer::CameraTracer;
use crate::camera::under_mix;
use crate::gpu::Gpu;
use crate::gpu::timer::Timer;
use crate::picture;
use crate::render::{Frame, Side};

/// Timed frames for each row.
const FRAMES: u16 = 12;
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
    let mut headless = HeadlessRenderer::new(gpu, &camera_tracer, camera_for(tracer), request.size, true)?;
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

    let camera = headless.camera;
    headless.renderer.submit(gpu, &Frame::of(camera, Side::Kept), &mut Timer::off())?;
    let normals = &headless.renderer.normals(gpu)?;
    let shot = Shot { camera_tracer: &camera_tracer, camera, size: request.size, normals };
    let lattice = truth::lattice(&shot, contrast::PIXELS)?;
    let truth = &observer.watch("tracing the reference", |progress| {
        GroundTruth::trace_with_cache(tracer, camera.eye, lattice, request.reference_paths, progress)
    })?;
    let maps = Maps::new(truth, shot.surfaces(shot.size), tracer)?;
    let mut comparison = Comparison::new(headless, &camera_tracer, truth, maps, request.folder)?;
    let yardstick = Yardstick::of(&set);

    let (measured, notes, lighting) = observer.watch("measuring the modes", |progress| {
        progress.expect(modes.len() as u64);
        let mut measured = Vec::new();
        let mut notes = Vec::new();
        let mut chosen = None;
        for &mode in &modes {
            let mut lighting = checked::lighting(&set, mode, target.finish)?;
            measured.extend(comparison.measure(&mut lighting, &yardstick)?);
            notes.extend(lighting.caveat());
            chosen = chosen.or((mode == target.mode).then_some(lighting));
            progress.advance(1)?;
        }
        Ok::<_, Error>((measured, notes, chosen.expect("the chosen mode is among the modes")))
    })?;
    let whole =
        set.structure.volume().and_then(|_| Accuracy::as_stored(&yardstick, &lighting, target.storage, WORST_ROOMS));
    let chosen = observer.watch("splitting the error", |progress| {
        Chosen::measure(tracer, truth, &set, lighting, target.storage, progress)
    })?;

    let timed_size = with_pixels(request.size, timing::size_for(gpu, request.size).element_product());
    let passes: Vec<_> = measured.iter().map(|it| &it.pass).collect();
    let times = comparison.headless.time(&passes, timed_size, FRAMES.into())?;
    let (results, scores) = with_times(measured, &times);
    let report = Report {
        scene: tracer.scene.name.clone(),
        probes: set.describe(),
        size: request.size.into(),
        timed_size: timed_size.into(),
        conditions: Conditions::new(gpu, times.rounds.clock, FRAMES),
        reference: ReferenceFacts {
            points: truth.count(),
            paths: truth.paths,
            noise: truth.noise(),
            contrast_noise: comparison.contrast.noise,
            picture: REFERENCE_PICTURE,
        },
        verdict: Verdict::of(&scores, gpu.is_software()),
        chosen,
        whole,
        notes,
        grids: request.sweep_grids(tracer, truth, &set, &modes, observer)?,
        results,
    };
    report.save(request.folder, comparison.pictures)?;
    Ok(report)
}

fn with_times(measured: Vec<Measured>, times: &PassTimes) -> (Vec<Row>, Vec<Score>) {
    let timed = |(index, Measured { row, score, .. })| {
        (Row { time: times.summary(index), ..row }, Score { net_ms: times.net(index), ..score })
    };
    let (mut rows, scores): (Vec<Row>, Vec<Score>) = measured.into_iter().enumerate().map(timed).unzip();
    for (row, own) in rows.iter_mut().zip(&scores) {
        row.unbeaten = !scores.iter().any(|other| other.beats(own));
    }
    (rows, scores)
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
