//! What the materials and colours of OBJ, PLY and STL files do to light.

use glam::Vec3;

use crate::support::*;

/// A triangle that fills the upper half of the probe's view, and faces it.
const ROOF: [[f32; 3]; 3] = [[-9e3, 1.0, -9e3], [9e3, 1.0, -9e3], [0.0, 1.0, 9e3]];
/// The sRGB colour 255 188 0.
const ORANGE: Vec3 = Vec3::new(1.0, 0.503, 0.0);
const RGB: &str = "property uchar red\nproperty uchar green\nproperty uchar blue\n";

/// The roof's vertices, each between `before` and `after`.
fn corners(before: &str, after: &str) -> String {
    ROOF.map(|[x, y, z]| format!("{before}{x} {y} {z} {after}\n")).concat()
}

fn with_images() -> Folder {
    let folder = Folder::new();
    folder.write("orange.png", png(&[[255, 188, 0, 255]]));
    folder.write("faint.png", png(&[[255, 255, 255, 51]]));
    folder.write("halves.png", png(&[[255, 0, 0, 255], [0, 0, 255, 255]]));
    folder.write("cut.png", &png(&[[0; 4]])[..30]);
    folder
}

/// Asserts the roof's radiance under a white sky, which is what it emits, reflects and lets through. An empty
/// `warning` means that there is none.
#[track_caller]
fn assert_roof(folder: &Folder, mesh: &str, want: Vec3, warning: &str) {
    let toml = format!("mesh = [{{path = '{mesh}'}}]\nenvironment.color = 1\nprobes.positions = [[0, 0, 0]]");
    folder.write("a.toml", toml);
    let got = 2.0 * mean_radiance(&folder.bake("a.toml --samples 8192")[0]) - 1.0;
    assert!(got.abs_diff_eq(want, 0.03 * want.max_element().max(1.0)), "got {got}, wanted {want}");
    let warnings = folder.json("info a.toml")["warnings"].to_string();
    assert!(if warning.is_empty() { warnings == "[]" } else { warnings.contains(warning) }, "{warnings}");
}

fn obj(color: &str, mtl: &str) -> Folder {
    let folder = with_images();
    folder.write("a.obj", format!("mtllib a.mtl\n{}vt 0.25 0.5\nusemtl m\nf 1/1 2/1 3/1\n", corners("v ", color)));
    folder.write("a.mtl", format!("newmtl m\n{}", mtl.replace("; ", "\n")));
    folder
}

/// Each case has statements parted by semicolons, the roof's radiance, and a warning.
fn assert_materials(cases: &[(&str, Vec3, &str)]) {
    for &(mtl, want, warning) in cases {
        eprintln!("{mtl}");
        assert_roof(&obj("", mtl), "a.obj", want, warning);
    }
}

#[test]
fn the_first_library_wins_and_in_it_the_last_definition() {
    let folder = obj("", "Kd 0 1 0; newmtl m; Kd 1 0 0");
    folder.write("b.mtl", "newmtl m\nKd 0 0 1");
    folder.write("a.obj", format!("mtllib a.mtl b.mtl\n{}usemtl m\nf 1 2 3\n", corners("v ", "")));
    assert_roof(&folder, "a.obj", Vec3::X, "defined more than once");
}

#[test]
fn only_a_refracting_material_with_a_filter_is_glass() {
    let grey = Vec3::splat;
    assert_materials(&[
        ("Kd 0; Tf 0.5 0.25 0; illum 7", Vec3::new(0.45, 0.225, 0.0), ""),
        ("Kd 0; Tf 1; illum 6; map_Tf orange.png", 0.9 * ORANGE, ""),
        ("Kd 0; Tf 1 0 0; illum 6; d 0.5", Vec3::new(0.95, 0.5, 0.5), ""),
        ("Kd 0; Tf 1 0 0; illum 6; d 0", 0.9 * Vec3::X, ""),
        ("Kd 0; Tf 0.7; illum 7; d 0.3", grey(0.7), ""),
        ("Kd 0; illum 6; d 0.25", grey(0.75), ""),
        ("Kd 0; Tf 1; illum 7; Pm 1", grey(0.0), ""),
        ("Kd 0; Tf 1 1 1; illum 4", grey(0.0), ""),
        ("Kd 0; Tf 0.5; illum 4", grey(0.0), "`Tf` is ignored"),
        ("Kd 0; illum 7", grey(0.0), "without `Tf`"),
    ]);
}

