//! Rendered pictures, against closed forms.

use std::f32::consts::PI;

use glam::{Vec2, Vec3};

use crate::support::*;

/// A camera 4 above the origin, looking down on 4 × 4 of the floor, with +X to the right and +Z at the bottom.
const FROM_ABOVE: &str = "[camera]\neye = [0, 4, 0]\ntarget = [0, 0, 0]\nfov = 53.130102\n[probes]\nsize = [2, 2, 2]\n";
const SIDE: u32 = 100;

fn floor() -> String {
    rectangle("floor", Vec3::ZERO, 3.0 * Vec3::Z, 3.0 * Vec3::X)
}

fn stage(obj: &str, mtl: &str, lights: &str) -> Folder {
    let toml = format!("[[mesh]]\npath = 'a.obj'\n{lights}\n{FROM_ABOVE}");
    Folder::with(&[("a.obj", &format!("mtllib a.mtl\n{obj}")), ("a.mtl", mtl), ("a.toml", &toml)])
}

/// Renders without indirect light, and returns the radiance at a point (x, z) of the floor.
fn direct_light(folder: &Folder) -> impl Fn(f32, f32) -> Vec3 + use<> {
    folder.write("black.json", grid_file(Vec3::ZERO, Vec3::ONE, [2; 3], |_| vec![0.0; 27]));
    render(folder, "--probes black.json")
}

fn render(folder: &Folder, options: &str) -> impl Fn(f32, f32) -> Vec3 + use<> {
    folder.run(&format!("render a.toml -o a.exr --size {SIDE}x{SIDE} {options}"));
    let image = image::open(folder.path("a.exr")).unwrap().into_rgb32f();
    move |x, z| {
        let pixel = (Vec2::new(x, z) / 4.0 + 0.5) * SIDE as f32;
        image.get_pixel(pixel.x as u32, pixel.y as u32).0.into()
    }
}

#[test]
fn a_sun_lights_by_the_cosine_and_only_solid_surfaces_cast_shadows() {
    let card = |material, z| rectangle(material, Vec3::new(-0.75, 1.0, z), 0.3 * Vec3::Z, 0.3 * Vec3::X);
    let sun = "[[light]]\nkind = 'sun'\ndirection = [0.6, -0.8, 0]\nirradiance = [10, 5, 1]";
    let at = direct_light(&stage(
        &(floor() + &card("floor", 1.0) + &card("glass", -1.0)),
        "newmtl floor\nKd 0.5 0.5 0.5\nnewmtl glass\nd 0.4",
        sun,
    ));
    let lit = 0.5 / PI * 0.8 * Vec3::new(10.0, 5.0, 1.0);
    assert_near(at(1.0, 1.0), lit, 0.005);
    assert_eq!(at(0.0, 1.0), Vec3::ZERO);
    assert_near(at(0.0, -1.0), lit, 0.005);
}

#[test]
fn a_point_light_falls_with_distance_and_is_shadowed_on_every_side() {
    let light = "[[light]]\nkind = 'point'\nposition = [0, 0.5, 0]\nintensity = [3, 3, 3]";
    let ways = [Vec3::X, Vec3::NEG_X, Vec3::Z, Vec3::NEG_Z];
    let posts: String = ways
        .iter()
        .map(|&way| cuboid("floor", 0.6 * way + 0.1 * way.cross(Vec3::Y), Vec3::new(0.06, 0.5, 0.06)))
        .collect();
    let at = direct_light(&stage(&(floor() + &posts), "newmtl floor\nKd 0.5 0.5 0.5", light));
    let lit = |x: f32, z: f32| Vec3::splat(0.5 / PI * 3.0 * 0.5 / Vec3::new(x, 0.5, z).length().powi(3));
    assert_near(at(0.02, 0.02), lit(0.02, 0.02), 0.01);
    for way in ways {
        let [behind, beside] = [0.26, -0.26].map(|side| 1.5 * way + side * way.cross(Vec3::Y));
        assert_eq!(at(behind.x, behind.z), Vec3::ZERO);
        assert_near(at(beside.x, beside.z), lit(beside.x, beside.z), 0.01);
    }
}

