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
use super::tracer::{CameraTracer, METER, meter_ray};

const PATHS: u32 = 16;
/// A pixel shows if its exposed luminance is above the first. A picture is nearly black if fewer than the second do.
const VISIBLE: f32 = 0.01;
const FEW: f32 = 0.03;
/// Surfaces are little of the view if they fill less than this share.
const LITTLE: f32 = 0.15;
/// A surface is black if it reflects less than this.
const BLACK: f32 = 0.01;

/// What the real-time picture has at one point of a coarse grid.
struct Spot<'a> {
    reading: Reading,
    /// The name of the surface's material, if that is black and does not glow.
    black: Option<&'a str>,
    is_back: bool,
    /// Whether the ray went through something that the picture leaves out.
    passed_glass: bool,
}

impl CameraTracer {
    /// A sentence for the user, if the view is nearly black or has mostly glass in it and `draws_glass` is false.
    pub fn why_blank(&self, camera: &Camera, draws_glass: bool) -> Option<String> {
        if self.tracer.scene.painted.is_some() {
            return None;
        }
        let spots: Vec<Spot> =
            (0..METER.element_product()).into_par_iter().map(|pixel| self.spot(camera, pixel)).collect();
        let share =
            |test: &dyn Fn(&Spot) -> bool| spots.iter().filter(|spot| test(spot)).count() as f32 / spots.len() as f32;
        let surfaces = share(&|spot| !spot.reading.is_sky);
        let glass = share(&|spot| spot.passed_glass);
        if surfaces < glass * if draws_glass { FEW } else { 1.0 } {
            let why = "most of what is in view is glass or less than half opaque, which only `--mode reference` draws";
            return (!draws_glass).then(|| why.into());
        }
        let black = share(&|spot| spot.black.is_some());
        let mut counts = BTreeMap::new();
        spots.iter().filter_map(|spot| spot.black).for_each(|name| *counts.entry(name).or_insert(0) += 1);
        let black_material = counts.into_iter().max_by_key(|&(_, count)| count).map(|(name, _)| {
            format!(
                "the material {} is black, by its colour, its texture or its vertices; `albedo` replaces them",
                quoted(name)
            )
        });
        let fitted = exposure::fit(spots.iter().map(|spot| spot.reading).collect());
        let exposure = self.tracer.scene.fixed_exposure().or(fitted).unwrap_or(1.0);
        if share(&|spot| exposure * luminance(spot.reading.radiance) > VISIBLE) >= FEW {
            // Before a bright sky, it is a silhouette.
            return black_material.filter(|_| black > (1.0 - FEW) * surfaces);
        }
        let why = if !self.tracer.scene.has_light() {
            "the scene has no light; give it a `[[light]]`, or `daylight = true` under `[environment]`".into()
        } else if let Some(black_material) = black_material.filter(|_| black > 0.5 * surfaces) {
            black_material
        } else if surfaces < LITTLE {
            "the camera sees little but a black environment; set a `[camera]`, or `daylight = true` under `[environment]`".into()
        } else if surfaces == 1.0 && share(&|spot| spot.is_back) > 0.5 {
            "the camera is inside a closed mesh; set a `[camera]`, or `sky = true` if that mesh is a sky".into()
        } else {
            "no light reaches what is in view: it is shut in or out, turned away, or out of range; `shadows = false` \
             lets suns and lamps through a mesh"
                .into()
        };
        Some(format!("the picture is nearly black, since {why}"))
    }

    fn spot(&self, camera: &Camera, pixel: u32) -> Spot<'_> {
        let ray = meter_ray(camera, METER, METER.x as f32 / METER.y as f32, pixel);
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
            return Spot { reading, black: None, is_back: false, passed_glass: self.is_dimmed(ray) };
        };
        let is_black = seen.albedo().max_element() < BLACK && seen.emission() == Vec3::ZERO;
        let black = is_black.then(|| seen.material().name.as_str());
        Spot { reading, black, is_back: !seen.surface.front, passed_glass: false }
    }
}