#[test]
fn texture_options_are_applied_or_named() {
    let grey = Vec3::splat;
    assert_materials(&[
        ("map_Kd halves.png", Vec3::X, ""),
        ("map_Kd -o 0.5 halves.png", Vec3::Z, ""),
        ("map_Kd -s 3 1 1 -t 0 0 0 halves.png", Vec3::Z, ""),
        ("map_Kd -o 1 0 -clamp on halves.png", Vec3::Z, ""),
        ("map_Kd -mm 0.25 0.5 orange.png", 0.25 + 0.5 * ORANGE, ""),
        ("map_Kd -colorspace linear orange.png", Vec3::new(1.0, 0.737, 0.0), ""),
        ("map_Kd -t 0.1 0.1 orange.png", ORANGE, "`-t` is ignored"),
        ("map_Kd -swirl 2 orange.png", ORANGE, "`-swirl` is ignored"),
        ("Kd 0; map_d orange.png", grey(0.26), ""),
        ("Kd 0; map_d -imfchan b orange.png", grey(1.0), ""),
        ("Kd 0; d 0; map_d -mm 0 2 faint.png", grey(0.6), ""),
        ("Kd 0; map_Tr -imfchan g orange.png", grey(0.737), ""),
        ("Kd 0; map_Tr faint.png", grey(0.8), ""),
    ]);
}

#[test]
fn what_a_material_loses_is_named_and_leaves_it_neither_black_nor_aglow() {
    let grey = Vec3::splat;
    assert_materials(&[
        ("Kd 0; Ke 5; map_Ke gone.png", grey(0.0), "emits nothing"),
        ("Kd 0; Ke 5; map_Ke cut.png", grey(0.0), "emits nothing"),
        ("Kd 0; map_Kd gone.png", grey(0.8), "gone.png"),
        ("Kd spectral oak.rfl 1", grey(0.8), "`Kd spectral`"),
        ("Kd xyz 0.2062 0.1063 0.0097", 0.5 * Vec3::X, ""),
        ("Kd 0; d -halo 0.5", grey(0.5), "`-halo`"),
        ("Kd 0; Ks 0.9; illum 3", grey(0.0), "mirror"),
        ("disp orange.png", grey(0.8), "`disp`"),
    ]);
}

#[test]
fn an_emission_map_keeps_its_range() {
    let folder = obj("", "Kd 0; Ke 2; map_Ke a.exr");
    image::Rgb32FImage::from_pixel(1, 1, image::Rgb([50.0, 5.0, 0.5])).save(folder.path("a.exr")).unwrap();
    assert_roof(&folder, "a.obj", Vec3::new(100.0, 10.0, 1.0), "");
}

#[test]
fn vertex_colours_stand_in_for_a_diffuse_colour_or_multiply_it() {
    assert_roof(&obj("1 0.737 0", "Ns 10"), "a.obj", ORANGE, "");
    assert_roof(&obj("255 188 0", "Kd 0.5"), "a.obj", 0.5 * ORANGE, "");
}

/// Each of the pairs has the header's lines and the values that it adds.
fn ply(vertex: (&str, &str), face: (&str, &str), rest: (&str, &str)) -> Folder {
    let folder = with_images();
    let head = format!(
        "ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\nproperty float z\n{}\
         element face 1\nproperty list uchar int vertex_indices\n{}{}end_header\n",
        vertex.0, face.0, rest.0
    );
    folder.write("a.ply", format!("{head}{}3 0 1 2 {}\n{}", corners("", vertex.1), face.1, rest.1));
    folder
}

const NONE: (&str, &str) = ("", "");

#[test]
fn ply_colours_of_every_type_mean_the_same_on_vertices_and_on_faces() {
    for (kind, values) in [
        ("uchar", "255 188 0"),
        ("char", "-1 -68 0"),
        ("ushort", "65535 48316 0"),
        ("ushort", "255 188 0"),
        ("float", "1 0.737 0"),
        ("double", "255 188 0"),
    ] {
        let color = (&*RGB.replace("uchar", kind), values);
        assert_roof(&ply(color, NONE, NONE), "a.ply", ORANGE, "");
        assert_roof(&ply(NONE, color, NONE), "a.ply", ORANGE, "");
    }
    let palette = (&*format!("element material 2\n{}", RGB.replace("uchar ", "uchar diffuse_")), "0 0 9\n255 188 0");
    assert_roof(&ply(NONE, ("property int material_index\n", "1"), palette), "a.ply", ORANGE, "");
    assert_roof(&ply(NONE, ("property int material_index\n", "-1"), palette), "a.ply", Vec3::splat(0.8), "");
}

