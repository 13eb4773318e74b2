//! The passes that sum the direct light. The first finds the lights that may reach each block of pixels, and the second
//! tests only those.

use bytemuck::Zeroable;
use glam::{UVec2, Vec3};
use tetraprobe_probes::error::Result;
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_probes::packed::{SharedStruct, shared_struct};
use tetraprobe_scene::camera::Camera;
use wgpu::{TextureFormat, TextureView};

use super::Pass;
use super::shadows::Shadows;
use super::shadows::aim::DirectLight;
use super::shadows::layout::LAYER_SIDE;
use super::targets::{LIGHT_FORMAT, Targets};
use crate::gpu::Gpu;
use crate::gpu::pipeline::{Binding, Fullscreen, PassWithTarget};
use crate::gpu::texture::Shape;
use crate::gpu::timer::Timer;
use crate::shader::Shader;

/// Lights are culled for square blocks of this many pixels a side. `shaders/light/blocks.wgsl` has the layout.
const BLOCK_SIDE: u32 = 8;
/// One texel of the culling pass holds a bit for each of this many lights.
const BATCH_LIGHTS: u32 = 128;
const BATCHES_IN_A_ROW: u32 = 8;
const WORDS_FORMAT: TextureFormat = TextureFormat::Rgba32Uint;
/// Rounding moves a position by at most this fraction of the scene's largest coordinate.
const ROUNDING: f32 = 4.0 * f32::EPSILON;

shared_struct! {
    struct Viewpoint {
        eye: Vec3,
        /// How many entries of the list of lights are in use.
        lights: u32,
        unused: glam::Vec2,
        /// The width that a pixel covers at a distance of 1 from the eye.
        pixel_width: f32,
        /// How far rounding may move a position.
        rounding: f32,
    }
}

fn shader(entry: &'static str) -> Shader {
    Shader::new(entry)
        .with_struct::<DirectLight>()
        .with_unpacker::<DirectLight>("unpack_light")
        .with_struct::<Viewpoint>()
        .constant("LAYER_SIDE", LAYER_SIDE)
        .constant("BLOCK_SIDE", BLOCK_SIDE)
        .constant("BATCH_LIGHTS", BATCH_LIGHTS)
        .constant("BATCHES_IN_A_ROW", BATCHES_IN_A_ROW)
}

pub fn culling_shader() -> Shader {
    shader("pass/light_culling.wgsl")
}

pub fn direct_shader() -> Shader {
    shader("pass/direct.wgsl")
}

pub struct DirectPass {
    /// What the pass was made for: the shadow maps, the G-buffer, and the most lights. It is remade if one changes.
    made_for: (TextureView, TextureView, usize),
    viewpoint: wgpu::Buffer,
    lights: TextureView,
    culling: PassWithTarget,
    direct: Fullscreen,
}

impl DirectPass {
    pub fn new(gpu: &Gpu, shadows: &Shadows, targets: &Targets) -> Result<Self> {
        let capacity = shadows.most_lights().max(1);
        let viewpoint = gpu.uniform(&Viewpoint::zeroed());
        let lights = gpu.texture(
            Shape::flat("the list of lights", UVec2::new(DirectLight::TEXELS as u32, capacity as u32), WORDS_FORMAT),
            wgpu::TextureUsages::COPY_DST,
        )?;
        let unfiltered = gpu.device.create_sampler(&Default::default());
        let common = [
            Binding::Texels(&targets.surfaces),
            Binding::Uniform(&viewpoint),
            Binding::Texels(&lights),
            Binding::Layers(&shadows.atlas.depths),
            Binding::Unfiltered(&unfiltered),
        ];
        let batches = (capacity as u32).div_ceil(BATCH_LIGHTS);
        let blocks = targets.size.map(|pixels| pixels.div_ceil(BLOCK_SIDE));
        let size = blocks * UVec2::new(batches.min(BATCHES_IN_A_ROW), batches.div_ceil(BATCHES_IN_A_ROW));
        let culling = PassWithTarget::new(gpu, culling_shader().source(), &common, size, WORDS_FORMAT)?;
        let own = [
            Binding::Layers(&shadows.atlas.normals),
            Binding::Texels(&targets.materials),
            Binding::Texels(&culling.target),
        ];
        let group = gpu.bind(&[&common[..], &own].concat());
        let direct = Fullscreen::new(gpu, direct_shader().source(), &[&group], LIGHT_FORMAT)?;
        Ok(Self { made_for: Self::needs(shadows, targets), viewpoint, lights, culling, direct })
    }

    fn needs(shadows: &Shadows, targets: &Targets) -> (TextureView, TextureView, usize) {
        (shadows.atlas.depths.clone(), targets.surfaces.clone(), shadows.most_lights())
    }

    pub fn suits(&self, shadows: &Shadows, targets: &Targets) -> bool {
        self.made_for == Self::needs(shadows, targets)
    }

    /// Uploads the lights and the viewpoint. `height` is that of the picture, in pixels.
    pub fn set_inputs(&self, gpu: &Gpu, mut lights: Vec<DirectLight>, camera: &Camera, height: u32, scene: Bounds) {
        let viewpoint = Viewpoint {
            eye: camera.eye,
            lights: lights.len() as u32,
            pixel_width: 2.0 * camera.half_extent(1.0).y / height as f32,
            rounding: ROUNDING * scene.min.abs().max(scene.max.abs()).max_element(),
            ..Viewpoint::zeroed()
        };
        gpu.write(&self.viewpoint, &viewpoint);
        lights.resize(self.lights.texture().height() as usize, DirectLight::zeroed());
        gpu.fill(&self.lights, 0, &lights);
    }

    pub fn draw(&self, encoder: &mut wgpu::CommandEncoder, target: &TextureView, timer: &mut Timer<Pass>) {
        self.culling.draw(encoder, timer.stamps(Pass::Direct));
        self.direct.draw(encoder, target, timer.stamps(Pass::Direct));
    }
}
