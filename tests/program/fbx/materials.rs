//! Materials, textures and vertex colours.

use glam::Vec3;

use super::support::*;
use super::writer::*;
use crate::support::{Folder, assert_near, png, vector};

const RED: [u8; 4] = [255, 0, 0, 255];
const BLUE: [u8; 4] = [0, 0, 255, 255];
const WHITE: [u8; 4] = [255; 4];
/// The class of 3ds Max's Physical Material.
const PHYSICAL: [(&str, &[f64]); 2] =
    [("3dsMax|ClassIDa", &[0x3d6b_1cec_u32 as f64]), ("3dsMax|ClassIDb", &[0xdead_c001_u32 as f64])];

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("textures/halves.png", png(&[RED, BLUE]));
    folder
}

#[test]
fn a_texture_replaces_its_colour_and_keeps_its_factor() {
    let mut file = Fbx::new();
    let material = square(&mut file, &[], &[("DiffuseColor", &[0.2, 0.4, 0.6]), ("DiffuseFactor", &[0.5])]);
    assert_near(vector(&info(&file)["materials"][0]["albedo"]), Vec3::new(0.1, 0.2, 0.3), 1e-6);
    file.texture(material, "DiffuseColor", "C:\\Users\\artist\\Textures\\Halves.PNG", &[]);
    let info = info_in(&folder(), &file);
    assert_eq!(vector(&info["materials"][0]["albedo"]), Vec3::splat(0.5));
    assert!(info["files"][1].as_str().unwrap().ends_with("halves.png"), "{info}");
}

#[test]
fn a_missing_texture_leaves_the_colour_behind_it_unless_that_is_about_black() {
    for (behind, albedo) in [(0.0, 0.8), (0.008, 0.8), (0.3, 0.3)] {
        let mut file = Fbx::new();
        let material = square(&mut file, &[], &[("DiffuseColor", &[behind; 3])]);
        file.texture(material, "DiffuseColor", "gone.png", &[]);
        assert_near(vector(&info(&file)["materials"][0]["albedo"]), Vec3::splat(albedo), 1e-6);
    }
}

#[test]
fn embedded_images_shine_and_a_missing_one_emits_nothing() {
    let mut file = Fbx::new();
    let material = square(&mut file, &[], GLOW);
    let texture = file.texture(material, "EmissiveColor", "elsewhere.png", &[]);
    let missing = info(&file);
    assert_eq!(vector(&missing["materials"][0]["emission"]), Vec3::ZERO);
    assert_warns(&missing, "cannot find the texture `elsewhere.png`");
    assert_warns(&missing, "emit nothing");
    file.embed(texture, "elsewhere.png", png(&[RED, BLUE]));
    assert_near(light(&file), Vec3::new(0.5, 0.0, 0.5), 0.03);
}

#[test]
fn textures_follow_their_transform_wrap_and_uv_set() {
    let lit = |mut file: Fbx, numbers: Numbers, set: &str| {
        let node = file.node(ROOT, "lamp", &[]);
        let sets = [uvs(0, "whole", [0., 0., 1., 0., 1., 1., 0., 1.]), uvs(1, "corner", [0.9; 8])];
        file.mesh(node, &SQUARE, QUAD, &sets);
        let material = file.material(node, GLOW);
        let texture = file.texture(material, "EmissiveColor", "halves.png", numbers);
        file.set_text(texture, "UVSet", set);
        light_in(&folder(), &file)
    };
    assert_near(lit(Fbx::new(), &[], "corner"), Vec3::Z, 0.03);
    assert_near(lit(Fbx::new(), &[("Scaling", &[0.5, 1., 1.])], ""), Vec3::X, 0.03);
    assert_near(lit(Fbx::by_blender(), &[("Scaling", &[2., 1., 1.])], ""), Vec3::X, 0.03);
    assert_near(lit(Fbx::new(), &[("Translation", &[0.5, 0., 0.]), ("WrapModeU", &[1.])], ""), Vec3::Z, 0.03);
    // A quarter turn puts −v along the image's width, and v runs from 0 to a half.
    assert_near(lit(Fbx::new(), &[("Rotation", &[0., 0., 90.]), ("Scaling", &[1., 0.5, 1.])], ""), Vec3::Z, 0.03);
}

#[test]
fn layers_are_blended_from_the_bottom() {
    let mut file = Fbx::new();
    let material = square(&mut file, &[], GLOW);
    let over = 4;
    let multiply = 2;
    let blend = [
        leaf("BlendModes", Value::Integers(vec![over, multiply, over])),
        leaf("Alphas", Value::Numbers(vec![1., 1., 0.5])),
    ];
    let layered = file.add(None, ("LayeredTexture", "stack", ""), &[], &blend);
    file.connect(layered, material, "EmissiveColor");
    for (name, pixels) in [("a.png", [WHITE, RED]), ("b.png", [BLUE; 2]), ("c.png", [RED; 2])] {
        let texture = file.texture(layered, "", name, &[]);
        file.embed(texture, name, png(&pixels));
    }
    assert_near(light(&file), Vec3::new(0.5, 0.0, 0.25), 0.03);
}

