//! The report's pictures, each with a figure that says whether it is right.

use std::f32::consts::FRAC_1_PI;

use glam::{UVec2, Vec3};
use serde::Serialize;
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::io::format::percent;
use tetraprobe_probes::lighting::error::{error_floor, relative_error};
use tetraprobe_probes::lighting::{Finish, Lighting};
use tetraprobe_probes::storage::Storage;
use tetraprobe_scene::camera::Camera;

use super::Stage;
use crate::gpu::Gpu;
use crate::picture::{Develop, Picture};
use crate::study::headless::HeadlessRenderer;
use crate::study::surfaces::Shot;

pub const ROOM: &str = "room.png";
pub const YARD: &str = "yard.png";
pub const HUT: &str = "hut.png";

const SIZE: UVec2 = UVec2::new(1280, 720);
/// How many of a picture's pixels the CPU shades too.
const SHADED: UVec2 = UVec2::new(160, 90);
/// The CPU traces its shadows, and lights each triangle flat. That alone differs by a percent or two.
const MOST_DIFFERENCE: f32 = 0.04;
/// The most light in any pixel of the closed hut, as a share of the mean outside.
const MOST_LEAK: f32 = 0.001;
/// Two opposite corners within the hut of `assets/yard.toml`.
const HUT_CORNERS: [Vec3; 2] = [Vec3::new(3.4, 1.3, -2.6), Vec3::new(6.6, 1.2, 0.6)];

#[derive(Serialize)]
pub struct View {
    pub file: &'static str,
    /// What `value` measures.
    pub measure: &'static str,
    pub value: f32,
    pub limit: f32,
    #[serde(skip)]
    pub picture: Picture,
}

impl View {
    pub fn is_right(&self) -> bool {
        self.value <= self.limit
    }

    pub fn fault(&self) -> Option<String> {
        let Self { file, measure, value, limit, .. } = self;
        (!self.is_right())
            .then(|| format!("in {file}, the {measure} is {}, above {}", percent(*value), percent(*limit)))
    }
}

fn default_lighting(stage: &Stage) -> Result<Lighting> {
    Lighting::new(&stage.probes, Mode::TETRAHEDRAL, Finish::FULL)
}

fn radiance(headless: &mut HeadlessRenderer, lighting: &Lighting) -> Result<Picture> {
    let pass = headless.probe_pass(lighting, Storage::F16)?;
    headless.still(&pass, None, Develop::Linear)
}

fn developed(Picture { size, pixels }: Picture, exposure: f32) -> Picture {
    Picture { size, pixels: pixels.into_iter().map(|pixel| Develop::ToneMapped { exposure }.apply(pixel)).collect() }
}

/// The scene from its own camera. The CPU shades some of the same pixels, with rays and the same probes.
pub fn against_cpu(gpu: &Gpu, stage: &Stage, file: &'static str) -> Result<View> {
    let lighting = default_lighting(stage)?;
    let mut headless = stage.renderer(gpu, SIZE)?;
    let drawn = radiance(&mut headless, &lighting)?;

    let camera_tracer = &stage.camera_tracer;
    let camera = headless.camera;
    let surfaces = Shot { camera_tracer, camera, size: SIZE, normals: &[] }.surfaces(SHADED);
    let wanted = surfaces.map(|_, point| {
        let bounced = point.albedo * FRAC_1_PI * lighting.local_irradiance(point.position, point.normal);
        camera_tracer.unbaked_radiance(camera.eye, point.position) + bounced
    });
    let floor = error_floor(surfaces.seen(&wanted));
    let differences = surfaces.map(|index, point| relative_error(drawn.pixels[point.pixel], wanted[index], floor));
    Ok(View {
        file,
        measure: "mean difference from the CPU",
        value: differences.iter().sum::<f32>() / surfaces.seen(&differences).count() as f32,
        limit: MOST_DIFFERENCE,
        picture: developed(drawn, camera_tracer.fitting_exposure(&camera)),
    })
}

/// The inside of the yard's closed hut, from two corners. Neither the sun nor the probes may light it. Below each view
/// is the same under `hardware`, which shows what a leak looks like.
pub fn closed_hut(gpu: &Gpu, yard: &Stage) -> Result<View> {
    /// The hut is shown this many times brighter than the yard.
    const BRIGHTENING: f32 = 16.0;
    let lightings = [default_lighting(yard)?, Lighting::new(&yard.probes, Mode::HARDWARE, Finish::FULL)?];
    let mut headless = yard.renderer(gpu, SIZE / 2)?;
    let exposure = BRIGHTENING * yard.camera_tracer.fitting_exposure(&headless.camera);
    let outside = radiance(&mut headless, &lightings[0])?.pixels;
    let daylight = outside.iter().map(|pixel| pixel.length()).sum::<f32>() / outside.len() as f32;

    let mut tiles = Vec::new();
    let [near, far] = HUT_CORNERS;
    for lighting in &lightings {
        for [eye, target] in [[near, far], [far, near]] {
            headless.camera = Camera { eye, target, fov: 90.0 };
            tiles.push(radiance(&mut headless, lighting)?);
        }
    }
    // Taken by their bits, light that is not a number comes out as the brightest.
    let brightest = tiles[..2].iter().flat_map(|tile| &tile.pixels).map(|pixel| pixel.length().abs().to_bits()).max();
    Ok(View {
        file: HUT,
        measure: "brightest pixel, as a share of the daylight",
        value: f32::from_bits(brightest.unwrap_or_default()) / daylight,
        limit: MOST_LEAK,
        picture: developed(Picture::tiled(&tiles, 2), exposure),
    })
}