#[test]
fn textures_are_srgb_with_v_upward_and_the_sky_reaches_them_through_the_probes() {
    let obj = "v -2 0 2\nv 2 0 2\nv 2 0 -2\nv -2 0 -2\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nusemtl a\nf 1/1 2/2 3/3 4/4\n";
    let folder = stage(obj, "newmtl a\nmap_Kd a.png", "dynamic = true\n[environment]\ncolor = [2, 2, 2]");
    let texel = |x, y| image::Rgb(if x < 8 && y < 8 { [255, 0, 0] } else { [188; 3] });
    image::RgbImage::from_fn(16, 16, texel).save(folder.path("a.png")).unwrap();
    let at = render(&folder, "");
    assert_near(at(-1.0, -1.0), Vec3::new(2.0, 0.0, 0.0), 0.02);
    assert_near(at(-1.0, 1.0), Vec3::splat(2.0 * 0.503), 0.02);
}

#[test]
fn lamps_show_from_the_front_only_and_edges_are_smooth() {
    let lamp = |x: f32, u| rectangle("lamp", x * Vec3::X, u, 0.5 * Vec3::X);
    let at = direct_light(&stage(&(lamp(1.0, Vec3::Z) + &lamp(-1.0, Vec3::NEG_Z)), "newmtl lamp\nKe 1e5 2 3", ""));
    assert_near(at(1.0, 0.0), Vec3::new(1e5, 2.0, 3.0), 1e-3);
    assert_eq!(at(-1.0, 0.0), Vec3::ZERO);
    // The edge at x = 0.5 halves a pixel.
    assert!((0.3..0.7).contains(&(at(0.5, 0.0).y / 2.0)));
}

#[test]
fn positions_and_texture_coordinates_on_a_steep_triangle_are_perspective_correct() {
    let corners = [Vec3::new(-0.3, 3.3, 0.3), Vec3::new(0.4, 3.0, 0.4), Vec3::new(0.0, -6.0, -4.0)];
    let uvs = [Vec2::new(0.1, 0.1), Vec2::new(0.9, 0.2), Vec2::new(0.4, 0.9)];
    let obj: String =
        corners.iter().zip(uvs).map(|(p, uv)| format!("v {} {} {}\nvt {} {}\n", p.x, p.y, p.z, uv.x, uv.y)).collect();
    let obj = obj + "usemtl a\nf 1/1 2/2 3/3\n";

    // One picture glows with the texture coordinates, and probes light the other with the position.
    let glowing = stage(&obj, "newmtl a\nKd 0 0 0\nKe 1 1 1\nmap_Ke a.png", "");
    let encoded = |texel: u32| (255.0 * (1.055 * ((texel as f32 + 0.5) / 256.0).powf(1.0 / 2.4) - 0.055)).round() as u8;
    image::RgbImage::from_fn(256, 256, |x, y| image::Rgb([encoded(x), encoded(255 - y), 0]))
        .save(glowing.path("a.png"))
        .unwrap();
    let white = stage(&obj, "newmtl a\nKd 1 1 1", "");
    let field = |position: Vec3| [(position / 0.282095).to_array().to_vec(), vec![0.0; 24]].concat();
    white.write("p.json", grid_file(Vec3::splat(-7.0), Vec3::splat(7.0), [2; 3], field));
    let uv_at = direct_light(&glowing);
    let position_at = render(&white, "--probes p.json --raw --storage f32");

    let depths = Vec3::from(corners.map(|corner| 4.0 - corner.y));
    let projected = [0, 1, 2].map(|i| Vec3::new(4.0 * corners[i].x / depths[i], 4.0 * corners[i].z / depths[i], 1.0));
    let to_weights = glam::Mat3::from_cols(projected[0], projected[1], projected[2]).inverse();
    let mut tested = 0;
    let mut affine_miss = 0.0_f32;
    for pixel in
        (0..SIDE * SIDE).map(|i| (Vec2::new((i % SIDE) as f32, (i / SIDE) as f32) + 0.5) * 4.0 / SIDE as f32 - 2.0)
    {
        let on_screen = to_weights * pixel.extend(1.0);
        if on_screen.min_element() > 0.05 {
            let weights = on_screen / depths / (on_screen / depths).element_sum();
            let position = |weights: Vec3| (0..3).map(|i| weights[i] * corners[i]).sum::<Vec3>();
            assert!(position_at(pixel.x, pixel.y).distance(position(weights)) < 0.004, "position at {pixel}");
            // The texture has 8 bits of sRGB, whose steps are up to 0.009 here.
            assert!(
                uv_at(pixel.x, pixel.y).truncate().abs_diff_eq((0..3).map(|i| weights[i] * uvs[i]).sum(), 0.009),
                "uv at {pixel}"
            );
            tested += 1;
            affine_miss = affine_miss.max(position(on_screen).distance(position(weights)));
        }
    }
    assert!(tested > 1000 && affine_miss > 2.0);
}
