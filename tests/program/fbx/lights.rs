//! Lights, each held against the scene file that says the same.

use std::f64::consts::PI;

use super::support::*;
use super::writer::*;
use crate::support::{Folder, assert_near, mean_radiance};

/// A white ceiling, with a light 1 below it that points up. Returns what `info` says.
#[track_caller]
fn assert_lights_as(mut file: Fbx, light: Numbers, table: &str) -> serde_json::Value {
    square(&mut file, &[], &[("DiffuseColor", &[1.; 3])]);
    let folder = Folder::new();
    folder.write("b.fbx", file.binary());
    folder
        .write("b.toml", format!("mesh = [{{path = 'b.fbx'}}]\nprobes.positions = [[0, 0, 0]]\nlight = [{{{table}}}]"));
    let want = mean_radiance(&folder.bake("b.toml --samples 4096")[0]);
    assert!(want.x > 0.0);

    let node = file.node(ROOT, "light", &[("Lcl Rotation", &[180., 0., 0.])]);
    file.add(Some(node), ("NodeAttribute", "", "Light"), light, &[]);
    let dark = file.node(ROOT, "switched off", &[("Visibility", &[0.])]);
    file.add(Some(dark), ("NodeAttribute", "", "Light"), &[], &[]);
    assert_near(light_in(&folder, &file), want, 0.01);
    folder.json("info a.fbx")
}

fn sun(irradiance: f64) -> String {
    format!("kind = 'sun', direction = [0, 1, 0], irradiance = {:?}", [irradiance; 3])
}

fn point(intensity: f64) -> String {
    format!("kind = 'point', position = [0, 0, 0], intensity = {:?}", [intensity; 3])
}

fn spot(intensity: f64, inner: f64, outer: f64) -> String {
    let cone = format!("direction = [0, 1, 0], inner_angle = {inner}, outer_angle = {outer}");
    format!("{}, {cone}", point(intensity).replace("point", "spot"))
}

#[test]
fn blenders_watts_stay_in_the_units_of_its_glowing_materials() {
    let power = ("Intensity", &[200.][..]);
    let candela = 2.0 / (4.0 * PI);
    assert_lights_as(Fbx::by_blender(), &[power, ("LightType", &[1.])], &sun(2.0));
    assert_lights_as(Fbx::by_blender(), &[power], &point(candela));
    let cone: Numbers = &[power, ("LightType", &[2.]), ("InnerAngle", &[40.]), ("OuterAngle", &[80.])];
    assert_lights_as(Fbx::by_blender(), cone, &spot(candela, 20.0, 40.0));
    let area = assert_lights_as(Fbx::by_blender(), &[power, ("LightType", &[3.])], &spot(6.0 * candela, 0.0, 90.0));
    assert_warns(&area, "area lights");
}

#[test]
fn any_other_hundred_is_an_irradiance_of_one() {
    assert_lights_as(Fbx::new(), &[("LightType", &[1.]), ("Intensity", &[300.])], &sun(3.0));
    assert_lights_as(Fbx::new(), &[("DecayType", &[2.]), ("DecayStart", &[2.])], &point(4.0));
    // The mean square of the distance to the ceiling is 1 + 2/3.
    assert_warns(&assert_lights_as(Fbx::new(), &[], &point(5.0 / 3.0)), "do not fade");
}

#[test]
fn a_light_turns_to_its_target() {
    let mut file = Fbx::new();
    square(&mut file, &[], &[("DiffuseColor", &[1.; 3])]);
    let node = file.node(ROOT, "sun", &[]);
    let target = file.node(ROOT, "target", &[("Lcl Translation", &[0., 3., 0.])]);
    file.add(Some(node), ("NodeAttribute", "", "Light"), &[("LightType", &[1.]), ("Intensity", &[600. * PI])], &[]);
    assert_eq!(light(&file), glam::Vec3::ZERO);
    file.connect(target, node, "LookAtProperty");
    assert_near(light(&file), glam::Vec3::ONE, 0.02);
}
