//! The real-time picture, one file for each pass.
//!
//! ```text
//! G-buffer → shadow maps → direct light → probe pass, for each side of the split view → composite → anti-aliasing
//! ```
//!
//! The geometry pass fills the G-buffer, sky and probe spheres included. A pass runs only when its inputs have changed.

pub mod composite;
mod geometry;
mod lights;
mod materials;
mod meshes;
pub mod mixer;
pub mod probes;
mod readback;
mod shadows;
mod sky;
pub mod spheres;
pub mod still;
pub mod targets;
#[cfg(test)]
pub mod tests;
mod textures;
mod vertices;
mod view;

use composite::Composite;
pub use composite::Look;
use geometry::GeometryPass;
use glam::{UVec2, Vec2, Vec3};
use lights::DirectPass;
use meshes::Meshes;
use probes::{ProbePass, TablesVersion};
use shadows::Shadows;
use spheres::Spheres;
use targets::{IRRADIANCE_FORMAT, Targets};
use tetraprobe_probes::error::Result;
use tetraprobe_scene::Scene;
use tetraprobe_scene::camera::Camera;
pub use vertices::Vertices;
use wgpu::TextureView;

use crate::gpu::Gpu;
use crate::gpu::pipeline::{Fullscreen, begin};
use crate::gpu::timer::{Stamps, Timer};
use crate::shader::lookup::empty_pass;

/// The passes that a timer can tell apart.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pass {
    Shadows,
    Geometry,
    Direct,
    Mix,
    Probes,
    Composite,
    Antialias,
}

/// Where one side of the split view gets its indirect light from.
#[derive(Clone, Copy)]
pub enum Side<'a> {
    Probes(&'a ProbePass),
    /// The irradiance that was last drawn for this side, or given to [`Renderer::set_irradiance`].
    Kept,
}

/// All that may differ from one picture to the next.
#[derive(Clone, Copy)]
pub struct Frame<'a> {
    pub camera: Camera,
    /// A sub-pixel shift of the picture for anti-aliasing, in pixels.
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

/// The inputs that each target was last drawn from. `None` or `false` means that it must be drawn again.
#[derive(Default)]
struct Drawn {
    /// The camera, the jitter, and the probe spheres' instances.
    geometry: Option<(Camera, Vec2, Option<wgpu::Buffer>)>,
    direct: bool,
    sides: [Option<TablesVersion>; 2],
    look: Option<Look>,
}

pub struct Renderer {
    meshes: Meshes,
    geometry: GeometryPass,
    shadows: Shadows,
    /// It binds the shadow maps, which the first frame allocates.
    direct: Option<DirectPass>,
    targets: Targets,
    composite: Composite,
    /// A probe pass without its look-up. It is only ever timed.
    empty_pass: Fullscreen,
    drawn: Drawn,
}

impl Renderer {
    /// With `for_display`, the output is tone-mapped 8-bit sRGB with smoothed edges. Otherwise it is linear floats.
    pub fn new(gpu: &Gpu, scene: &Scene, vertices: &Vertices, size: UVec2, for_display: bool) -> Result<Self> {
        let meshes = Meshes::new(gpu, scene, vertices)?;
        let targets = Targets::new(gpu, size)?;
        let shadows = Shadows::new(gpu, &meshes, &scene.lights)?;
        let renderer = Self {
            geometry: GeometryPass::new(gpu, scene, &meshes)?,
            direct: None,
            composite: Composite::new(gpu, &targets, for_display)?,
            empty_pass: Fullscreen::new(gpu, empty_pass().source(), &[&targets.surface_group], IRRADIANCE_FORMAT)?,
            drawn: Drawn::default(),
            meshes,
            shadows,
            targets,
        };
        gpu.check().map(|()| renderer)
    }

    pub fn size(&self) -> UVec2 {
        self.targets.size
    }

    pub fn resize(&mut self, gpu: &Gpu, size: UVec2) -> Result<()> {
        let targets = Targets::new(gpu, size)?;
        self.composite = Composite::new(gpu, &targets, self.composite.is_for_display())?;
        self.targets = targets;
        self.drawn = Drawn::default();
        Ok(())
    }

    /// Replaces the lights, the emission and the environment with those of `scene`, which must have the same meshes.
    pub fn relight(&mut self, gpu: &Gpu, scene: &Scene) -> Result<()> {
        self.shadows.set_lights(&scene.lights, self.meshes.rest_bounds());
        for (material, source) in self.meshes.materials.iter_mut().zip(&scene.materials) {
            material.set_emission(gpu, source.emission);
        }
        self.drawn = Drawn::default();
        self.geometry.sky.replace(gpu, &scene.environment)
    }

