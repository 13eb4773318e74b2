//! What each mode costs, and how wrong it is: the panel's first table.

use tetraprobe_bake::trace::Ray;
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::io::format::{percent, rounded};
use tetraprobe_probes::lighting::accuracy::{Accuracy, WorstPlace};

use super::profiler;
use super::session::Session;
use super::settings::{Settings, Technique};
use super::table::{Cell, Table};
use super::timings::{self, RATIO_TIP};
use crate::gpu::Gpu;
use crate::study::statistics::Ratio;

const HEADINGS: [(&str, &str); 5] = [
    ("mode", "How the probes around a point are blended"),
    ("GPU ms", "The median time of the probe pass alone, for the whole picture"),
    ("ratio", RATIO_TIP),
    ("error", "The mean relative error of the irradiance on surfaces, against the path tracer, over the whole scene"),
    ("bytes", "All the textures that the look-up reads"),
];

const WORST_PLACES: usize = 8;

pub struct Scores<'a> {
    pub session: &'a Session,
    pub settings: &'a Settings,
}

impl Scores<'_> {
    /// The mode that the times of the others are compared with.
    fn baseline(&self) -> Mode {
        let layout = self.session.layout();
        if Mode::TRILINEAR.suits(layout) { Mode::TRILINEAR } else { Mode::default_for(layout) }
    }

    fn series(&self, mode: Mode) -> &timings::Series {
        &self.session.profiler.trials.timings.series[mode.index()]
    }

    fn accuracy(&self, mode: Mode) -> Option<&Accuracy> {
        self.session.fits.accuracy(mode, self.settings.storage)
    }

    fn error(&self, mode: Mode) -> Option<f32> {
        self.session.fits.error(mode, self.settings.storage)
    }

    /// Where the left side's error is largest. In a scene to walk in, places with no floor under them are left out,
    /// such as the ground's underside.
    pub fn worst_places(&self) -> Vec<&WorstPlace> {
        let loaded = &self.session.loaded;
        let mode = self.session.mode_for(self.settings.techniques[0]);
        let is_reached = |place: &&WorstPlace| {
            let down = Ray::new((place.position - loaded.scene().origin).as_vec3(), glam::Vec3::NEG_Y);
            !loaded.is_walkable() || loaded.tracer.geometry.first_solid(&down).is_some()
        };
        let all = self.accuracy(mode).map_or(&[][..], |accuracy| &accuracy.worst);
        all.iter().filter(is_reached).take(WORST_PLACES).collect()
    }

    pub fn table(&self) -> Table {
        let mut table = Table::new(&HEADINGS);
        for mode in profiler::listed_modes(self.settings, self.session.layout()) {
            let series = self.series(mode);
            let is_shown = self.settings.shown_modes().any(|shown| shown == mode);
            let error = self.accuracy(mode).zip(self.error(mode));
            let bytes = self.session.fits.pass(mode).zip(self.session.fits.bytes(mode));
            let caveat = self.session.baking.probes().and_then(|probes| mode.caveat(&probes.structure));
            let name = format!("{mode}{}", if caveat.is_some() { " ¹" } else { "" });
            let tip = format!("{}\n{}", mode.0.summary, caveat.unwrap_or_default());
            let cells = [
                Cell::new(name).color(timings::color(mode.index())).tip(tip.trim_end()),
                series.time_cell(),
                series.ratio_cell(self.series(self.baseline())),
                error.map_or(Cell::blank(), |(accuracy, error)| Cell::new(percent(error)).tip(accuracy.means())),
                bytes.map_or(Cell::blank(), |(pass, bytes)| {
                    Cell::new(bytes).tip(format!(
                        "{} bytes a probe, in {}",
                        pass.bytes_per_probe,
                        pass.lookup.storage.name()
                    ))
                }),
            ];
            table.add(cells.map(|cell| cell.strong_if(is_shown)));
        }
        table
    }

    /// A side's name, with the figures that are known.
    pub fn label(&self, technique: Technique) -> String {
        let Some(mode) = technique.mode() else { return technique.name().into() };
        let time = self.series(mode).summary().map(|summary| format!("{} ms", rounded(summary.median_ms)));
        let error = self.error(mode).map(|error| format!("error {}", percent(error)));
        let is_behind = self.session.fits.is_fitting(mode).then(|| "fitting…".into());
        [Some(mode.to_string()), time, error, is_behind].into_iter().flatten().collect::<Vec<_>>().join("   ")
    }

    /// The footnote of the modes that cannot read an adaptive probe volume.
    pub fn footnote(&self) -> Option<&'static str> {
        let structure = &self.session.baking.probes()?.structure;
        let modes = profiler::listed_modes(self.settings, self.session.layout());
        modes
            .iter()
            .any(|mode| mode.caveat(structure).is_some())
            .then_some("¹ Reads one coarse uniform grid, and not the nested ones.")
    }

    /// A sentence that compares the time and the error of the two sides.
    pub fn verdict(&self) -> Option<String> {
        let mut sides: [Mode; 2] = self.settings.shown_modes().collect::<Vec<_>>().try_into().ok()?;
        let ratio = |[a, b]: [Mode; 2]| Ratio::of(self.series(a).times(), self.series(b).times());
        ratio(sides).interval.filter(|_| sides[0] != sides[1])?;
        if ratio(sides).median < 1.0 {
            sides.reverse();
        }
        let [slower, quicker] = sides;
        let ratio = ratio(sides);
        let time = match ratio.clear {
            true => format!("{slower} takes {:.2}× as long as {quicker}", ratio.median),
            false => format!("No clear difference in time between {slower} and {quicker}"),
        };
        let errors = self.error(slower).zip(self.error(quicker));
        let errors =
            errors.map(|(own, other)| format!(", for an error of {} against {}", percent(own), percent(other)));
        Some(format!("{time}{}.", errors.unwrap_or_default()))
    }

    /// Why figures are missing from the table, if any are.
    pub fn why_incomplete(&self, gpu: &Gpu) -> Option<&'static str> {
        let session = self.session;
        let modes = profiler::listed_modes(self.settings, self.session.layout());
        let lacks_time = modes.iter().any(|&mode| self.series(mode).summary().is_none());
        let lacks_error = modes.iter().any(|&mode| self.error(mode).is_none());
        Some(match () {
            () if session.baking.retracing.fraction().is_some() => "These figures are from before the light was moved.",
            () if session.baking.is_busy() && session.profiler.needs_idle_cores(gpu) => {
                "Times and errors come after the bake, which has all the cores. Stop it to time now."
            }
            () if session.baking.is_busy() => "Errors, and the other modes' times, come at the end of the bake.",
            () if session.baking.probes().is_none() => "There are no probes to measure. Bake, or open a probe file.",
            () if session.fits.is_busy() => "Fitting the probes to each mode…",
            () if lacks_time && !self.settings.profiling => "No times are taken, since Measure is off under Timing.",
            () if lacks_time && session.reference.is_busy() => {
                "Times wait for the path tracer, which has all the cores."
            }
            () if lacks_time => "Timing starts when the camera rests…",
            () if lacks_error && session.baking.was_stopped() => {
                "No error is known, since a bake measures it at its end."
            }
            () if lacks_error => "No error is known: these probes come with no path-traced light to hold them against.",
            () => return None,
        })
    }

    pub fn markdown(&self, gpu: &Gpu) -> String {
        let session = self.session;
        let size = self.session.picture_size();
        let caption = format!(
            "Probe pass at {}×{} in {}, with {} of {}. Ratios are to {}. {} {}",
            size.x,
            size.y,
            self.settings.storage.name(),
            session.describe_probes(),
            session.scene().name,
            self.baseline(),
            session.profiler.trials.method(gpu),
            self.footnote().unwrap_or_default(),
        );
        self.table().markdown(caption.trim_end())
    }
}
