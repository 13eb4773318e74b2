//! *Finished lighting* is the raw coefficients after relocation and dilation, deringing, and the fit, blended with
//! regard to visibility.

use rayon::prelude::*;

use super::dering::dering;
use super::dilation::{dilate, use_relocated};
use super::fit::{Shading, fit};
use crate::math::sh::Sh;
use crate::probes::ProbeSet;

/// Which steps stand between the raw coefficients and the light.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Finish {
    /// Use relocated probes' new light, and dilate light into buried ones.
    pub(crate) relocation: bool,
    /// Window the probes that ring, and never give negative light.
    pub(crate) dering: bool,
    /// Give no weight to probes that a point cannot see.
    pub(crate) visibility: bool,
    /// Fit the coefficients to the path-traced samples.
    pub(crate) fit: bool,
}

impl Finish {
    /// The plain blend of the raw coefficients, as in the papers. It can be negative.
    pub const RAW: Self = Self::raw_if(true);
    /// Every step that the probe set has the data for.
    pub const FULL: Self = Self::raw_if(false);

    pub(crate) const fn raw_if(raw: bool) -> Self {
        Self { relocation: !raw, dering: !raw, visibility: !raw, fit: !raw }
    }

    /// The coefficients after every step, for a renderer that shades as `shading` says.
    pub(crate) fn apply(self, ProbeSet { structure, light, .. }: &ProbeSet, shading: &impl Shading) -> Vec<Sh> {
        let mut probes = light.raw.clone();
        if self.relocation {
            use_relocated(&mut probes, structure, &light.relocated);
            dilate(&mut probes, structure);
        }
        if self.dering {
            probes.par_iter_mut().for_each(|sh| *sh = dering(sh));
        }
        if self.fit { fit(&probes, structure, &light.samples, shading) } else { probes }
    }
}
