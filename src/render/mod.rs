//! The real-time picture, one file for each pass.
//!
//! ```text
//! shadow maps → geometry (with sky and probe spheres) → direct light → probe pass, once or twice → composite → edges
//! ```
//!
//! A pass runs only when something that it reads has changed.

pub mod composite;
mod geometry;
mod lights;
mod meshes;
pub mod probes;
mod readback;
mod sky;
pub mod spheres;
pub mod still;
pub mod targets;
#[cfg(test)]
pub mod tests;
mod view;

use glam::{UVec2, Vec2, Vec3};
use wgpu::TextureView;

use crate::error::Result;
use crate::gpu::Gpu;
use crate::gpu::pipeline::Fullscreen;
use crate::gpu::timer::{Stamps, Timer};
use crate::scene::Scene;
use crate::scene::camera::Camera;
use composite::Composite;
pub use composite::Look;
use geometry::GeometryPass;
use lights::Lights;
use meshes::Meshes;
pub use meshes::Vertices;
use probes::ProbePass;
use spheres::Spheres;
use targets::Targets;

/// The passes that a timer can tell apart.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pass {
    Shadows,
    Geometry,
    Direct,
    Probes,
    Composite,
    Antialias,
}

/// One side of the picture, and where its indirect light comes from.
#[derive(Clone, Copy)]
pub enum Side<'a> {
    Probes(&'a ProbePass),
    /// Whatever was last drawn or uploaded there.
    Kept,
}

/// All that may differ from one picture to the next.
#[derive(Clone, Copy)]
pub struct Frame<'a> {
    pub camera: Camera,
    /// A shift of the picture, in pixels.
    pub jitter: Vec2,
    pub sides: [Side<'a>; 2],
    pub spheres: Option<&'a Spheres>,
    pub look: Look,
}

impl<'a> Frame<'a> {
    pub fn of(camera: Camera, side: Side<'a>) -> Self {
        Self { camera, jitter: Vec2::ZERO, sides: [side, Side::Kept], spheres: None, look: Look::PLAIN }
    }
}

/// What the targets hold now. `None` means nothing that is still valid.
#[derive(Default)]
struct Drawn {
    shadows: bool,
    geometry: Option<(Camera, Vec2, Option<wgpu::Buffer>)>,
    sides: [Option<wgpu::BindGroup>; 2],
    look: Option<Look>,
}

pub struct Renderer {
    meshes: Meshes,
    geometry: GeometryPass,
    lights: Lights,
    direct: Fullscreen,
    targets: Targets,
    composite: Composite,
    drawn: Drawn,
}

impl Renderer {
    /// With `for_display`, the output is tone-mapped 8-bit sRGB with smoothed edges. Otherwise it is linear floats.
    pub fn new(gpu: &Gpu, scene: &Scene, vertices: &Vertices, size: UVec2, for_display: bool) -> Result<Self> {
        let (meshes, targets) = (Meshes::new(gpu, scene, vertices)?, Targets::new(gpu, size)?);
        let lights = Lights::new(gpu, &meshes, &scene.lights)?;
        let renderer = Self {
            geometry: GeometryPass::new(gpu, scene, &meshes)?,
            direct: lights.direct_pass(gpu, &targets)?,
            composite: Composite::new(gpu, &targets, for_display)?,
            drawn: Drawn::default(),
            meshes,
            lights,
            targets,
        };
        gpu.check().map(|()| renderer)
    }

    pub fn size(&self) -> UVec2 {
        self.targets.size
    }

    pub fn resize(&mut self, gpu: &Gpu, size: UVec2) -> Result<()> {
        let targets = Targets::new(gpu, size)?;
        let composite = Composite::new(gpu, &targets, self.composite.is_for_display())?;
        (self.direct, self.composite) = (self.lights.direct_pass(gpu, &targets)?, composite);
        self.drawn = Drawn { shadows: self.drawn.shadows, ..Drawn::default() };
        self.targets = targets;
        Ok(())
    }

    /// Takes the lights and the environment anew from a scene with the same meshes.
    pub fn relight(&mut self, gpu: &Gpu, scene: &Scene) -> Result<()> {
        self.lights.replace(gpu, &self.meshes, &scene.lights)?;
        self.geometry.sky.replace(gpu, &scene.environment)?;
        self.direct = self.lights.direct_pass(gpu, &self.targets)?;
        self.invalidate();
        Ok(())
    }

    /// Moves each mesh by its entry in `offsets`, from where the scene put it.
    pub fn place(&mut self, gpu: &Gpu, offsets: &[Vec3]) {
        self.meshes.place(gpu, offsets);
        self.lights.aim(gpu, self.meshes.bounds());
        self.invalidate();
    }

    /// Makes the next frame run every pass.
    pub fn invalidate(&mut self) {
        self.drawn = Drawn::default();
    }

    pub fn output(&self) -> &TextureView {
        self.composite.output()
    }

    pub fn draw(&mut self, gpu: &Gpu, encoder: &mut wgpu::CommandEncoder, frame: &Frame, timer: &mut Timer<Pass>) {
        let Self { drawn, targets, .. } = self;
        if !drawn.shadows {
            self.lights.draw_shadows(encoder, &self.meshes, timer);
            drawn.shadows = true;
        }
        let geometry = Some((frame.camera, frame.jitter, frame.spheres.map(|spheres| spheres.instances.clone())));
        if drawn.geometry != geometry {
            self.geometry.draw(gpu, encoder, &self.meshes, targets, frame, timer.stamps(Pass::Geometry));
            self.direct.draw(encoder, &targets.direct, timer.stamps(Pass::Direct));
            *drawn = Drawn { shadows: true, geometry, ..Drawn::default() };
        }
        for (index, side) in frame.sides.iter().enumerate() {
            if let Side::Probes(probes) = side
                && drawn.sides[index].as_ref() != Some(probes.identity())
            {
                probes.draw(encoder, &targets.surface_group, &targets.irradiance[index], timer.stamps(Pass::Probes));
                (drawn.sides[index], drawn.look) = (Some(probes.identity().clone()), None);
            }
        }
        if drawn.look != Some(frame.look) {
            self.composite.draw(gpu, encoder, frame.look, timer);
            drawn.look = Some(frame.look);
        }
    }

    /// Draws a frame in a submission of its own.
    pub fn submit(&mut self, gpu: &Gpu, frame: &Frame, timer: &mut Timer<Pass>) {
        let mut encoder = gpu.encoder();
        self.draw(gpu, &mut encoder, frame, timer);
        timer.submit(gpu, encoder);
    }

    /// Runs a probe pass over the last frame's geometry, and leaves the picture as it is.
    pub fn draw_trial(&self, encoder: &mut wgpu::CommandEncoder, probes: &ProbePass, stamps: Stamps) {
        probes.draw(encoder, &self.targets.surface_group, &self.targets.irradiance[2], stamps);
    }
}
