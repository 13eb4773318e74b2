//! Bevy with no window, a camera that draws to an image, and the probes of the house.

use std::path::Path;
use std::time::{Duration, Instant};

use bevy::camera::{Hdr, RenderTarget, ScalingMode};
use bevy::core_pipeline::tonemapping::{DebandDither, Tonemapping};
use bevy::prelude::*;
use bevy::render::RenderPlugin;
use bevy::render::gpu_readback::{Readback, ReadbackComplete};
use bevy::render::pipelined_rendering::PipelinedRenderingPlugin;
use bevy::render::render_resource::{TextureFormat, TextureUsages};
use bevy::window::ExitCondition;
use bevy::winit::WinitPlugin;
use bevy_tetraprobe::{Probes, TetraprobePlugin};
use half::f16;

use crate::house::House;

/// A change takes a few frames to be drawn and read back.
const SETTLING_FRAMES: usize = 12;
const PATIENCE: Duration = Duration::from_secs(120);

#[derive(Resource, Default)]
pub struct Picture {
    pixels: Vec<Vec3>,
    /// How many frames have been all black.
    pub black_ones: usize,
}

fn keep_picture(read: On<ReadbackComplete>, mut picture: ResMut<Picture>) {
    let pixels: Vec<[f16; 4]> = bytemuck::pod_collect_to_vec(&read.data);
    picture.pixels = pixels.iter().map(|pixel| Vec3::from_slice(&pixel.map(f16::to_f32))).collect();
    picture.black_ones += usize::from(picture.pixels.iter().all(|&pixel| pixel == Vec3::ZERO));
}

pub struct Stage {
    pub app: App,
    pub house: House,
    pub camera: Entity,
    pub probes: Entity,
}

impl Stage {
    /// The house is made in `folder`, which Bevy watches.
    pub fn new(folder: &Path) -> Self {
        let house = House::make(folder);
        let plugins = DefaultPlugins
            .set(AssetPlugin { file_path: folder.to_str().unwrap().into(), ..default() })
            .set(WindowPlugin { primary_window: None, exit_condition: ExitCondition::DontExit, ..default() })
            .set(RenderPlugin { synchronous_pipeline_compilation: true, ..default() })
            .disable::<WinitPlugin>()
            .disable::<PipelinedRenderingPlugin>();
        let mut app = App::new();
        app.add_plugins((plugins, TetraprobePlugin)).init_resource::<Picture>();
        app.finish();
        app.cleanup();

        let world = app.world_mut();
        let view = &house.view;
        let mut image = Image::new_target_texture(view.width, view.height, TextureFormat::Rgba16Float, None);
        image.texture_descriptor.usage |= TextureUsages::COPY_SRC;
        let image = world.add_asset(image);
        world.spawn(Readback::texture(image.clone())).observe(keep_picture);
        let scaling_mode = ScalingMode::FixedVertical { viewport_height: view.height as f32 * view.pixel };
        let camera = world.spawn((
            Camera3d::default(),
            Camera { clear_color: Color::BLACK.into(), ..default() },
            RenderTarget::Image(image.into()),
            Projection::Orthographic(OrthographicProjection { scaling_mode, ..OrthographicProjection::default_3d() }),
            Transform::from_translation(view.center.into()),
            (Hdr, Msaa::Off, Tonemapping::None, DebandDither::Disabled),
        ));
        let camera = camera.id();
        let probes = Probes::new(world.load_asset("house.tpack"));
        let probes = world.spawn(probes).id();
        Self { app, house, camera, probes }
    }

    pub fn entity(&mut self, entity: Entity) -> EntityWorldMut<'_> {
        self.app.world_mut().entity_mut(entity)
    }

    pub fn add(&mut self, mesh: Mesh, material: StandardMaterial, placement: Transform) -> Entity {
        let world = self.app.world_mut();
        let object = (Mesh3d(world.add_asset(mesh)), MeshMaterial3d::<StandardMaterial>(world.add_asset(material)));
        world.spawn((object, placement)).id()
    }

    pub fn picture(&mut self) -> Vec<Vec3> {
        for _ in 0..SETTLING_FRAMES {
            self.app.update();
            let device = self.app.world().resource::<bevy::render::renderer::RenderDevice>();
            device.poll(bevy::render::render_resource::PollType::wait_indefinitely()).unwrap();
        }
        self.app.world().resource::<Picture>().pixels.clone()
    }

    /// The colour at each of the house's points.
    pub fn shown(&mut self) -> Vec<Vec3> {
        let picture = self.picture();
        let at = |[x, y]: [u32; 2]| picture.get((x + y * self.house.view.width) as usize).copied().unwrap_or_default();
        self.house.points.iter().map(|point| at(point.pixel)).collect()
    }

    /// Draws until the points show what `is_ready` waits for, or for too long. Files load in the background.
    pub fn shown_once(&mut self, is_ready: impl Fn(&House, &[Vec3]) -> bool) -> Vec<Vec3> {
        let start = Instant::now();
        loop {
            let shown = self.shown();
            if is_ready(&self.house, &shown) || start.elapsed() > PATIENCE {
                return shown;
            }
        }
    }
}
