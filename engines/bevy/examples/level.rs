//! A level and a moving ball, lit by a pack alone, as the day goes by. The keys 1 to 9 switch the layers.
//!
//! It reads `assets/level.glb` and `assets/light.tpack`, and follows changes to them. It may be given an exposure:
//! `cargo run --example level -- 2`.

use bevy::camera::Exposure;
use bevy::core_pipeline::tonemapping::Tonemapping;
use bevy::input::keyboard::KeyboardInput;
use bevy::prelude::*;
use bevy_tetraprobe::{Mix, Pack, Probes, TetraprobePlugin};

const DAY_SECONDS: f32 = 20.0;

#[derive(Component)]
struct Ball;

fn main() {
    App::new()
        .add_plugins((DefaultPlugins, TetraprobePlugin))
        .add_systems(Startup, spawn)
        .add_systems(Update, (animate, switch_layers))
        .add_observer(expose)
        .run();
}

fn spawn(mut commands: Commands, assets: Res<AssetServer>) {
    commands.spawn(WorldAssetRoot(assets.load(GltfAssetLabel::Scene(0).from_asset("level.glb"))));
    commands.spawn(Probes::new(assets.load("light.tpack")));
    let mesh = assets.add(Mesh::from(Sphere::new(0.25)));
    commands.spawn((Ball, Mesh3d(mesh), MeshMaterial3d(assets.add(StandardMaterial::default()))));
}

/// The level brings the camera.
fn expose(added: On<Add, Camera3d>, mut commands: Commands) {
    let factor: f32 = std::env::args().nth(1).and_then(|word| word.parse().ok()).unwrap_or(1.0);
    let exposure = Exposure { ev100: Exposure::default().ev100 - factor.log2() };
    commands.entity(added.entity).insert((exposure, Tonemapping::None));
}

fn animate(
    time: Res<Time>,
    camera: Single<&GlobalTransform, With<Camera3d>>,
    mut ball: Single<&mut Transform, With<Ball>>,
    mut mix: Single<&mut Mix>,
) {
    let seconds = time.elapsed_secs();
    ball.translation = camera.transform_point(Vec3::new(0.5 * seconds.sin(), -0.4, -2.5));
    mix.time = (seconds / DAY_SECONDS).fract();
}

fn switch_layers(
    mut keys: MessageReader<KeyboardInput>,
    probes: Single<(&Probes, &mut Mix)>,
    packs: Res<Assets<Pack>>,
) {
    let (probes, mut mix) = probes.into_inner();
    let layers = packs.get(&probes.pack).map(Pack::layers).unwrap_or_default();
    for key in keys.read().filter(|key| key.state.is_pressed()) {
        let number = key.text.as_ref().and_then(|text| text.parse::<usize>().ok());
        if let Some(&layer) = number.and_then(|number| layers.get(number.checked_sub(1)?)) {
            let factor = 1.0 - mix.factor(layer).x;
            mix.set(layer, factor);
        }
    }
}
