//! Sky domes, bulbs, outlines and daylight: what is assumed, that it is said, and that a scene file overrules it.

use std::f32::consts::PI;

use glam::Vec3;

use crate::support::*;

const MATERIALS: &str = "newmtl grey\nKd 0.5\nnewmtl blue\nKd 0\nKe 0.2 0.4 1\nnewmtl red\nKd 0\nKe 20 0 0\n\
                         newmtl faint\nKd 0.7\nKe 0.01\nnewmtl sky\nKd 0\nKe 0 0 1\nnewmtl pane\nd 0.2\n\
                         newmtl ink\nKd 0.01\nnewmtl painted\nmap_Kd paint.png\n";
const SUN: &str = "[[light]]\nkind = 'sun'\ndirection = [0, -1, 0]\nirradiance = 3\n";
const PROBE: &str = "[probes]\npositions = [[0.5, 0.5, 0.5]]\n";

fn floor() -> String {
    rectangle("grey", Vec3::ZERO, 3.0 * Vec3::Z, 3.0 * Vec3::X)
}

/// A folder with `a.obj`, and `a.toml`, whose mesh has `keys` and is followed by `tables`.
fn scene_folder(obj: &str, keys: &str, tables: &str) -> Folder {
    let scene = format!("[[mesh]]\npath = 'a.obj'\n{keys}\n{tables}");
    let folder = Folder::with(&[("a.obj", &format!("mtllib a.mtl\n{obj}")), ("a.mtl", MATERIALS), ("a.toml", &scene)]);
    folder.write("paint.png", png(&[[0, 0, 255, 255]]));
    folder
}

/// The coefficients of one probe above the floor, in the scene of [`scene_folder`].
fn probe(obj: &str, keys: &str, tables: &str) -> [Vec3; 9] {
    scene_folder(obj, keys, &format!("{tables}{PROBE}")).bake("a.toml")[0]
}

/// The mean radiance at the [`probe`].
fn light(obj: &str, keys: &str, tables: &str) -> Vec3 {
    mean_radiance(&probe(obj, keys, tables))
}

fn assumptions(folder: &Folder, file: &str) -> String {
    folder.json(&format!("info {file}"))["assumptions"].to_string()
}

#[test]
fn a_sky_box_is_the_environment_whichever_way_it_faces() {
    let open = light(&floor(), "", &format!("{SUN}[environment]\ncolor = [0.2, 0.4, 1]\n"));
    for half in [100.0, -100.0] {
        let boxed = floor() + &cuboid("blue", Vec3::ZERO, Vec3::splat(half));
        assert_near(light(&boxed, "", SUN), open, 0.01);
        let folder = scene_folder(&boxed, "", "");
        assert!(assumptions(&folder, "a.obj").contains("`blue` is taken for the sky"));
        let facts = folder.json("info a.obj");
        assert_eq!(vector(&facts["max"]), Vec3::new(3.0, 0.0, 3.0));
        assert_eq!(facts["lights"].as_u64(), Some(0));
    }
}

#[test]
fn each_side_of_a_sky_box_lies_in_its_own_direction() {
    let speck = rectangle("grey", Vec3::ZERO, 0.01 * Vec3::Z, 0.01 * Vec3::X);
    for side in 0..6 {
        let mut sides = cuboid("blue", Vec3::ZERO, Vec3::splat(-1000.0));
        let (start, _) = sides.match_indices("blue").nth(side).unwrap();
        sides.replace_range(start..start + 4, "red");
        let obj = speck.clone() + &sides;
        let as_sky = probe(&obj, "", "");
        let as_mesh = probe(&obj, "sky = false", "");
        assert!(worst_error(&as_sky, &as_mesh, as_mesh[0].x) < 0.02, "{side}: {as_sky:?} {as_mesh:?}");
    }
}

