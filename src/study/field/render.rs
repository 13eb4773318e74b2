//! Implicit surfaces: a pass that traces each side, and one that shades both. Twin of `shaders/field/`.

use glam::{UVec2, UVec3, Vec2, Vec3, Vec4};
use tetraprobe_probes::error::Result;
use tetraprobe_probes::packed::shared_struct;
use tetraprobe_scene::camera::Camera;
use wgpu::{TextureFormat, TextureView};

use super::Reconstruction;
use super::sampled::{FINER, Sampled};
use crate::gpu::Gpu;
use crate::gpu::pipeline::{Binding, BoundUniform, Fullscreen, Group, PassWithTarget};
use crate::gpu::texture::Shape;
use crate::gpu::timer::Stamps;
use crate::picture::Picture;
use crate::render::Look;
use crate::render::composite::antialias_pass;
use crate::render::targets::{DISPLAY_FORMAT, LIGHT_FORMAT};
use crate::shader::Shader;

pub const CAMERA: Camera = Camera { eye: Vec3::new(0.9, 0.9, 3.3), target: Vec3::ZERO, fov: 35.0 };

shared_struct! {
    /// The direction through a pixel is corner + x × across + y × down.
    struct Rays {
        eye: Vec3,
        /// Whether cells that are proven empty are skipped.
        skip: u32,
        corner: Vec4,
        across: Vec4,
        down: Vec4,
    }
}

shared_struct! {
    struct Slice {
        /// The picture's size, in pixels.
        size: Vec2,
        /// The plane's place along z, from 0 to 1.
        depth: f32,
        unused: f32,
    }
}

fn trace_shader(method: Reconstruction) -> Shader {
    let search = match method {
        Reconstruction::Nearest => "field/nearest.wgsl",
        Reconstruction::Trilinear | Reconstruction::Tetrahedral | Reconstruction::Resampled => "field/march.wgsl",
        Reconstruction::Tricubic | Reconstruction::Hermite | Reconstruction::HermiteAdini => "field/cubic.wgsl",
    };
    Shader::new("field/trace.wgsl")
        .slot("search", search)
        .with_struct::<Rays>()
        .choice(Reconstruction::ALL.map(Reconstruction::name), method.name())
        .constant("FINER", FINER as f32)
}

fn shade_shader() -> Shader {
    Shader::new("field/shade.wgsl").with_struct::<Look>()
}

fn slice_shader() -> Shader {
    Shader::new("field/slice.wgsl").with_struct::<Slice>()
}

/// The textures whose size is the picture's, and the passes that read them.
struct Targets {
    /// Each pixel's normal and distance: for each side of the split view, and then for passes that are only timed.
    surfaces: [TextureView; 3],
    shade: PassWithTarget,
    antialias: PassWithTarget,
}

impl Targets {
    fn new(gpu: &Gpu, size: UVec2, look: &wgpu::Buffer) -> Result<Self> {
        let surfaces =
            [gpu.target(size, LIGHT_FORMAT)?, gpu.target(size, LIGHT_FORMAT)?, gpu.target(size, LIGHT_FORMAT)?];
        let bindings = [Binding::Uniform(look), Binding::Texels(&surfaces[0]), Binding::Texels(&surfaces[1])];
        let shade = PassWithTarget::new(gpu, shade_shader().source(), &bindings, size, DISPLAY_FORMAT)?;
        let antialias = antialias_pass(gpu, &shade.target, size)?;
        Ok(Self { surfaces, shade, antialias })
    }
}

pub struct FieldRenderer {
    pub size: UVec2,
    /// The camera's [`Rays`]: without the skipping of empty cells, and with it.
    rays: [BoundUniform<Rays>; 2],
    look: wgpu::Buffer,
    slice: BoundUniform<Slice>,
    slice_pass: Fullscreen,
    /// The tracing pass of each reconstruction.
    traces: Vec<Fullscreen>,
    targets: Targets,
}

