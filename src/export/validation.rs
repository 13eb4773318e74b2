//! An export's error, beside that of the bake.

use std::sync::Arc;

use glam::Vec3;
use tetraprobe_bake::checked::lighting;
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::lighting::accuracy::{Accuracy, Yardstick};
use tetraprobe_probes::lighting::{Finish, Lighting};
use tetraprobe_probes::storage::Storage;
use tetraprobe_probes::structure::OrientedPoint;

const NOT_MEASURED: &str = "not measured";
const UNKNOWN: &str = "the error is not known, since these probes have no path-traced samples with light";

pub struct Validation<'a> {
    set: &'a ProbeSet,
    pub yardstick: Yardstick<'a>,
}

impl<'a> Validation<'a> {
    pub fn of(set: &'a ProbeSet) -> Self {
        Self { set, yardstick: Yardstick::of(set) }
    }

    /// The error of `light`, at the points for which it gives any.
    pub fn error(&self, light: impl Fn(OrientedPoint) -> Option<Vec3> + Sync) -> String {
        self.yardstick.measure(0, light).map_or(NOT_MEASURED.into(), |accuracy| accuracy.figures())
    }

    /// The bake's own error line, and below it the lines that `describe` has for an export. If `prepared` is the
    /// default lighting of this set, that is not fitted a second time.
    pub fn note(&self, prepared: Option<&Lighting>, describe: impl FnOnce() -> Result<Vec<String>>) -> Result<String> {
        if self.yardstick.points().next().is_none() {
            return Ok(UNKNOWN.into());
        }
        let mode = Mode::default_for(self.set.layout());
        let is_default = |prepared: &&Lighting| {
            let is_of_set = Arc::ptr_eq(&prepared.space.structure, &self.set.structure);
            is_of_set && prepared.mode == mode && prepared.finish == Finish::FULL
        };
        let measure = |lighting: &Lighting| Accuracy::as_stored(&self.yardstick, lighting, Storage::F32, 0);
        let own = match prepared.filter(is_default) {
            Some(prepared) => measure(prepared),
            None => measure(&lighting(self.set, mode, Finish::FULL)?),
        };
        let Some(own) = own else { return Ok(UNKNOWN.into()) };
        Ok(format!("{}, in tetraprobe's {mode}\n  {}", own.means(), describe()?.join("\n  ")))
    }

    /// The note for an export that gives the light of `exported` in `storage`. `what` names the export.
    pub fn note_on(&self, what: &str, exported: impl FnOnce() -> Result<Lighting>, storage: Storage) -> Result<String> {
        if self.yardstick.points().next().is_none() {
            return Ok(UNKNOWN.into());
        }
        let exported = exported()?;
        let error = Accuracy::as_stored(&self.yardstick, &exported, storage, 0);
        let error = error.map_or(NOT_MEASURED.into(), |accuracy| accuracy.figures());
        self.note(Some(&exported), || Ok(vec![format!("in {what}: {error}")]))
    }
}