#[test]
fn each_exporters_transparency_is_read_and_nothing_opaque_vanishes() {
    let color = "TransparentColor";
    let factor = "TransparencyFactor";
    let opacity = "Opacity";
    let cases: [(Fbx, Numbers, f64); 10] = [
        (Fbx::by("Maya"), &[(factor, &[1.]), (color, &[0.; 3])], 1.0),
        (Fbx::by("Maya"), &[(factor, &[1.]), (color, &[0.75; 3])], 0.25),
        (Fbx::by("3ds Max"), &[(factor, &[0.]), (color, &[1.; 3])], 1.0),
        (Fbx::by("3ds Max"), &[(color, &[1.; 3]), (opacity, &[0.5])], 0.5),
        (Fbx::by_blender(), &[(factor, &[0.75]), (color, &[0.1, 0.2, 0.3]), (opacity, &[0.25])], 0.25),
        (Fbx::by_blender(), &[(factor, &[1.]), (color, &[1.; 3]), (opacity, &[0.])], 0.0),
        (Fbx::new(), &[(factor, &[0.25])], 0.75),
        (Fbx::new(), &[(color, &[1.; 3])], 1.0),
        (Fbx::new(), &[(factor, &[1.]), (color, &[1.; 3]), (opacity, &[1.])], 1.0),
        (Fbx::new(), &[(factor, &[1.]), (color, &[1.; 3])], 1.0),
    ];
    for (file, numbers, want) in cases {
        assert_eq!(info(&with_square(file, numbers))["materials"][0]["opacity"], want, "{numbers:?}");
    }
}

#[test]
fn an_opacity_map_is_its_alpha_or_its_grey_but_never_the_base_colour() {
    let lit = |pixels: &[[u8; 4]], is_base: bool| {
        let mut file = Fbx::new();
        let folder = Folder::new();
        folder.write("a.png", png(pixels));
        let material = square(&mut file, &[], GLOW);
        let texture = file.texture(material, "TransparentColor", "a.png", &[]);
        if is_base {
            file.connect(texture, material, "DiffuseColor");
        }
        light_in(&folder, &file)
    };
    assert_near(lit(&[RED, [255, 255, 255, 0]], true), Vec3::splat(0.5), 0.03);
    assert_near(lit(&[WHITE, [0, 0, 0, 255]], false), Vec3::splat(0.5), 0.03);
    assert_near(lit(&[WHITE, [0, 0, 0, 255]], true), Vec3::ONE, 0.03);
}

#[test]
fn glass_is_tinted_and_metal_is_not_glass() {
    let behind = |mut file: Fbx, pane: Numbers| {
        square(&mut file, &[], GLOW);
        square(&mut file, &[("Lcl Scaling", &[1., 0.5, 1.])], pane);
        light(&file)
    };
    let physical = |metal: f64| {
        let own: Numbers = &[
            ("3dsMax|Parameters|base_color", &[0.; 3]),
            ("3dsMax|Parameters|transparency", &[1.]),
            ("3dsMax|Parameters|trans_color", &[1., 0.5, 0.]),
            ("3dsMax|Parameters|metalness", &[metal]),
        ];
        behind(Fbx::by("3ds Max"), &[&PHYSICAL, own].concat())
    };
    let tinted = Vec3::new(0.9, 0.45, 0.0);
    assert_near(physical(0.0), tinted, 0.04);
    assert_eq!(physical(1.0), Vec3::ZERO);
    let filter: Numbers =
        &[("DiffuseColor", &[0.; 3]), ("TransparencyFactor", &[1.]), ("TransparentColor", &[1., 0.5, 0.])];
    assert_near(behind(Fbx::by("Maya"), filter), tinted, 0.04);
}

#[test]
fn only_blenders_surfaces_emit_from_their_backs() {
    let from_behind = |mut file: Fbx| {
        square(&mut file, &[("Lcl Translation", &[0., -2., 0.])], GLOW);
        light(&file)
    };
    assert_eq!(from_behind(Fbx::new()), Vec3::ZERO);
    assert_near(from_behind(Fbx::by_blender()), Vec3::ONE, 0.02);
}

#[test]
fn vertex_colours_are_srgb_and_take_the_place_of_a_default_grey() {
    let lit = |mut file: Fbx, diffuse: Option<f64>| {
        let node = file.node(ROOT, "painted", &[]);
        let colors = leaf("Colors", Value::Numbers([1., 0.5, 0., 0.].repeat(4)));
        file.mesh(node, &SQUARE, QUAD, &[layer("LayerElementColor", 0, "", colors)]);
        if let Some(grey) = diffuse {
            file.material(node, &[("DiffuseColor", &[grey; 3])]);
        }
        // An irradiance of 6π from below.
        let sun = file.node(ROOT, "sun", &[("Lcl Rotation", &[180., 0., 0.])]);
        let percent = 600.0 * std::f64::consts::PI;
        file.add(Some(sun), ("NodeAttribute", "", "Light"), &[("LightType", &[1.]), ("Intensity", &[percent])], &[]);
        light(&file)
    };
    let orange = Vec3::new(1.0, 0.214, 0.0);
    assert_near(lit(Fbx::new(), None), orange, 0.02);
    assert_near(lit(Fbx::by_blender(), Some(0.8)), orange, 0.02);
    assert_near(lit(Fbx::new(), Some(0.25)), 0.25 * orange, 0.02);
    assert_near(lit(Fbx::by_blender(), Some(0.25)), Vec3::splat(0.25), 0.02);
}
