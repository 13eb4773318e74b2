//! What the page needs beside meshes: the lights with their layers, the sky, and how the level is first seen. All but
//! the camera goes into the `extras` of the glTF scene, and `assets/web/level.js` has its types.

use std::path::Path;
use std::sync::Arc;

use glam::{DVec3, Mat3, Quat, Vec3};
use half::f16;
use serde_json::{Value, json};
use tetraprobe_bake::trace::Tracer;
use tetraprobe_probes::io::file_name;
use tetraprobe_probes::math::color::TONE_CURVE;
use tetraprobe_probes::math::largest;
use tetraprobe_probes::mix::BASE;
use tetraprobe_scene::environment::{Environment, Panorama};
use tetraprobe_scene::light_facts::LightFacts;

use super::glb::Document;
use crate::camera::floors::Floors;
use crate::camera::framing::Framing;
use crate::camera::tracer::CameraTracer;

/// The limits of the sky image's width, in texels.
const MIN_SKY_WIDTH: usize = 2;
const MAX_SKY_WIDTH: usize = 1024;
/// The sky's brightest texel is scaled to this, just below a half's limit.
const SKY_PEAK: f32 = 32_768.0;
/// The distance of the camera's near plane, in eye heights.
const NEAR_PLANE: f32 = 0.03;

pub struct Stage<'a> {
    tracer: &'a Arc<Tracer>,
    floors: Floors,
    framing: Framing,
}

impl<'a> Stage<'a> {
    pub fn new(tracer: &'a Arc<Tracer>) -> Self {
        let floors = Floors::find(tracer);
        Self { tracer, framing: crate::camera::framing::framing(tracer, &floors), floors }
    }

    /// Adds the camera, and returns the index of its node.
    pub fn add_camera(&self, document: &mut Document) -> usize {
        let camera = self.framing.camera;
        let lens = json!({"yfov": camera.fov.to_radians(), "znear": NEAR_PLANE * self.floors.eye_height});
        let index = document.add("cameras", json!({"type": "perspective", "perspective": lens}));
        let [right, up, forward] = camera.axes();
        let rotation = Quat::from_mat3(&Mat3::from_cols(right, up, -forward)).normalize();
        document.add("nodes", json!({"camera": index, "translation": camera.eye, "rotation": rotation}))
    }

    pub fn describe(&self, document: &mut Document, camera_tracer: &CameraTracer) -> Value {
        let scene = &self.tracer.scene;
        let camera = self.framing.camera;
        json!({
            // The folders above the scene's file are the user's own business.
            "title": file_name(Path::new(&scene.name)),
            "target": camera.target,
            "isPlace": self.framing.is_for_walking(&self.floors),
            "eyeHeight": self.floors.eye_height,
            "exposure": camera_tracer.fitting_exposure(&camera),
            "toneCurve": TONE_CURVE,
            "lights": scene.rig.iter().map(|light| LightFacts::of(light, DVec3::ZERO)).collect::<Vec<_>>(),
            "sky": describe_sky(document, &scene.environment),
        })
    }
}

/// An equirectangular picture of RGBA halves, from its bottom row up.
fn describe_sky(document: &mut Document, environment: &Environment) -> Value {
    let width = environment.panorama.width.clamp(MIN_SKY_WIDTH, MAX_SKY_WIDTH);
    let sky = Panorama::from_fn(width, |direction| environment.radiance(direction));
    let scale = largest(bytemuck::cast_slice(&sky.texels)) / SKY_PEAK;
    let texel = |radiance: &Vec3| (radiance / scale).extend(1.0).to_array().map(f16::from_f32);
    let halves: Vec<[f16; 4]> = sky.texels.chunks(width).rev().flatten().map(texel).collect();
    json!({
        "layer": environment.layer.as_deref().unwrap_or(BASE),
        "size": [sky.width, sky.height],
        "scale": scale,
        "bufferView": document.add_view(&halves),
    })
}
