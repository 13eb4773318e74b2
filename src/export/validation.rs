//! An export's error at the checks: path-traced points that no fit has seen.

use glam::Vec3;
use tetraprobe_bake::fit::lighting;
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::io::format::percent;
use tetraprobe_probes::lighting::error::rms_error;
use tetraprobe_probes::lighting::{Finish, Lighting, fit};
use tetraprobe_probes::structure::OrientedPoint;

/// Checks that matter less than this to the fit lie far from the probes, and are left out of the error.
const LEAST_IMPORTANCE: f32 = 0.2;

pub struct Validation<'a> {
    set: &'a ProbeSet,
    /// Each with its irradiance.
    pub points: Vec<(OrientedPoint, Vec3)>,
}

impl<'a> Validation<'a> {
    pub fn of(set: &'a ProbeSet) -> Self {
        let validation = &set.structure.validation;
        let mut points = Vec::new();
        for (index, importance) in fit::importance(set.layout(), validation).into_iter().enumerate() {
            if importance > LEAST_IMPORTANCE {
                points.push((validation[index], set.light.validation[index]));
            }
        }
        Self { set, points }
    }

    /// In percent.
    pub fn error(&self, light: impl Fn(OrientedPoint) -> Vec3) -> String {
        let (got, want): (Vec<_>, Vec<_>) = self.points.iter().map(|&(point, want)| (light(point), want)).unzip();
        percent(rms_error(&got, &want))
    }

    fn error_of(&self, lighting: &Lighting) -> String {
        self.error(|point| lighting.local_irradiance(point.position, point.normal))
    }

    /// Sets what `describe` says of an export's error beside that of the default mode.
    pub fn note(&self, describe: impl FnOnce() -> Result<String>) -> Result<String> {
        if self.points.is_empty() {
            return Ok("the error is not known, since these probes have no path-traced samples".into());
        }
        let exported = describe()?;
        let mode = Mode::default_for(self.set.layout());
        let own = self.error_of(&lighting(self.set, mode, Finish::FULL)?);
        Ok(format!(
            "error at {} path-traced points, as a root mean square: {exported}, {own} in tetraprobe's {mode}",
            self.points.len()
        ))
    }

    /// The same for an export that lights as a [`Lighting`] does.
    pub fn note_on(&self, what: &str, exported: impl FnOnce() -> Result<Lighting>) -> Result<String> {
        self.note(|| Ok(format!("{} in {what}", self.error_of(&exported()?))))
    }
}