#[test]
fn the_scene_file_says_what_is_the_sky() {
    let boxed = floor() + &cuboid("blue", Vec3::ZERO, Vec3::splat(-100.0));
    assert_near(light(&boxed, "sky = false", SUN), light(&boxed, "", ""), 0.02);
    assert_near(light(&boxed, "", "[environment]\nintensity = 2\n"), 2.0 * light(&boxed, "", ""), 0.001);
    let white = "[environment]\ncolor = 1\n";
    assert_near(light(&boxed, "", white), light(&floor(), "", white), 0.001);
    // A mesh that is declared a sky is one, even if it is small and does not glow.
    assert_near(light(&cuboid("grey", Vec3::ZERO, Vec3::splat(0.1)), "sky = true", ""), Vec3::splat(0.5), 0.01);
}

#[test]
fn a_glowing_room_or_roof_is_no_sky() {
    let table = cuboid("grey", 0.5 * Vec3::Y, Vec3::splat(0.5));
    let room = cuboid("blue", 4.0 * Vec3::Y, Vec3::splat(-4.0));
    let roof = rectangle("blue", 50.0 * Vec3::Y, 100.0 * Vec3::X, 100.0 * Vec3::Z);
    let hall = cuboid("faint", Vec3::ZERO, Vec3::splat(-50.0));
    for obj in [table.clone() + &room, table.clone() + &roof, table.clone() + &hall, room.clone()] {
        assert_eq!(assumptions(&scene_folder(&obj, "", ""), "a.toml"), "[]");
    }
    // Under a sun the user is told that the room is too near. With `sky = true` it is the sky, and the table stays.
    assert!(assumptions(&scene_folder(&(table.clone() + &room), "", SUN), "a.toml").contains("too near to be the sky"));
    assert_eq!(scene_folder(&(table + &room), "sky = true", SUN).json("info a.toml")["triangles"], 12);
}

#[test]
fn a_moon_belongs_to_the_sky_and_glowing_ground_does_not() {
    let sky = cuboid("blue", Vec3::ZERO, Vec3::splat(-100.0));
    let moon = cuboid("red", Vec3::splat(60.0), Vec3::ONE);
    let on_glowing_ground = rectangle("blue", Vec3::ZERO, 30.0 * Vec3::Z, 30.0 * Vec3::X) + &bulb();
    for (obj, triangles) in [(floor() + &sky + &moon, 2), (on_glowing_ground + &sky, 14)] {
        assert_eq!(scene_folder(&obj, "", "").json("info a.obj")["triangles"], triangles);
    }
}

/// Half of a sphere, over the origin.
fn dome(material: &str, radius: f32) -> String {
    let point = |ring: u8, side: u8| {
        let up = f32::from(ring) * PI / 8.0;
        let around = f32::from(side % 16) * PI / 8.0;
        radius * Vec3::new(up.cos() * around.cos(), up.sin(), up.cos() * around.sin())
    };
    let mut obj = String::new();
    for ring in 0..4 {
        for side in 0..16 {
            let corners = [point(ring, side), point(ring, side + 1), point(ring + 1, side + 1), point(ring + 1, side)];
            obj += &polygon(material, &corners);
        }
    }
    obj
}

#[test]
fn what_stands_on_the_ground_is_no_sky() {
    let ground = rectangle("grey", Vec3::ZERO, 9.0 * Vec3::Z, 9.0 * Vec3::X);
    let stool = cuboid("grey", 0.2 * Vec3::Y, Vec3::splat(0.2));
    let outward = |obj: String| obj.replace("f -4 -3 -2 -1", "f -1 -2 -3 -4");
    let yurts = [dome("painted", 3.0), outward(dome("painted", 3.0))].map(|yurt| yurt + &stool);
    let boulder = outward(dome("painted", 2.0));
    for obj in yurts.into_iter().chain([boulder]).map(|standing| standing + &ground) {
        let folder = scene_folder(&obj, "sky = false", "");
        assert!(!assumptions(&folder, "a.obj").contains("taken for the sky"));
        assert_eq!(folder.json("info a.obj")["triangles"], folder.json("info a.toml")["triangles"]);
    }
}

#[test]
fn the_daylight_of_a_bare_mesh_is_noted() {
    assert!(assumptions(&scene_folder(&floor(), "", ""), "a.obj").contains("so it gets a sky and a sun"));
}

