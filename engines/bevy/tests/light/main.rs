//! Holds the plugin against `tetraprobe sample`, in Bevy's own renderer. It needs a graphics adapter, Node.js, and the
//! program: in `target/release` at the project's top, or where `TETRAPROBE` says.

mod house;
mod stage;

use std::path::Path;

use bevy::core_pipeline::prepass::{DeferredPrepass, DepthPrepass};
use bevy::light::IrradianceVolume;
use bevy::material::OpaqueRendererMethod;
use bevy::prelude::*;
use bevy_tetraprobe::{Mix, Pack, Probes};
use house::House;
use stage::{Picture, Stage};

const TOLERANCE: f32 = 0.005;
/// The deferred renderer keeps normals in few bits, and rebuilds positions from depth.
const DEFERRED_TOLERANCE: f32 = 0.01;
const LEAK: f32 = 0.001;

fn white() -> StandardMaterial {
    StandardMaterial { reflectance: 0.0, ..default() }
}

fn somewhere() -> Transform {
    Transform::from_xyz(3.0, -2.0, 1.0).with_rotation(Quat::from_euler(EulerRot::XYZ, 0.4, 1.0, -0.7))
}

#[track_caller]
fn assert_light(stage: &mut Stage, what: &str, light: &str, tolerance: f32) {
    let shown = stage.shown_once(|house, shown| house.compare(shown, light).0 < tolerance);
    let (difference, leak) = stage.house.compare(&shown, light);
    println!("{what}: difference from `sample`: {:.3}%; leak: {:.3}%", 100.0 * difference, 100.0 * leak);
    assert!(difference < tolerance && (leak < LEAK || light == "raw"), "{what}: {difference}, {leak}");
}

/// Bevy is slow to start, so all that is drawn shares one app.
#[test]
fn bevy_draws_what_sample_gives() {
    let folder = tempfile::tempdir().unwrap();
    let stage = &mut Stage::new(folder.path());
    stock_materials_are_lit_wherever_they_are_drawn(stage);
    multisampling_lets_no_light_into_the_sealed_room(stage);

    stage.add(stage.house.squares(Transform::IDENTITY), white(), Transform::IDENTITY);
    a_mix_relights_and_a_bad_one_changes_nothing(stage);
    a_changed_file_relights_without_a_black_frame(stage, folder.path());
    bevys_own_volumes_still_work_once_the_probes_are_gone(stage);
}

fn stock_materials_are_lit_wherever_they_are_drawn(stage: &mut Stage) {
    let placement = somewhere().with_scale(Vec3::splat(2.0));
    let object = stage.add(stage.house.squares(placement), white(), placement);
    assert_light(stage, "a moved object", "day", TOLERANCE);

    // Bevy draws objects with one mesh and one material as instances.
    let twin = stage.entity(object).clone_and_spawn();
    let all = [object, stage.camera, stage.probes];
    let before = all.map(|entity| *stage.entity(entity).get::<Transform>().unwrap());
    let away = somewhere().with_translation(Vec3::splat(40.0));
    for (entity, transform) in all.into_iter().zip(before) {
        stage.entity(entity).insert(away * transform);
    }
    assert_light(stage, "an instance, with the probes moved", "day", TOLERANCE);
    for (entity, transform) in all.into_iter().zip(before) {
        stage.entity(entity).insert(transform);
    }
    stage.entity(object).despawn();
    stage.entity(twin).despawn();

    let deferred = StandardMaterial { opaque_render_method: OpaqueRendererMethod::Deferred, ..white() };
    let object = stage.add(stage.house.squares(Transform::IDENTITY), deferred, Transform::IDENTITY);
    stage.entity(stage.camera).insert((DepthPrepass, DeferredPrepass));
    assert_light(stage, "deferred", "day", DEFERRED_TOLERANCE);
    stage.entity(stage.camera).remove::<(DepthPrepass, DeferredPrepass)>();
    stage.entity(object).despawn();
}

