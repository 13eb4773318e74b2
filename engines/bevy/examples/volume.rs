//! Shows a glTF model, lit only by a volume from `tetraprobe export --to bevy`.
//!
//! ```text
//! cargo run --example volume -- MODEL.glb PROBES.ktx2 [SCREENSHOT.png]
//! ```
//!
//! The model's first camera is used if it has one. The arrow keys turn the camera.

use std::error::Error;
use std::path::{Path, PathBuf};

use bevy::asset::UnapprovedPathMode;
use bevy::camera::Exposure;
use bevy::core_pipeline::tonemapping::{DebandDither, Tonemapping};
use bevy::light::IrradianceVolume;
use bevy::prelude::*;
use bevy::render::view::screenshot::{Screenshot, save_to_disk};

/// The side file that `export` writes beside the texture.
#[derive(serde::Deserialize)]
struct Volume {
    center: [f32; 3],
    size: [f32; 3],
    scale: f32,
}

#[derive(Resource)]
struct Input {
    model: PathBuf,
    voxels: PathBuf,
    volume: Volume,
    screenshot: Option<String>,
}

/// The camera that stands in until the model brings its own.
#[derive(Component)]
struct StandIn;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [model, voxels, rest @ ..] = &arguments[..] else {
        return Err("usage: MODEL.glb PROBES.ktx2 [SCREENSHOT.png]".into());
    };
    let find = |path: &Path| path.canonicalize().map_err(|error| format!("{}: {error}", path.display()));
    let volume = serde_json::from_slice(&std::fs::read(find(&Path::new(voxels).with_extension("volume.json"))?)?)?;
    let input = Input {
        model: find(model.as_ref())?,
        voxels: find(voxels.as_ref())?,
        volume,
        screenshot: rest.first().cloned(),
    };
    App::new()
        .add_plugins(DefaultPlugins.set(AssetPlugin { unapproved_path_mode: UnapprovedPathMode::Allow, ..default() }))
        .insert_resource(GlobalAmbientLight::NONE)
        .insert_resource(input)
        .add_systems(Startup, spawn)
        .add_systems(Update, (turn, take_screenshot))
        .add_systems(PostUpdate, adopt_cameras)
        .run();
    Ok(())
}

fn spawn(mut commands: Commands, assets: Res<AssetServer>, input: Res<Input>) {
    let center = Vec3::from(input.volume.center);
    let size = Vec3::from(input.volume.size);
    commands.spawn(WorldAssetRoot(assets.load(GltfAssetLabel::Scene(0).from_asset(input.model.clone()))));
    // The volume is a unit cube under its transform, and gives no light until its intensity is set.
    commands.spawn((
        IrradianceVolume { voxels: assets.load(input.voxels.clone()), intensity: input.volume.scale, ..default() },
        Transform::from_translation(center).with_scale(size),
    ));
    let eye = Transform::from_translation(center + 0.4 * size.z * Vec3::Z).looking_at(center, Vec3::Y);
    commands.spawn((Camera3d::default(), Camera { order: -1, ..default() }, eye, StandIn));
}

/// Makes a radiance of 1 white. Bevy's own exposure expects light in candelas, a thousand times as strong.
fn adopt_cameras(
    mut commands: Commands,
    new: Query<(Entity, Has<StandIn>), Added<Camera3d>>,
    stand_in: Query<Entity, With<StandIn>>,
) {
    for (camera, is_stand_in) in &new {
        commands.entity(camera).insert((
            Exposure { ev100: -1.2_f32.log2() },
            Tonemapping::None,
            DebandDither::Disabled,
        ));
        if !is_stand_in {
            stand_in.iter().for_each(|old| commands.entity(old).try_despawn());
        }
    }
}

fn turn(keys: Res<ButtonInput<KeyCode>>, time: Res<Time>, mut cameras: Query<&mut Transform, With<Camera3d>>) {
    let angle = |plus, minus| time.delta_secs() * (f32::from(keys.pressed(plus)) - f32::from(keys.pressed(minus)));
    for mut camera in &mut cameras {
        camera.rotate_y(angle(KeyCode::ArrowLeft, KeyCode::ArrowRight));
        camera.rotate_local_x(angle(KeyCode::ArrowUp, KeyCode::ArrowDown));
    }
}

/// Waits for the assets and the shaders, saves a picture, and ends.
fn take_screenshot(
    mut commands: Commands,
    input: Res<Input>,
    mut frames: Local<u32>,
    mut exit: MessageWriter<AppExit>,
) {
    let Some(path) = &input.screenshot else { return };
    *frames += 1;
    if *frames == 120 {
        commands.spawn(Screenshot::primary_window()).observe(save_to_disk(path.clone()));
    } else if *frames == 140 {
        exit.write(AppExit::Success);
    }
}
