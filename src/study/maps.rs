//! The truth at the full size of a picture, and maps of where the probes depart from it.

use glam::{Vec2, Vec3};
use tetraprobe_bake::trace::Tracer;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::lighting::Lighting;
use tetraprobe_probes::lighting::error::{error_floor, relative_error};
use tetraprobe_probes::math::color::{from_srgb_bytes, heat};
use tetraprobe_probes::progress::Progress;

use super::contrast::{FalseContrast, VISIBLE};
use super::reference::Reference;
use super::surfaces::{self, SurfacePoint, Surfaces};
use super::truth::GroundTruth;
use crate::picture::Picture;

/// The sRGB colours of false contrast that is too dark, and too bright.
pub const CONTRAST_COLORS: [[u8; 3]; 2] = [[30, 100, 255], [255, 50, 30]];
/// The standard deviation of the blur that enlarges the truth, in its own pixels.
const SIGMA: f32 = 0.9;
/// A pixel whose surface the truth has missed gets twice so many paths of its own.
const PAIRS: u32 = 32;

pub struct Maps<'a> {
    truth: &'a GroundTruth,
    /// Those of every pixel of the picture.
    surfaces: Surfaces,
    /// The truth's irradiance in every pixel.
    pub light: Vec<Vec3>,
    floor: f32,
}

/// The weighted mean of one of the truth's images around a point of the full picture, on that point's surface.
fn enlarged(truth: &GroundTruth, image: &[Vec3], full: &Surfaces, point: &SurfacePoint) -> Option<Vec3> {
    let scale: Vec2 = truth.surfaces.size.as_vec2() / full.size.as_vec2();
    let center = (full.place(point.pixel) + 0.5) * scale - 0.5;
    surfaces::mean(truth.surfaces.taps(point, center, SIGMA), image)
}

impl<'a> Maps<'a> {
    /// `surfaces` are those of every pixel. Thin and sharply curved things fall between the truth's, and are traced.
    pub fn new(truth: &'a GroundTruth, surfaces: Surfaces, tracer: &Tracer) -> Result<Self> {
        let known = surfaces.map(|_, point| enlarged(truth, &truth.irradiance, &surfaces, point));
        let missed = surfaces.map(|index, &point| known[index].is_none().then_some(point));
        let mut rest = Reference::new(tracer, Surfaces { size: surfaces.size, points: missed });
        rest.refine(PAIRS.min(truth.paths / 2), &Progress::default())?;
        let (traced, _) = rest.resolve();
        let light = surfaces.map(|index, _| known[index].unwrap_or(traced[index]));
        Ok(Self { truth, floor: error_floor(truth.surfaces.seen(&truth.irradiance)), surfaces, light })
    }

    pub fn of_error(&self, lighting: &Lighting) -> Picture {
        let color = |index: usize, point: &SurfacePoint| {
            heat(relative_error(self.truth.shade_point(lighting, point), self.light[index], self.floor))
        };
        Picture { size: self.surfaces.size, pixels: self.surfaces.map(color) }
    }

    /// The scene in grey, with colour that fades in around the contrast that can just be seen.
    pub fn of_contrast(&self, contrast: &FalseContrast) -> Picture {
        let image: Vec<Vec3> = contrast.pixels.iter().map(|&excess| Vec3::splat(excess)).collect();
        let color = |_, point: &SurfacePoint| {
            let excess = enlarged(self.truth, &image, &self.surfaces, point).map_or(0.0, |excess| excess.x);
            // Each face gets a shade of its own, so that one can tell where a blotch is.
            let grey = Vec3::splat(0.5 + 0.3 * point.normal.dot(Vec3::new(0.3, 0.85, 0.45)));
            let tint = from_srgb_bytes(CONTRAST_COLORS[usize::from(excess > 0.0)]);
            grey.lerp(tint, (excess.abs() / VISIBLE - 0.6).clamp(0.0, 1.0))
        };
        Picture { size: self.surfaces.size, pixels: self.surfaces.map(color) }
    }
}
