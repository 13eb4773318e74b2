//! Implicit surfaces: a pass that traces each side, and one that shades both. Twin of `shaders/field/`.

use bytemuck::Zeroable;
use glam::{UVec2, UVec3, Vec2, Vec3, Vec4};
use tetraprobe_probes::error::Result;
use tetraprobe_probes::packed::shared_struct;
use tetraprobe_scene::camera::Camera;
use wgpu::{TextureFormat, TextureView};

use super::Reconstruction;
use super::sampled::{FINER, Sampled};
use crate::gpu::Gpu;
use crate::gpu::pipeline::{Binding, Fullscreen, Group};
use crate::gpu::texture::Shape;
use crate::gpu::timer::Stamps;
use crate::picture::Picture;
use crate::render::Look;
use crate::render::composite::antialias_shader;
use crate::render::targets::LIGHT_FORMAT;
use crate::shader::Shader;

const DISPLAY_FORMAT: TextureFormat = TextureFormat::Rgba8Unorm;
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
        /// In pixels.
        size: Vec2,
        /// The plane's place along z, from 0 to 1.
        depth: f32,
        unused: f32,
    }
}

fn trace_shader(how: Reconstruction) -> Shader {
    let search = match how {
        Reconstruction::Nearest => "field/nearest.wgsl",
        Reconstruction::Trilinear | Reconstruction::Tetrahedral | Reconstruction::Resampled => "field/march.wgsl",
        Reconstruction::Tricubic | Reconstruction::Hermite | Reconstruction::HermiteAdini => "field/cubic.wgsl",
    };
    Shader::new("field/trace.wgsl")
        .slot("search", search)
        .with_struct::<Rays>()
        .choice(Reconstruction::ALL.map(Reconstruction::name), how.name())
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
    /// One for each side, and one for trials.
    surfaces: [TextureView; 3],
    shade: (Fullscreen, TextureView),
    antialias: (Fullscreen, TextureView),
}

impl Targets {
    fn new(gpu: &Gpu, size: UVec2, look: &wgpu::Buffer) -> Result<Self> {
        let surfaces =
            [gpu.target(size, LIGHT_FORMAT)?, gpu.target(size, LIGHT_FORMAT)?, gpu.target(size, LIGHT_FORMAT)?];
        let step = |shader: Shader, bindings: &[Binding]| gpu.step(shader.source(), bindings, size, DISPLAY_FORMAT);
        let shade = step(
            shade_shader(),
            &[Binding::Uniform(look), Binding::Texels(&surfaces[0]), Binding::Texels(&surfaces[1])],
        )?;
        let antialias =
            step(antialias_shader(), &[Binding::Filtered(&shade.1), Binding::Sampler(&gpu.linear_sampler())])?;
        Ok(Self { surfaces, shade, antialias })
    }
}

pub struct FieldRenderer {
    pub size: UVec2,
    /// Without skipping, and with it.
    rays: [(wgpu::Buffer, Group); 2],
    look: wgpu::Buffer,
    slice: (wgpu::Buffer, Fullscreen),
    /// One for each reconstruction.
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
            let [a, b, c, d] = [&padded, &gradients, &twists, &occupied].map(Binding::Texels);
            Ok(gpu.bind(&[a, b, c, Binding::Filtered(&resampled), Binding::Sampler(&sampler), d]))
        };
        let samples: Vec<Group> = sampled.occupied.iter().map(samples).collect::<Result<_>>()?;

        let bound = |buffer: wgpu::Buffer| (buffer.clone(), gpu.bind(&[Binding::Uniform(&buffer)]));
        let rays = [(); 2].map(|()| bound(gpu.uniform(&Rays::zeroed())));
        let slice = bound(gpu.uniform(&Slice::zeroed()));
        let look = gpu.uniform(&Look::PLAIN);
        let trace =
            |(how, samples)| Fullscreen::new(gpu, trace_shader(how).source(), &[&rays[0].1, samples], LIGHT_FORMAT);
        let renderer = Self {
            traces: Reconstruction::ALL.into_iter().zip(&samples).map(trace).collect::<Result<_>>()?,
            slice: (slice.0, Fullscreen::new(gpu, slice_shader().source(), &[&slice.1, &samples[0]], DISPLAY_FORMAT)?),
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
        let corner = forward - half.x * right + half.y * up;
        let step = 2.0 * half / size;
        let [corner, across, down] = [corner, step.x * right, -step.y * up].map(|vector| vector.extend(0.0));
        (0..)
            .zip(&self.rays)
            .for_each(|(skip, (buffer, _))| gpu.write(buffer, &Rays { eye: camera.eye, skip, corner, across, down }));
    }

    /// Traces into side 0 or 1, or into 2 for a trial.
    pub fn trace(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        side: usize,
        how: Reconstruction,
        skip: bool,
        stamps: Stamps,
    ) {
        self.traces[how as usize].draw_from(
            encoder,
            &self.rays[usize::from(skip)].1.group,
            &self.targets.surfaces[side],
            stamps,
        );
    }

    pub fn shade(&self, gpu: &Gpu, encoder: &mut wgpu::CommandEncoder, look: Look) {
        gpu.write(&self.look, &look);
        [&self.targets.shade, &self.targets.antialias]
            .into_iter()
            .for_each(|(pass, target)| pass.draw(encoder, target, None));
    }

    /// `depth` runs from 0 to 1 along z.
    pub fn draw_slice(&self, gpu: &Gpu, encoder: &mut wgpu::CommandEncoder, depth: f32) {
        gpu.write(&self.slice.0, &Slice { size: self.size.as_vec2(), depth, unused: 0.0 });
        self.slice.1.draw(encoder, self.output(), None);
    }

    /// Traces one reconstruction into the first side, and returns each pixel's normal and distance, or zero.
    pub fn surfaces(&self, gpu: &Gpu, how: Reconstruction, skip: bool) -> Result<Vec<Vec4>> {
        gpu.run(|encoder| self.trace(encoder, 0, how, skip, None));
        gpu.read(&self.targets.surfaces[0])
    }

    pub fn output(&self) -> &TextureView {
        &self.targets.antialias.1
    }

    pub fn screenshot(&self, gpu: &Gpu) -> Result<Picture> {
        gpu.read_picture(self.output())
    }
}

#[cfg(test)]
pub fn every_shader() -> Vec<Shader> {
    Reconstruction::ALL.map(trace_shader).into_iter().chain([shade_shader(), slice_shader()]).collect()
}
