//! The coefficients that one look-up blends, after a check of memory. [`tetraprobe_probes::lighting`] has the methods.

use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::lighting::{Finish, Lighting};
use tetraprobe_probes::storage::Storage;

use super::needs;

/// The look-up that probes are fitted for.
#[derive(Clone, Copy)]
pub struct FitTarget {
    pub mode: Mode,
    pub storage: Storage,
    pub finish: Finish,
}

/// As [`Lighting::new`], unless the machine has too little memory for that.
pub fn lighting(probes: &ProbeSet, mode: Mode, finish: Finish) -> Result<Lighting> {
    needs::check_lighting(probes, mode, finish)?;
    Lighting::new(probes, mode, finish)
}

/// The light that a shader would give: fitted under the mode's own weights, and rounded as the storage rounds.
pub fn fit(probes: &ProbeSet, target: FitTarget) -> Result<Lighting> {
    Ok(lighting(probes, target.mode, target.finish)?.stored_as(target.storage))
}
