//! Error against the density of the grid, and the smallest grid that meets an error.

use std::sync::Arc;

use glam::{DVec3, UVec2};
use serde::Serialize;

use super::truth::{self, GroundTruth, Shot};
use crate::bake::fit::{FitTarget, fit};
use crate::bake::nest::Until;
use crate::bake::place::layout;
use crate::bake::{BakeSettings, Baker, bake_watched};
use crate::blend::Mode;
use crate::error::{Error, Result, ensure};
use crate::io::format::percent;
use crate::lighting::Finish;
use crate::lighting::accuracy::Accuracy;
use crate::lighting::tables::LookupData;
use crate::probes::ProbeSet;
use crate::probes::grid::{Grid, size_text};
use crate::probes::layout::Layout;
use crate::probes::storage::Storage;
use crate::progress::Observer;
use crate::trace::Tracer;
use crate::trace::camera::CameraTracer;

/// The probes of one cell.
const FEWEST_PROBES: usize = 8;
/// In the search for the smallest grid, each has about this many times the probes of the last.
const SEARCH_STEP: f64 = 1.6;
/// The picture in which the search measures error.
const SEARCH_PICTURE: UVec2 = UVec2::new(640, 360);

/// Grids over the box of `layout`, from `least` probes to `most`. Each has about `step` times the probes of the last.
pub fn ladder(layout: &Layout, least: usize, most: usize, step: f64) -> Vec<[u32; 3]> {
    let counts = std::iter::successors(Some(least.max(FEWEST_PROBES) as f64), |count| Some(count * step));
    let counts = counts.map(|count| count as usize).take_while(|&count| count < most).chain([most.max(FEWEST_PROBES)]);
    let mut sizes: Vec<_> =
        counts.map(|count| Grid::size_for(layout.bounds().or_unit().size(), count).into()).collect();
    sizes.dedup();
    sizes
}

/// One mode on one grid.
#[derive(Serialize)]
pub struct Density {
    pub grid: [u32; 3],
    pub mode: &'static str,
    pub storage: &'static str,
    /// All that the look-up reads.
    pub bytes: usize,
    pub error: f32,
}

impl Density {
    pub fn measure(truth: &GroundTruth, set: &ProbeSet, target: FitTarget) -> Result<Self> {
        let lighting = fit(set, target)?;
        Ok(Self {
            grid: lighting.layout().grid().map_or(lighting.space.frame().size, |grid| grid.size).into(),
            mode: target.mode.name(),
            storage: target.storage.name(),
            bytes: LookupData::new(&lighting, target.storage, DVec3::ZERO).bytes(),
            error: truth.error(&lighting),
        })
    }
}

/// Bakes ever denser grids of up to `most` probes, since error need not fall at every step, and returns the first whose
/// error in the scene's camera is within `limit`.
pub fn smallest_grid_within(
    tracer: &Arc<Tracer>,
    settings: BakeSettings,
    limit: f32,
    most: usize,
    observer: &impl Observer,
) -> Result<ProbeSet> {
    let camera_tracer = &CameraTracer::new(tracer.clone());
    let shot = Shot { camera_tracer, camera: tracer.camera(), size: SEARCH_PICTURE, normals: &[] };
    let truth =
        observer.watch("tracing the reference", |progress| GroundTruth::trace(&shot, truth::PATHS, progress))?;
    let (wanted, noise) = (percent(limit), percent(truth.noise));
    ensure!(limit >= truth.noise, "no grid can be shown to meet {wanted}: the reference's own noise is {noise}");

    let target = FitTarget { mode: Mode::TETRAHEDRAL, storage: Storage::F16, finish: Finish::raw_if(settings.raw) };
    let (mut least_error, mut best_size) = (f32::INFINITY, [0; 3]);
    for size in ladder(&layout::planned(tracer, None)?, FEWEST_PROBES, most, SEARCH_STEP) {
        let set = bake_watched(tracer, BakeSettings { grid: Some(size), ..settings }, observer)?;
        let error = truth.error(&fit(&set, target)?);
        observer.note(&format!("{}: error {}", set.layout().describe(), percent(error)));
        if error <= limit {
            return Ok(set);
        }
        if error < least_error {
            (least_error, best_size) = (error, size);
        }
    }
    Err(Error::Invalid(format!(
        "no grid of up to {most} probes meets {wanted}; the best was {} at {}. Raise --max-probes or --samples",
        percent(least_error),
        size_text(best_size.into())
    )))
}

/// Refines an adaptive bake until its error on fresh points, on surfaces and in the air, is within `limit`.
pub fn nest_within(mut baker: Baker, limit: f32, most: Option<u32>, observer: &impl Observer) -> Result<ProbeSet> {
    if let Some(goal) = &mut baker.goal {
        goal.error = Some(limit);
        goal.most_probes = most.map_or(goal.most_probes, |most| most as usize);
    }
    let mut rounds = observer.watch("baking", |progress| baker.rounds(progress))?;
    let mut least_error = f32::INFINITY;
    loop {
        // A pilot round can only guess at the error, so each guess that is within the limit is finished and measured.
        let set = observer.watch("baking", |progress| baker.finish_rounds(&mut rounds, progress, |_| ()))?;
        let unlit =
            || Error::Invalid("no light was found within the probes' box, so there is no error to measure".into());
        let error = Accuracy::of_default_mode(&set)?.ok_or_else(unlit)?.largest();
        least_error = least_error.min(error);
        if error <= limit {
            return Ok(set);
        }
        observer.note(&format!("{}: error {}", set.describe(), percent(error)));
        ensure!(
            observer.watch("refining", |progress| rounds.refine(Until::Full, progress))?,
            "refining cannot meet {}; the best was {}. Raise --budget, --max-probes or --samples",
            percent(limit),
            percent(least_error)
        );
    }
}
