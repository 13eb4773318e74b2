//! What each mode costs, and how wrong it is: the panel's first table.

use tetraprobe_bake::trace::Ray;
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::io::format::{percent, rounded};
use tetraprobe_probes::lighting::accuracy::{Accuracy, WorstPlace};

use super::profiler;
use super::session::Session;
use super::settings::{Settings, Technique};
use super::table::{Cell, Table};
use super::timings;
use crate::gpu::Gpu;
use crate::study::score::Score;
use crate::study::verdict::Verdict;

const HEADINGS: [(&str, &str); 5] = [
    ("mode", "How the probes around a point are blended"),
    ("GPU ms", "The median time of the probe pass alone, for the whole picture"),
    (
        "ratio",
        "The time over that of trilinear, or of the default mode, both less an empty pass, with its 95% interval",
    ),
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
        self.session.profiler.series(mode)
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
            let caveat = self.caveat(mode);
            let name = format!("{mode}{}", if caveat.is_some() { " ¹" } else { "" });
            let tip = format!("{}\n{}", mode.0.summary, caveat.unwrap_or_default());
            let cells = [
                Cell::new(name).color(timings::color(mode.index())).tip(tip.trim_end()),
                series.time_cell(),
                series.ratio_cell(self.series(self.baseline()), Some(self.session.profiler.floor())),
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
    fn footnote(&self) -> Option<&'static str> {
        let modes = profiler::listed_modes(self.settings, self.session.layout());
        modes
            .into_iter()
            .any(|mode| self.caveat(mode).is_some())
            .then_some("¹ Reads one uniform grid without walls, and not the nested ones.")
    }

    fn caveat(&self, mode: Mode) -> Option<String> {
        self.session.fits.lighting(mode)?.caveat()
    }

    /// Which of the modes that have been timed to use. It takes two, or all that the table lists.
    pub fn verdict(&self, gpu: &Gpu) -> Option<Verdict> {
        let Session { fits, profiler, .. } = self.session;
        let listed = profiler::listed_modes(self.settings, self.session.layout());
        let score = |&mode: &Mode| {
            let net_ms = self.series(mode).net_times(Some(profiler.floor()));
            Some(Score { net_ms, scene_error: self.error(mode), ..Score::of(fits.lighting(mode)?, fits.pass(mode)?) })
        };
        let scores: Vec<Score> = listed.iter().filter(|&&mode| profiler.has_timed(mode)).filter_map(score).collect();
        Verdict::of(&scores, gpu.is_software()).filter(|_| scores.len() >= listed.len().min(2))
    }

    /// `source`, which says where the times come from, and then their floor and the table's footnote.
    pub fn footnotes(&self, source: String) -> String {
        let profiler = &self.session.profiler;
        let floor =
            profiler.floor().summary().map(|floor| format!(" An empty pass takes {} ms.", rounded(floor.median_ms)));
        let footnote = self.footnote().map(|footnote| format!(" {footnote}"));
        [Some(source), floor, footnote].into_iter().flatten().collect()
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
            "Probe pass at {}×{} in {}, with {} of {}. Ratios are to {}, net of an empty pass. {} {}",
            size.x,
            size.y,
            self.settings.storage.name(),
            session.describe_probes(),
            session.scene().name,
            self.baseline(),
            self.footnotes(session.profiler.trials.method(gpu)),
            self.verdict(gpu).map(|verdict| verdict.to_string()).unwrap_or_default(),
        );
        self.table().markdown(caption.trim_end())
    }
}