fn multisampling_lets_no_light_into_the_sealed_room(stage: &mut Stage) {
    let two_sided = StandardMaterial { double_sided: true, cull_mode: None, ..white() };
    let walls = stage.add(stage.house.walls(), two_sided, Transform::IDENTITY);
    let view = &stage.house.sealed_view;
    let inside = Transform::from_translation(view.eye.into()).looking_at(view.target.into(), Vec3::Y);
    let lens = Projection::Perspective(PerspectiveProjection { fov: view.fov.to_radians(), ..default() });
    let camera = stage.entity(stage.camera);
    let before = (*camera.get::<Transform>().unwrap(), camera.get::<Projection>().unwrap().clone(), Msaa::Off);
    let brightest = |stage: &mut Stage| stage.picture().into_iter().fold(Vec3::ZERO, Vec3::max).max_element();

    stage.entity(stage.camera).insert((lens, Msaa::Sample4));
    assert!(brightest(stage) > 0.1, "the house is lit outside");
    stage.entity(stage.camera).insert(inside);
    let within = brightest(stage);
    assert!(within < LEAK, "the sealed room has a pixel of {within}");
    stage.entity(stage.camera).insert(before);
    stage.entity(walls).despawn();
}

fn a_mix_relights_and_a_bad_one_changes_nothing(stage: &mut Stage) {
    let dusk = Mix::default().with("sky", 0.1).with("lamp", [1.0, 0.5, 0.2]).at_time(0.8);
    for (what, mix) in [("relit", dusk), ("after a bad mix", Mix::default().with("lamps", 0.0))] {
        stage.entity(stage.probes).insert(mix);
        assert_light(stage, what, "dusk", TOLERANCE);
    }
    stage.entity(stage.probes).insert(Mix::default().with("*", 0.0));
    assert!(stage.shown().iter().all(|&color| color == Vec3::ZERO));
    stage.entity(stage.probes).insert(Mix::default());
}

fn a_changed_file_relights_without_a_black_frame(stage: &mut Stage, folder: &Path) {
    assert_light(stage, "before the change", "day", TOLERANCE);
    std::fs::copy(folder.join("house.tpack"), folder.join("day.tpack")).unwrap();
    stage.app.world_mut().resource_mut::<Picture>().black_ones = 0;
    // The last two textures have the same size, so that Bevy may keep the old one.
    for light in ["raw", "day", "dusk"] {
        std::fs::copy(folder.join(format!("{light}.tpack")), folder.join("house.tpack")).unwrap();
        assert_light(stage, "hot reload", light, TOLERANCE);
    }
    assert_eq!(stage.app.world().resource::<Picture>().black_ones, 0);
}

fn bevys_own_volumes_still_work_once_the_probes_are_gone(stage: &mut Stage) {
    let intensity = stage.entity(stage.probes).take::<Probes>().unwrap().intensity;
    assert!(stage.shown().iter().all(|&color| color == Vec3::ZERO));

    let world = stage.app.world_mut();
    let volume = IrradianceVolume { voxels: world.load_asset("volume.ktx2"), intensity, ..default() };
    world.spawn((LightProbe::default(), volume, Transform::from_scale(Vec3::splat(20.0))));
    let is_lit = |_: &House, shown: &[Vec3]| shown.iter().sum::<Vec3>().min_element() > 0.05 * shown.len() as f32;
    let shown = stage.shown_once(is_lit);
    assert!(is_lit(&stage.house, &shown));
}

#[test]
fn a_bad_pack_or_mix_is_refused_with_its_cause() {
    let folder = tempfile::tempdir().unwrap();
    let house = House::make(folder.path());
    let read = |name: &str| Pack::from_bytes(&std::fs::read(folder.path().join(name)).unwrap());
    for (name, words) in &house.bad_packs {
        let message = read(name).err().expect(name).to_string();
        assert!(message.contains(words), "{name}: {message}");
    }

    let pack = read("house.tpack").unwrap();
    assert!(pack.has_day() && pack.layers().len() == 3);
    for (mix, words) in [
        (Mix::default().with("lamps", 0.0), "no layer \"lamps\""),
        (Mix::default().with("sky", -1.0), "factor of \"sky\""),
        (Mix::default().with("sky", f32::NAN), "factor of \"sky\""),
        (Mix::default().at_time(2.0), "from 0 to 1"),
    ] {
        assert!(mix.check(&pack).unwrap_err().to_string().contains(words), "{words}");
    }
}
