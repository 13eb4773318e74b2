//! The post-processing between raw coefficients and the light: relocation, deringing, visibility and the fit. The
//! manual calls the result *fitted lighting*.
//!
//! A look-up that reads a probe volume needs only that volume's fit. Any other gets its probes from the steps here.

use rayon::prelude::*;

use super::dering::dering;
use super::dilation::{dilate, use_relocated};
use super::fit::{Shading, fit};
use super::{Lighting, uniform};
use crate::ProbeSet;
use crate::blend::Mode;
use crate::error::Result;
use crate::layout::Layout;
use crate::math::sh::Sh;

/// How firmly a stand-in grid's probes are held at the probe volume's light. Each has only a sample or two, which must
/// outweigh the light from the far side of a wall.
const TRUST_IN_STAND_IN: f32 = 0.1;

/// Which steps stand between the raw coefficients and the light.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Finish {
    /// Give probes that stand in solids the light beside them.
    #[doc(hidden)]
    pub relocation: bool,
    /// Window the probes that ring, and never give negative light.
    #[doc(hidden)]
    pub dering: bool,
    /// Keep light from crossing walls.
    #[doc(hidden)]
    pub visibility: bool,
    /// Fit the coefficients to the path-traced samples.
    #[doc(hidden)]
    pub fit: bool,
}

impl Finish {
    /// The plain blend of the raw coefficients, as in the papers. It can be negative.
    pub const RAW: Self = Self::raw_if(true);
    /// Every step that the probe set has the data for.
    pub const FULL: Self = Self::raw_if(false);

    #[doc(hidden)]
    pub const fn raw_if(raw: bool) -> Self {
        Self { relocation: !raw, dering: !raw, visibility: !raw, fit: !raw }
    }

    /// The coefficients of `layout` after every step, for a renderer that shades as `shading` says. The layout is the
    /// set's own, or its [`uniform::stand_in_grid`].
    #[doc(hidden)]
    pub fn apply(self, set: &ProbeSet, layout: &Layout, shading: &impl Shading) -> Result<Vec<Sh>> {
        let ProbeSet { structure, light, .. } = set;
        let mut probes = light.raw.clone();
        match structure.volume() {
            Some(volume) if self.relocation => {
                let lighting = Lighting::new(set, Mode::TETRAHEDRAL, Self::FULL)?;
                probes = uniform::probes_from(&lighting, volume, layout, structure.layout.bounds());
            }
            None if self.relocation => {
                use_relocated(&mut probes, structure, &light.relocated);
                dilate(&mut probes, structure);
            }
            _ => {}
        }
        if self.dering {
            probes.par_iter_mut().for_each(|sh| *sh = dering(sh));
        }
        if self.fit {
            let (samples, irradiance) = uniform::samples_of(set);
            let trust = if *layout == structure.layout { 1.0 } else { TRUST_IN_STAND_IN };
            probes = fit(&probes, trust, layout, &samples, &irradiance, shading);
        }
        Ok(probes)
    }
}