    /// Moves each mesh by its entry in `offsets`, from where the scene put it.
    pub fn place(&mut self, gpu: &Gpu, offsets: &[Vec3]) {
        for bounds in self.meshes.place(gpu, offsets) {
            self.shadows.atlas.mark_stale(bounds);
            self.drawn = Drawn::default();
        }
    }

    /// Spreads the drawing of shadow maps over several frames, with about this many triangles in each frame.
    pub fn pace_shadows(&mut self, triangles: usize) {
        self.shadows.budget = triangles;
    }

    /// How many lights have shadow maps that are left for later frames to draw.
    pub fn waiting_lights(&self) -> usize {
        self.shadows.work.waiting
    }

    pub fn output(&self) -> &TextureView {
        self.composite.output()
    }

    fn draw_direct_light(
        &mut self,
        gpu: &Gpu,
        encoder: &mut wgpu::CommandEncoder,
        camera: &Camera,
        timer: &mut Timer<Pass>,
    ) -> Result<()> {
        let lights = self.shadows.update(gpu, encoder, &self.meshes, camera, timer)?;
        let direct = match &mut self.direct {
            Some(direct) if direct.suits(&self.shadows, &self.targets) => direct,
            outdated => outdated.insert(DirectPass::new(gpu, &self.shadows, &self.targets)?),
        };
        direct.set_inputs(gpu, lights, camera, self.targets.size.y, self.meshes.bounds());
        direct.draw(encoder, &self.targets.direct, timer);
        self.drawn.direct = self.waiting_lights() == 0;
        self.drawn.look = None;
        Ok(())
    }

    /// Records the passes whose inputs have changed. If there is no memory for the shadow maps, the rest is drawn
    /// without direct light, and the error is returned.
    fn draw(
        &mut self,
        gpu: &Gpu,
        encoder: &mut wgpu::CommandEncoder,
        frame: &Frame,
        timer: &mut Timer<Pass>,
    ) -> Result<()> {
        let geometry = Some((frame.camera, frame.jitter, frame.spheres.map(|spheres| spheres.instances.clone())));
        if self.drawn.geometry != geometry {
            self.geometry.draw(gpu, encoder, &self.meshes, &self.targets, frame, timer.stamps(Pass::Geometry));
            self.drawn = Drawn { geometry, ..Drawn::default() };
        }
        let lit = if self.drawn.direct { Ok(()) } else { self.draw_direct_light(gpu, encoder, &frame.camera, timer) };
        if lit.is_err() {
            drop(begin(encoder, [&self.targets.direct], None, None));
            self.drawn.direct = true;
            self.drawn.look = None;
        }
        let Self { drawn, targets, .. } = self;
        for (index, side) in frame.sides.iter().enumerate() {
            if let Side::Probes(probes) = side
                && drawn.sides[index].as_ref() != Some(probes.version())
            {
                probes.draw(encoder, &targets.surface_group, &targets.irradiance[index], timer.stamps(Pass::Probes));
                drawn.sides[index] = Some(probes.version().clone());
                drawn.look = None;
            }
        }
        if drawn.look != Some(frame.look) {
            self.composite.draw(gpu, encoder, frame.look, timer);
            drawn.look = Some(frame.look);
        }
        lit
    }

    /// Draws a frame in a submission of its own.
    pub fn submit(&mut self, gpu: &Gpu, frame: &Frame, timer: &mut Timer<Pass>) -> Result<()> {
        let mut encoder = gpu.encoder();
        let drawn = self.draw(gpu, &mut encoder, frame, timer);
        timer.submit(gpu, encoder);
        drawn
    }

    /// Runs a probe pass over the last frame's geometry only so that it can be timed. The picture stays as it is. With
    /// no `probes` it is the *empty pass*, which reads and writes each pixel and looks nothing up.
    pub fn draw_trial(&self, encoder: &mut wgpu::CommandEncoder, probes: Option<&ProbePass>, stamps: Stamps) {
        let surfaces = &self.targets.surface_group;
        let target = &self.targets.irradiance[2];
        match probes {
            Some(probes) => probes.draw(encoder, surfaces, target, stamps),
            None => self.empty_pass.draw_from(encoder, &surfaces.group, target, stamps),
        }
    }
}
