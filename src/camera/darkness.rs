//! Why a picture shows next to nothing.

use std::collections::BTreeMap;

use glam::Vec3;
use rayon::prelude::*;
use tetraprobe_bake::trace::Termination;
use tetraprobe_probes::io::text::quoted;
use tetraprobe_probes::math::color::luminance;
use tetraprobe_probes::math::sampling::Sampler;
use tetraprobe_scene::camera::Camera;

use super::exposure::{self, Reading};
use super::tracer::{CameraTracer, METER_ASPECT, METER_SIZE, pixel_ray};

/// The paths that are traced for each pixel.
const PATHS: u32 = 16;
/// A pixel is visible if its exposed luminance is above this.
const LEAST_VISIBLE: f32 = 0.01;
/// A share of pixels that counts as next to none. A picture is nearly black if fewer than this are visible.
const FEW: f32 = 0.03;
/// Surfaces are little of the view if they fill less than this share.
const LITTLE: f32 = 0.15;
/// A surface is black if it reflects less than this.
const BLACK: f32 = 0.01;

/// What the real-time picture has at one pixel of a coarse grid.
struct Pixel<'a> {
    reading: Reading,
    /// The name of the surface's material, if that is black and does not glow.
    black_material: Option<&'a str>,
    /// Whether the surface shows its back.
    is_back: bool,
    /// Whether the ray went through something that the picture leaves out.
    passed_glass: bool,
}

impl CameraTracer {
    /// A sentence for the user if the view is nearly black, or if it is mostly glass and the picture leaves that out.
    /// `draws_glass` is true for the path-traced picture.
    pub fn why_blank(&self, camera: &Camera, draws_glass: bool) -> Option<String> {
        if self.tracer.scene.painted.is_some() {
            return None;
        }
        let pixels: Vec<Pixel> =
            (0..METER_SIZE.element_product()).into_par_iter().map(|pixel| self.inspect(camera, pixel)).collect();
        let share = |test: &dyn Fn(&Pixel) -> bool| {
            pixels.iter().filter(|pixel| test(pixel)).count() as f32 / pixels.len() as f32
        };
        let surfaces = share(&|pixel| !pixel.reading.is_sky);
        let glass = share(&|pixel| pixel.passed_glass);
        if surfaces < glass * if draws_glass { FEW } else { 1.0 } {
            let why = "most of what is in view is glass or less than half opaque, which only `--mode reference` draws";
            return (!draws_glass).then(|| why.into());
        }
        let black = share(&|pixel| pixel.black_material.is_some());
        let black_material = blame_black_material(&pixels);
        let fitted = exposure::fit(pixels.iter().map(|pixel| pixel.reading).collect());
        let exposure = self.tracer.scene.fixed_exposure().or(fitted).unwrap_or(1.0);
        if share(&|pixel| exposure * luminance(pixel.reading.radiance) > LEAST_VISIBLE) >= FEW {
            // The picture is not dark, but a black model is only a silhouette before a bright sky.
            return black_material.filter(|_| black > (1.0 - FEW) * surfaces);
        }
        let why = if !self.tracer.scene.has_light() {
            "the scene has no light; give it a `[[light]]`, or `daylight = true` under `[environment]`".into()
        } else if let Some(black_material) = black_material.filter(|_| black > 0.5 * surfaces) {
            black_material
        } else if surfaces < LITTLE {
            "the camera sees little but a black environment; set a `[camera]`, or `daylight = true` under \
             `[environment]`"
                .into()
        } else if surfaces == 1.0 && share(&|pixel| pixel.is_back) > 0.5 {
            "the camera is inside a closed mesh; set a `[camera]`, or `sky = true` if that mesh is a sky".into()
        } else {
            "no light reaches what is in view: it is shut in or out, turned away, or out of range; `shadows = false` \
             lets suns and lamps through a mesh"
                .into()
        };
        Some(format!("the picture is nearly black, since {why}"))
    }

    fn inspect(&self, camera: &Camera, pixel: u32) -> Pixel<'_> {
        let ray = pixel_ray(camera, METER_SIZE, METER_ASPECT, pixel);
        let seen = self.pick(ray);
        let reading = self.reading(ray, seen.as_ref(), |position, normal| {
            let path = |index| {
                let sampler = &mut Sampler::new(pixel.into(), index);
                self.tracer.probe_irradiance(position, normal, sampler, Termination::ENDLESS)
                    + self.direct_irradiance(position, normal, sampler)
            };
            (0..PATHS).map(path).sum::<Vec3>() / PATHS as f32
        });
        let Some(seen) = seen else {
            return Pixel { reading, black_material: None, is_back: false, passed_glass: self.is_dimmed(ray) };
        };
        let is_black = seen.albedo().max_element() < BLACK && seen.emission() == Vec3::ZERO;
        let black_material = is_black.then(|| seen.material().name.as_str());
        Pixel { reading, black_material, is_back: !seen.surface.front, passed_glass: false }
    }
}

/// A sentence on the black material that fills the most pixels, if there is any.
fn blame_black_material(pixels: &[Pixel]) -> Option<String> {
    let mut counts = BTreeMap::new();
    for name in pixels.iter().filter_map(|pixel| pixel.black_material) {
        *counts.entry(name).or_insert(0) += 1;
    }
    let (name, _) = counts.into_iter().max_by_key(|&(_, count)| count)?;
    let name = quoted(name);
    Some(format!("the material {name} is black, by its colour, its texture or its vertices; `albedo` replaces them"))
}
