//! An export's error at the validation points: path-traced points that no fit has seen.

use std::sync::Arc;

use glam::Vec3;
use tetraprobe_bake::checked::lighting;
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::io::format::percent;
use tetraprobe_probes::lighting::error::rms_error;
use tetraprobe_probes::lighting::{Finish, Lighting, fit};
use tetraprobe_probes::storage::Storage;
use tetraprobe_probes::structure::OrientedPoint;

/// Validation points with a lower weight in the fit lie far from the probes, and are left out of the error.
const LEAST_IMPORTANCE: f32 = 0.2;
const UNKNOWN: &str = "the error is not known, since these probes have no path-traced samples";

pub struct Validation<'a> {
    set: &'a ProbeSet,
    /// The validation points, each with its path-traced irradiance.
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

    /// The root mean square error of `light`, as a percentage.
    pub fn error(&self, light: impl Fn(OrientedPoint) -> Vec3) -> String {
        let (got, want): (Vec<_>, Vec<_>) = self.points.iter().map(|&(point, want)| (light(point), want)).unzip();
        percent(rms_error(&got, &want))
    }

    fn error_of(&self, lighting: &Lighting) -> String {
        self.error(|point| lighting.local_irradiance(point.position, point.normal))
    }

    /// The error line: what `describe` says of an export's error, and then the error of tetraprobe's default mode.
    pub fn note(&self, describe: impl FnOnce() -> Result<String>) -> Result<String> {
        if self.points.is_empty() {
            return Ok(UNKNOWN.into());
        }
        Ok(self.line(&describe()?, &self.default_error(None)?))
    }

    /// The error line for an export that gives the light of `exported` in `storage`. `what` names the export.
    pub fn note_on(&self, what: &str, exported: impl FnOnce() -> Result<Lighting>, storage: Storage) -> Result<String> {
        if self.points.is_empty() {
            return Ok(UNKNOWN.into());
        }
        let exported = exported()?;
        let default_error = self.default_error(Some(&exported))?;
        Ok(self.line(&format!("{} in {what}", self.error_of(&exported.stored_as(storage))), &default_error))
    }

    /// The error of the default mode. If `prepared` is that lighting of this set, it is not fitted a second time.
    fn default_error(&self, prepared: Option<&Lighting>) -> Result<String> {
        let mode = Mode::default_for(self.set.layout());
        let is_default = |prepared: &&Lighting| {
            let is_of_set = Arc::ptr_eq(&prepared.space.structure, &self.set.structure);
            is_of_set && prepared.mode == mode && prepared.finish == Finish::FULL
        };
        let error = match prepared.filter(is_default) {
            Some(prepared) => self.error_of(prepared),
            None => self.error_of(&lighting(self.set, mode, Finish::FULL)?),
        };
        Ok(format!("{error} in tetraprobe's {mode}"))
    }

    fn line(&self, exported: &str, default: &str) -> String {
        format!("error at {} path-traced points, as a root mean square: {exported}, {default}", self.points.len())
    }
}
