//! Direct light in a level: sharp, and never through a wall.

use glam::Vec3;

use crate::support::*;

fn stage(obj: &str) -> Folder {
    let black = grid_file(Vec3::ZERO, Vec3::ONE, [2; 3], |_| vec![0.0; 27]);
    Folder::with(&[("a.obj", obj), ("black.json", &black)])
}

/// The red of each pixel, with no indirect light.
fn direct_light(folder: &Folder, lights: &str, [eye, target]: [Vec3; 2], fov: f32, size: &str) -> Vec<f32> {
    let camera = format!("[camera]\neye = {eye}\ntarget = {target}\nfov = {fov}");
    folder.write("a.toml", format!("[[mesh]]\npath = 'a.obj'\n{lights}\n{camera}"));
    folder.run(&format!("render a.toml --probes black.json -o a.exr --size {size}"));
    image::open(folder.path("a.exr")).unwrap().into_rgb32f().pixels().map(|pixel| pixel.0[0]).collect()
}

fn lit_pixels(picture: &[f32]) -> usize {
    picture.iter().filter(|&&red| red != 0.0).count()
}

fn sun(direction: Vec3) -> String {
    format!("[[light]]\nkind = 'sun'\ndirection = {direction}\nirradiance = [3, 3, 3]\n")
}

/// An eye and a target for two views: from near each of two opposite corners of a hut, toward the other.
fn views_in(hut: Vec3) -> [[Vec3; 2]; 2] {
    [1.0, -1.0].map(|side| [hut + Vec3::new(1.5 * side, 1.3, 1.4 * side), hut + Vec3::new(-side, 1.2, -side)])
}

#[test]
fn no_sun_enters_a_closed_hut_on_wide_ground() {
    let folder = stage(&closed_hut_on_wide_ground());
    for direction in [Vec3::new(0.35, -0.6, -0.7), Vec3::NEG_Y, Vec3::new(-1.0, -0.08, 0.02)] {
        for view in views_in(HUT) {
            assert_eq!(lit_pixels(&direct_light(&folder, &sun(direction), view, 110.0, "400x300")), 0, "{direction}");
        }
    }
}

#[test]
fn no_sun_enters_under_a_low_roof_or_a_smooth_shaded_dome() {
    let ground = rectangle("a", Vec3::ZERO, 150.0 * Vec3::Z, 150.0 * Vec3::X);
    let ring = |sides: usize, side: usize, radius: f32, height: f32| {
        (radius * Vec3::X).rotate_y(std::f32::consts::TAU * (side % sides) as f32 / sides as f32).with_y(height)
    };
    let pyramid: String =
        (0..4).map(|i| polygon("a", &[ring(4, i, 6.0, 0.0), ring(4, i + 1, 6.0, 0.0), 3.0 * Vec3::Y])).collect();
    let on_dome = |side: usize, row: usize| {
        let (sin, cos) = (row as f32 * std::f32::consts::FRAC_PI_8).sin_cos();
        ring(16, side, 4.0 * cos.max(0.0), 4.0 * sin)
    };
    let patch = |i: usize| {
        polygon("a", &[(0, 0), (1, 0), (1, 1), (0, 1)].map(|(side, row)| on_dome(i % 16 + side, i / 16 + row)))
    };
    for shell in [pyramid, (0..64).map(patch).collect()] {
        let folder = stage(&(shell + &ground));
        for view in views_in(Vec3::ZERO) {
            let picture = direct_light(&folder, &sun(Vec3::new(0.35, -0.6, -0.7)), view, 110.0, "400x300");
            assert_eq!(lit_pixels(&picture), 0);
        }
    }
}

#[test]
fn a_shadows_edge_is_sharp_and_in_its_place_on_wide_ground_and_a_lit_corner_has_no_seam() {
    let folder = stage(&closed_hut_on_wide_ground());
    // The hut's shadow ends 2.5 beyond its wall. The picture is 2 wide, so a pixel is half a centimetre.
    let light = sun(Vec3::new(1.0, -1.0, 0.0));
    let edge = HUT + 4.5 * Vec3::X;
    let picture = direct_light(&folder, &light, [edge + 2.0 * Vec3::Y, edge], 53.130_1, "400x400");
    for row in picture.chunks(400) {
        let dark = row.iter().filter(|&&red| red == 0.0).count();
        let full = row.iter().filter(|&&red| red == row[399]).count();
        assert!((200..=203).contains(&dark) && dark + full >= 397, "{dark} dark and {full} lit");
    }

    let foot = HUT - 2.0 * Vec3::X;
    let picture = direct_light(&folder, &light, [foot + Vec3::new(-1.0, 0.9, 0.2), foot], 40.0, "200x200");
    assert!(picture.iter().all(|red| (red / picture[0] - 1.0).abs() < 0.01));
}

#[test]
fn hundreds_of_lamps_light_what_they_see_and_nothing_behind_a_wall() {
    let folder = stage(&closed_hut_on_wide_ground());
    let place = |index: usize| {
        HUT + ((3.0 + 0.05 * index as f32) * Vec3::X).rotate_y(index as f32).with_y(0.3 + (index % 5) as f32)
    };
    let lamp = |index: usize| {
        let kind = if index.is_multiple_of(3) {
            format!("'spot'\ndirection = {}", HUT - place(index))
        } else {
            "'point'".into()
        };
        format!("[[light]]\nkind = {kind}\nposition = {}\nintensity = [1, 1, 1]\n", place(index))
    };
    let lamps: String = (0..300).map(lamp).collect();
    for view in views_in(HUT) {
        assert_eq!(lit_pixels(&direct_light(&folder, &lamps, view, 110.0, "96x64")), 0);
    }

    // Nor do they add to a room that has a light of its own, beside which each of them is faint.
    let own = format!("[[light]]\nkind = 'point'\nposition = {}\nintensity = [50, 50, 50]\n", HUT + 2.0 * Vec3::Y);
    let alone = direct_light(&folder, &own, views_in(HUT)[0], 110.0, "96x64");
    let among = direct_light(&folder, &(own + &lamps), views_in(HUT)[0], 110.0, "96x64");
    assert!(alone.iter().zip(among).all(|(alone, among)| among <= *alone) && lit_pixels(&alone) == alone.len());

    let outside = [HUT + Vec3::new(7.0, 1.6, 6.0), HUT];
    let drawn: f32 = direct_light(&folder, &lamps, outside, 30.0, "48x32").iter().sum();
    // At a hundredth of the albedo, next to no light bounces.
    folder.write("dim.toml", folder.text("a.toml").replace("'a.obj'", "'a.obj'\nalbedo = [0.008, 0.008, 0.008]"));
    folder.run("render dim.toml --mode reference --samples 256 -o b.exr --size 48x32");
    let traced: f32 =
        image::open(folder.path("b.exr")).unwrap().into_rgb32f().pixels().map(|pixel| 100.0 * pixel.0[0]).sum();
    assert!((drawn / traced - 1.0).abs() < 0.05, "{drawn} and {traced}");
}