#[cfg(feature = "gpu")]
#[test]
fn a_small_closed_room_is_first_seen_from_inside() {
    for half in [0.3, 1.0, -1.0] {
        let lamp = rectangle("blue", 0.9 * f32::abs(half) * Vec3::Y, 0.3 * half * Vec3::X, 0.3 * half * Vec3::Z);
        let folder = scene_folder(&(cuboid("grey", Vec3::ZERO, Vec3::splat(half)) + &lamp), "", "");
        folder.run("render a.obj --mode reference --size 16x16 --samples 16 -o a.exr");
        let picture = image::open(folder.path("a.exr")).unwrap().into_rgb32f();
        assert!(picture.pixels().filter(|pixel| pixel.0[2] > 0.0).count() > 240, "{half}");
    }
}

#[test]
fn a_painted_shell_is_the_sky_of_a_bare_mesh_that_it_would_leave_black() {
    let house = cuboid("grey", 0.5 * Vec3::Y, Vec3::splat(0.5));
    let sky_box = |material| cuboid(material, Vec3::ZERO, Vec3::splat(-100.0));
    let mean = |folder: &Folder, arguments: &str| mean_radiance(&folder.bake(arguments)[7]);
    for (painted, glowing) in [(sky_box("painted"), sky_box("sky")), (dome("painted", 3.0), dome("sky", 300.0))] {
        let open = mean(&scene_folder(&(floor() + &house + &glowing), "", ""), "a.obj --grid 2");
        let folder = scene_folder(&(floor() + &house + &painted), "sky = true", "");
        assert!(assumptions(&folder, "a.obj").contains("`painted` is taken for the sky"));
        for file in ["a.obj", "a.toml"] {
            assert_eq!(folder.json(&format!("info {file}"))["triangles"], 14, "{file}");
            assert_near(mean(&folder, &format!("{file} --grid 2")), open, 0.03);
        }
    }
}

#[test]
fn a_painted_room_is_no_sky_and_nor_is_a_dome_that_is_open_or_lit_within() {
    let table = floor() + &cuboid("grey", 0.5 * Vec3::Y, Vec3::splat(0.5));
    let with_a_door: String =
        dome("painted", 3.0).split("usemtl").skip(3).map(|face| format!("usemtl{face}")).collect();
    let room = cuboid("painted", 1.5 * Vec3::Y, -Vec3::new(3.0, 1.5, 3.0));
    for shell in [room, with_a_door, dome("painted", 3.0) + &cuboid("red", 2.0 * Vec3::Y, Vec3::splat(0.1))] {
        assert!(!assumptions(&scene_folder(&(table.clone() + &shell), "", ""), "a.obj").contains("taken for the sky"));
    }
    assert_eq!(assumptions(&scene_folder(&(table + &dome("painted", 3.0)), "", ""), "a.toml"), "[]");
}

#[test]
fn a_toon_outline_is_left_out_and_a_dark_room_or_case_is_not() {
    let body = cuboid("grey", Vec3::NEG_ONE, Vec3::ONE);
    let around = |material: &str, half: f32| body.clone() + &cuboid(material, Vec3::NEG_ONE, Vec3::splat(half));
    let sky = "[environment]\ncolor = 1\n";
    let outlined = around("ink", -1.02);
    assert_eq!(probe(&outlined, "", sky), probe(&body, "", sky));
    for file in ["a.obj", "a.toml"] {
        assert!(assumptions(&scene_folder(&outlined, "", ""), file).contains("`ink` is taken for a toon outline"));
    }
    let kept = [
        (outlined, "outlines = true"),
        (around("ink", 1.02), ""),
        (around("ink", -2.0), ""),
        (around("faint", -1.02), ""),
    ];
    for (obj, keys) in kept {
        assert_eq!(scene_folder(&obj, keys, "").json("info a.toml")["triangles"], 24, "{keys} {obj}");
    }
}

fn lamp(keys: &str) -> String {
    format!("[[light]]\nkind = 'point'\nposition = [0, 2, 0]\nintensity = 5\n{keys}\n")
}

fn bulb() -> String {
    cuboid("grey", 2.0 * Vec3::Y, Vec3::splat(0.1))
}

