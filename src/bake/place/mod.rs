//! Where probes stand. A scattered one is also moved clear of solids, and given samples for the fit.

pub mod layout;
mod relocation;
pub mod samples;
mod scatter;

use std::ops::Range;

use rayon::prelude::*;

use super::settings::{BakeSettings, Stream};
use crate::error::Result;
use crate::probes::layout::Layout;
use crate::probes::structure::{Links, Relocation, Structure};
use crate::progress::Progress;
use crate::trace::Tracer;
pub use relocation::Placement;
use samples::{PlacedSample, checks_of_probe, place_samples, samples_per_probe};

/// Placing one probe and its samples takes about as long as this many paths.
pub const PLACE_WORK: u64 = 100;

/// A run of a layout's probes. Those of a raw bake stay where the layout has them, and none is listed.
pub struct Places {
    pub layout: Layout,
    /// The fit's samples that each probe tried to find.
    pub samples_per_probe: u32,
    /// The index of the first of `probes` in the layout.
    first: usize,
    probes: Vec<PlacedProbe>,
}

pub struct PlacedProbe {
    pub placement: Placement,
    pub samples: Vec<PlacedSample>,
    pub checks: Vec<PlacedSample>,
}

impl Places {
    pub fn is_raw(&self) -> bool {
        self.samples_per_probe == 0
    }

    /// A probe that was placed.
    pub fn probe(&self, probe: usize) -> &PlacedProbe {
        &self.probes[probe - self.first]
    }

    /// Appends some probes' relocations, samples and checks to the lists of a structure.
    pub fn add_to(&self, structure: &mut Structure, probes: Range<usize>) {
        if self.is_raw() {
            return;
        }
        for probe in probes {
            let PlacedProbe { placement, samples, checks } = self.probe(probe);
            let offset = placement.position - self.layout.position(probe);
            structure.relocations.push(Relocation { offset, validity: placement.validity });
            structure.links.push(Links::default());
            structure.samples.extend(samples.iter().map(|sample| sample.point));
            structure.checks.extend(checks.iter().map(|check| check.point));
        }
    }
}

pub fn place(
    tracer: &Tracer,
    layout: &Layout,
    settings: &BakeSettings,
    probes: Range<usize>,
    progress: &Progress,
) -> Result<Places> {
    if settings.raw {
        return Ok(Places { layout: layout.clone(), samples_per_probe: 0, first: 0, probes: Vec::new() });
    }
    let samples_per_probe = samples_per_probe(layout.count(), settings.samples);
    let place_probe = |probe: usize| {
        progress.advance(PLACE_WORK)?;
        let placement = relocation::relocate(tracer, layout, probe);
        let find = |count: u32, stream: Stream| {
            place_samples(&tracer.geometry, layout, placement, count, settings.seed_for(stream, probe))
        };
        Ok(PlacedProbe {
            placement,
            samples: find(samples_per_probe, Stream::Samples),
            checks: find(checks_of_probe(probe, layout.count()), Stream::Checks),
        })
    };
    let first = probes.start;
    let probes = probes.into_par_iter().map(place_probe).collect::<Result<_>>()?;
    Ok(Places { layout: layout.clone(), samples_per_probe, first, probes })
}