#[test]
fn of_face_and_vertex_colours_the_filler_is_left_out() {
    assert_roof(&ply((RGB, "192 192 192"), (RGB, "255 188 0"), NONE), "a.ply", ORANGE, "");
    assert_roof(&ply((RGB, "255 188 0"), (RGB, "255 255 255"), NONE), "a.ply", ORANGE, "");
    assert_roof(&ply((RGB, "0 0 255"), (RGB, "255 188 0"), NONE), "a.ply", ORANGE, "vertex colours are ignored");
}

#[test]
fn faces_that_share_vertices_keep_their_own_colours() {
    let folder = Folder::new();
    let head = "ply\nformat ascii 1.0\nelement vertex 4\nproperty float x\nproperty float y\nproperty float z\n";
    let faces = format!("element face 2\nproperty list uchar int vertex_indices\n{RGB}end_header\n");
    let body = "-9e3 1 -9e3\n9e3 1 -9e3\n9e3 1 9e3\n-9e3 1 9e3\n3 0 1 2 255 0 0\n3 0 2 3 0 0 255\n";
    folder.write("a.ply", format!("{head}{faces}{body}"));
    assert_roof(&folder, "a.ply", Vec3::new(0.5, 0.0, 0.5), "");
}

#[test]
fn ply_alpha_is_opacity_unless_it_is_zero_throughout() {
    let rgba = format!("{RGB}property uchar alpha\n");
    for (values, through) in [("0 0 0 51", 0.8), ("0 0 0 0", 0.0), ("0 0 0 255", 0.0)] {
        assert_roof(&ply((&rgba, values), NONE, NONE), "a.ply", Vec3::splat(through), "");
        assert_roof(&ply(NONE, (&rgba, values), NONE), "a.ply", Vec3::splat(through), "");
    }
}

#[test]
fn a_face_chooses_among_the_textures_of_a_ply_file() {
    let textures = ("comment TextureFile orange.png\ncomment TextureFile halves.png\n", "");
    let uvs = "property list uchar float texcoord\n";
    for (number, want) in [(0, ORANGE), (1, Vec3::Z), (-1, Vec3::splat(0.8))] {
        let face = (&*format!("{uvs}property int texnumber\n"), &*format!("6 0.7 0 0.7 0 0.7 0 {number}"));
        assert_roof(&ply(NONE, face, textures), "a.ply", want, "");
    }
    assert_roof(&ply((RGB, "192 192 192"), (uvs, "6 0 0 0 0 0 0"), textures), "a.ply", ORANGE, "`texnumber`");
}

#[test]
fn what_a_ply_header_does_not_count_is_named() {
    assert_roof(&ply(NONE, (RGB, "9 1 1 1 1 1 1 1 1 1"), NONE), "a.ply", Vec3::splat(0.8), "line 16: it has more");
    assert_roof(&ply(NONE, NONE, ("", "3 0 2 1")), "a.ply", Vec3::splat(0.8), "the rest is ignored");
}

#[test]
fn binary_stl_has_colours_by_either_convention() {
    let magics = &b"COLOR=\xff\xbc\0\xff"[..];
    let cases: [(&[u8], u16, Vec3); 6] = [
        (b"", 0x801f, Vec3::Z),
        (b"", 0x001f, Vec3::splat(0.8)),
        (b"", 0xcccc, Vec3::splat(0.8)),
        (magics, 0x001f, Vec3::X),
        (magics, 0x801f, ORANGE),
        (magics, 0, ORANGE),
    ];
    for (title, word, want) in cases {
        let mut bytes = title.to_vec();
        bytes.resize(80, b' ');
        bytes.extend(1_u32.to_le_bytes().into_iter().chain([0; 12]));
        bytes.extend(ROOF.as_flattened().iter().flat_map(|value| value.to_le_bytes()).chain(word.to_le_bytes()));
        let folder = Folder::new();
        folder.write("a.stl", bytes);
        assert_roof(&folder, "a.stl", want, "");
    }
}