#[test]
fn a_lamp_shines_through_its_bulb_but_not_out_of_a_room_or_a_shade() {
    let bare = light(&floor(), "", &lamp(""));
    let in_bulb = floor() + &bulb();
    assert_near(light(&in_bulb, "", &lamp("")), bare, 0.01);
    assert!(assumptions(&scene_folder(&in_bulb, "", &lamp("")), "a.toml").contains("through the bulb"));
    assert_eq!(light(&in_bulb, "shadows = true", &lamp("")), Vec3::ZERO);
    for half in [1.0, -0.25] {
        assert_eq!(light(&(floor() + &cuboid("grey", 2.0 * Vec3::Y, Vec3::splat(half))), "", &lamp("")), Vec3::ZERO);
    }
    let sides: Vec<String> = bulb().split("usemtl").skip(1).map(|side| format!("usemtl{side}")).collect();
    let open_above = [&sides[..2], &sides[3..]].concat().concat();
    assert!(light(&(floor() + &open_above), "", &lamp("")).x < 0.02 * bare.x);
}

#[test]
fn a_bulb_may_be_a_tube_or_in_centimetres_but_a_hut_on_wide_ground_is_none() {
    let is_bulb = |obj: &str, scale: f32| {
        let lamp = lamp("").replace("[0, 2, 0]", &format!("[0, {}, 0]", 2.0 * scale));
        assumptions(&scene_folder(obj, &format!("scale = {scale}"), &lamp), "a.toml").contains("bulb")
    };
    assert!(is_bulb(&(floor() + &cuboid("grey", 2.0 * Vec3::Y, Vec3::new(1.2, 0.03, 0.03))), 1.0));
    assert!(is_bulb(&(floor() + &bulb()), 100.0));
    let ground = rectangle("grey", Vec3::ZERO, 500.0 * Vec3::Z, 500.0 * Vec3::X);
    assert!(!is_bulb(&(ground + &cuboid("grey", 1.5 * Vec3::Y, Vec3::new(3.0, 1.5, 3.0))), 1.0));
}

#[test]
fn a_mesh_without_shadows_stops_the_sky_but_no_sun_or_lamp() {
    let black_roof = "[[mesh]]\npath = 'roof.obj'\nalbedo = 0\nshadows = false\n";
    let under_roof = |lights: &str| {
        let folder = scene_folder(&floor(), "", &format!("{black_roof}{lights}{PROBE}"));
        folder.write("roof.obj", rectangle("a", 1.5 * Vec3::Y, 500.0 * Vec3::X, 500.0 * Vec3::Z));
        mean_radiance(&folder.bake("a.toml")[0])
    };
    for lights in [SUN, &lamp("")] {
        assert_near(under_roof(lights), light(&floor(), "", lights), 0.01);
    }
    let white = "[environment]\ncolor = 1\n";
    assert!(under_roof(white).x < 0.2 * light(&floor(), "", white).x);
}

#[cfg(feature = "gpu")]
#[test]
fn the_picture_has_the_direct_light_of_the_tracer_with_bulbs_ranges_and_no_shadows() {
    let camera = "[camera]\neye = [0, 1, 0]\ntarget = [0, 0, 0]\nfov = 30\n";
    let screen = rectangle("blue", 1.5 * Vec3::Y, Vec3::Z, Vec3::X);
    let high_lamp = lamp("").replace("[0, 2, 0]", "[0, 8, 0]");
    // The radiance of a floor of albedo 0.5, under a lamp of intensity 5 at a height of 2.
    let lit = 0.5 / PI * 5.0 / 4.0;
    let cases = [
        (bulb(), "", lamp(""), lit),
        (bulb(), "", lamp("range = 2.378414"), 0.5 * lit),
        // The bulb lets only its own lamp through, and shadows the higher lamp and the sun.
        (bulb(), "", lamp("") + &high_lamp + SUN, lit),
        (bulb(), "shadows = true", lamp(""), 0.0),
        (screen, "shadows = false", lamp(""), lit),
    ];
    for (obj, keys, lights, radiance) in cases {
        let folder = scene_folder(&(floor() + &obj), keys, &format!("{lights}{camera}"));
        folder.write("black.json", grid_file(Vec3::ZERO, Vec3::ONE, [2; 3], |_| vec![0.0; 27]));
        for how in ["--probes black.json", "--mode reference --samples 1024"] {
            folder.run(&format!("render a.toml -o a.exr --size 9x9 {how}"));
            let middle = image::open(folder.path("a.exr")).unwrap().into_rgb32f().get_pixel(4, 4)[0];
            assert!((middle - radiance).abs() < 0.08 * lit, "{keys} {lights} {how}: {middle}, not {radiance}");
        }
    }
}

