//! Where the layout's own probes stand, and the one round that bakes them when there is no probe volume. A scattered
//! probe is also moved clear of solids, and given samples for the fit.

pub mod layout;
mod relocation;
pub mod samples;
mod scatter;

use rayon::prelude::*;
use samples::{place_samples, samples_per_probe, validation_points_of_probe};
use tetraprobe_probes::error::Result;
use tetraprobe_probes::layout::Layout;
use tetraprobe_probes::progress::Progress;
use tetraprobe_probes::structure::{Fitting, Relocated, Relocation, Structure};

use crate::jobs::{Job, Jobs};
use crate::round::{Draft, Round, layout_jobs};
use crate::settings::{BakeSettings, Stream};
use crate::trace::Tracer;

/// Placing one probe and its samples takes about as long as this many paths.
const PLACE_WORK: u64 = 100;

/// The only round of a bake of raw or scattered probes.
pub(crate) fn only_round(
    tracer: &Tracer,
    layout: &Layout,
    settings: &BakeSettings,
    progress: &Progress,
) -> Result<Round> {
    let scene = &tracer.scene;
    // The jobs are not known yet, and the bar is not to fill up before them.
    progress.expect_only((PLACE_WORK + u64::from(settings.samples)) * layout.count() as u64);
    let structure = if settings.raw {
        Structure::raw(scene.origin, layout.clone())
    } else {
        relocate_and_sample(tracer, layout, settings, progress)?
    };
    let list = match scene.painted {
        Some(paint) => {
            (0..layout.count() as u32).map(|probe| Job::Painted { paint, seed: settings.seed, probe }).collect()
        }
        None => layout_jobs(&structure, settings.samples).collect(),
    };
    let jobs = Jobs::new(list, settings.seed_for(Stream::Round, 0));
    let draft = Draft {
        structure: structure.into(),
        groups: scene.groups.clone(),
        pilot_probes: Vec::new(),
        recipe: Some(settings.recipe(scene)),
    };
    Ok(Round { number: 0, jobs, draft: Some(draft) })
}

/// Moves each probe out of any solid that it stands in, and lets it find sample points and validation points.
pub(crate) fn relocate_and_sample(
    tracer: &Tracer,
    layout: &Layout,
    settings: &BakeSettings,
    progress: &Progress,
) -> Result<Structure> {
    let sample_tries = samples_per_probe(layout.count(), settings.samples);
    let place_probe = |probe: usize| {
        progress.advance(PLACE_WORK)?;
        let placement = relocation::relocate(tracer, layout, probe);
        let find = |tries: u32, stream: Stream| {
            place_samples(&tracer.geometry, layout, placement, tries, settings.seed_for(stream, probe))
        };
        let validation = find(validation_points_of_probe(probe, layout.count()), Stream::Validation);
        Ok((placement, find(sample_tries, Stream::Samples), validation))
    };
    let placed: Vec<_> = (0..layout.count()).into_par_iter().map(place_probe).collect::<Result<_>>()?;

    let mut structure = Structure::raw(tracer.scene.origin, layout.clone());
    let mut relocated = Relocated::default();
    for (probe, (placement, samples, validation)) in placed.into_iter().enumerate() {
        let offset = placement.position - layout.position(probe);
        relocated.relocations.push(Relocation { offset, validity: placement.validity });
        relocated.samples.extend(samples);
        structure.validation.extend(validation);
    }
    structure.fitting = Fitting::Relocated(relocated);
    Ok(structure)
}