impl FieldRenderer {
    pub fn new(gpu: &Gpu, sampled: &Sampled, size: UVec2) -> Result<Self> {
        let cube = |side: u32, format| Shape::volume("the field's grid", UVec3::splat(side), format);
        let padded = gpu.upload(cube(sampled.side + 2, TextureFormat::R32Float), &sampled.padded)?;
        let gradients = gpu.upload(cube(sampled.side, LIGHT_FORMAT), &sampled.gradients)?;
        let twists = gpu.upload(cube(sampled.side, LIGHT_FORMAT), &sampled.twists)?;
        let resampled = gpu.upload(cube(sampled.fine_side(), TextureFormat::R16Float), &sampled.resampled)?;
        let samples = |occupied: &Vec<u8>| {
            let occupied = gpu.upload(cube(sampled.side - 1, TextureFormat::R8Uint), occupied)?;
            let sampler = gpu.linear_sampler();
            Ok(gpu.bind(&[
                Binding::Texels(&padded),
                Binding::Texels(&gradients),
                Binding::Texels(&twists),
                Binding::Filtered(&resampled),
                Binding::Sampler(&sampler),
                Binding::Texels(&occupied),
            ]))
        };
        let samples: Vec<Group> = sampled.occupied.iter().map(samples).collect::<Result<_>>()?;

        let rays = [(); 2].map(|()| BoundUniform::new(gpu));
        let slice = BoundUniform::new(gpu);
        let look = gpu.uniform(&Look::PLAIN);
        let trace = |(method, samples)| {
            Fullscreen::new(gpu, trace_shader(method).source(), &[&rays[0].group, samples], LIGHT_FORMAT)
        };
        let renderer = Self {
            traces: Reconstruction::ALL.into_iter().zip(&samples).map(trace).collect::<Result<_>>()?,
            slice_pass: Fullscreen::new(gpu, slice_shader().source(), &[&slice.group, &samples[0]], DISPLAY_FORMAT)?,
            slice,
            targets: Targets::new(gpu, size, &look)?,
            size,
            rays,
            look,
        };
        renderer.aim(gpu, &CAMERA);
        gpu.check().map(|()| renderer)
    }

    /// The camera must be aimed again afterwards.
    pub fn resize(&mut self, gpu: &Gpu, size: UVec2) -> Result<()> {
        self.targets = Targets::new(gpu, size, &self.look)?;
        self.size = size;
        Ok(())
    }

    pub fn aim(&self, gpu: &Gpu, camera: &Camera) {
        let [right, up, forward] = camera.axes();
        let size = self.size.as_vec2();
        let half = camera.half_extent(size.x / size.y);
        let step = 2.0 * half / size;
        let corner = (forward - half.x * right + half.y * up).extend(0.0);
        let across = (step.x * right).extend(0.0);
        let down = (-step.y * up).extend(0.0);
        for (skip, rays) in (0..).zip(&self.rays) {
            rays.set(gpu, &Rays { eye: camera.eye, skip, corner, across, down });
        }
    }

    /// Traces into side 0 or 1 of the split view, or into 2 for a pass that is only timed.
    pub fn trace(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        side: usize,
        method: Reconstruction,
        skip: bool,
        stamps: Stamps,
    ) {
        let rays = &self.rays[usize::from(skip)].group;
        self.traces[method as usize].draw_from(encoder, &rays.group, &self.targets.surfaces[side], stamps);
    }

    pub fn shade(&self, gpu: &Gpu, encoder: &mut wgpu::CommandEncoder, look: Look) {
        gpu.write(&self.look, &look);
        self.targets.shade.draw(encoder, None);
        self.targets.antialias.draw(encoder, None);
    }

    /// `depth` runs from 0 to 1 along z.
    pub fn draw_slice(&self, gpu: &Gpu, encoder: &mut wgpu::CommandEncoder, depth: f32) {
        self.slice.set(gpu, &Slice { size: self.size.as_vec2(), depth, unused: 0.0 });
        self.slice_pass.draw(encoder, self.output(), None);
    }

    /// Traces one reconstruction into the first side, and returns each pixel's normal and distance, or zero.
    pub fn surfaces(&self, gpu: &Gpu, method: Reconstruction, skip: bool) -> Result<Vec<Vec4>> {
        gpu.run(|encoder| self.trace(encoder, 0, method, skip, None));
        gpu.read(&self.targets.surfaces[0])
    }

    pub fn output(&self) -> &TextureView {
        &self.targets.antialias.target
    }

    pub fn screenshot(&self, gpu: &Gpu) -> Result<Picture> {
        gpu.read_picture(self.output())
    }
}

#[cfg(test)]
pub fn every_shader() -> Vec<Shader> {
    Reconstruction::ALL.map(trace_shader).into_iter().chain([shade_shader(), slice_shader()]).collect()
}