#[test]
fn a_tail_light_leaves_the_daylight_on_and_a_ceiling_lamp_does_not() {
    let car = cuboid("grey", 0.5 * Vec3::Y, Vec3::new(1.0, 0.5, 2.0));
    let tail_light = cuboid("red", Vec3::new(0.0, 0.5, 2.0), Vec3::new(0.3, 0.05, 0.01));
    let sealed_core = cuboid("red", 0.5 * Vec3::Y, Vec3::splat(0.3));
    for glow in [tail_light.clone(), tail_light + &floor(), sealed_core] {
        let folder = scene_folder(&(car.clone() + &glow), "", "");
        assert_eq!(folder.json("info a.obj")["lights"], 1);
        assert!(assumptions(&folder, "a.obj").contains("it gets a sky and a sun"));
    }

    let room =
        cuboid("grey", Vec3::ZERO, Vec3::splat(-1.5)) + &rectangle("red", 1.4 * Vec3::Y, 0.4 * Vec3::X, 0.4 * Vec3::Z);
    assert_eq!(scene_folder(&room, "", "").json("info a.obj")["lights"], 0);

    let folder = scene_folder(&car, "", "[environment]\ndaylight = true");
    assert_eq!(folder.bake("a.toml --grid 2"), folder.bake("a.obj --grid 2"));
    assert_eq!(assumptions(&folder, "a.toml"), "[]");
}

#[cfg(feature = "gpu")]
#[test]
fn a_picture_that_is_nearly_black_says_why() {
    let camera = "[camera]\neye = [0, 1, 0]\ntarget = [0, 0, 0]\n";
    let hut = cuboid("grey", Vec3::Y, Vec3::splat(0.5));
    let cases = [
        (floor(), "", camera.to_owned(), "the scene has no light"),
        (floor(), "albedo = 0", format!("{SUN}{camera}"), "the material `grey` is black"),
        (floor(), "", SUN.to_owned() + &camera.replace("[0, 0, 0]", "[0, 2, 0]"), "little but a black environment"),
        (hut, "", format!("{SUN}{camera}"), "inside a closed mesh"),
        (floor(), "", lamp("range = 1") + camera, "no light reaches"),
        (floor(), "", format!("{SUN}{camera}"), ""),
    ];
    for (obj, keys, tables, why) in cases {
        let said =
            scene_folder(&obj, keys, &tables).attempt("render a.toml -o a.png --size 8x8 --mode reference", b"").stderr;
        let said = String::from_utf8(said).unwrap();
        assert!(said.contains(why) && said.contains("nearly black") != why.is_empty(), "{why}: {said}");
    }
}

#[cfg(feature = "gpu")]
#[test]
fn a_picture_that_leaves_out_most_of_a_model_as_glass_says_so() {
    let camera = "[camera]\neye = [0, 4, 0]\ntarget = [0, 0, 0]\n[environment]\ncolor = 1\n";
    for (pane, how, is_said) in [(1.0, "", true), (0.6, "", false), (1.0, "--mode reference", false)] {
        let square =
            |material, half: f32, height: f32| rectangle(material, height * Vec3::Y, half * Vec3::Z, half * Vec3::X);
        let obj = square("grey", 0.5, 0.0) + &square("pane", pane, 0.01);
        let folder = scene_folder(&obj, "", &format!("{camera}[probes]\nsize = [2, 2, 2]\n"));
        let said = folder.attempt(&format!("render a.toml -o a.png --size 8x8 --samples 4 {how}"), b"").stderr;
        assert_eq!(String::from_utf8(said).unwrap().contains("is glass"), is_said, "{pane} {how}");
    }
}
