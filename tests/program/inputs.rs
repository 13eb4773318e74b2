//! OBJ, MTL, PLY, STL and scene files as people and their tools save them.

use glam::Vec3;
use serde_json::{Value, json};

use crate::support::*;

/// A 3 × 2 green shelf and a lamp of area 1.
pub const OBJ: &str = "mtllib a.mtl\nv 0 0 0\nv 0 0 2\nv 3 0 2\nv 3 0 0\nv 0 2.5 0\nv 1 2.5 0\nv 0 2.5 2\nusemtl green\nf 1 2 3 4\nusemtl lamp\nf 5 6 7\n";
pub const MTL: &str = "newmtl green\nKd 0.25 0.5 0.125\nnewmtl lamp\nKd 0.5 0.5 0.5\nKe 8 8 8\nd 0.75\n";

pub fn facts(files: &[(&str, &[u8])]) -> Value {
    let folder = Folder::new();
    files.iter().for_each(|(name, bytes)| folder.write(name, bytes));
    let mut facts = folder.json(&format!("info {}", files[0].0));
    facts["files"].take();
    facts
}

fn shelf(obj: &str, mtl: &str) -> Value {
    facts(&[("a.obj", obj.as_bytes()), ("a.mtl", mtl.as_bytes())])
}

fn shape(facts: &Value) -> Value {
    json!([facts["triangles"], facts["area"], facts["min"], facts["max"]])
}

#[test]
fn the_clean_file_reads_as_written() {
    let facts = shelf(OBJ, MTL);
    assert_eq!(shape(&facts), json!([3, 7.0, [0.0, 0.0, 0.0], [3.0, 2.5, 2.0]]));
    let lamp = json!({"name": "lamp", "triangles": 1, "albedo": [0.5, 0.5, 0.5], "emission": [8.0, 8.0, 8.0], "opacity": 0.75, "textured": false});
    assert_eq!((&facts["materials"][1], &facts["warnings"], &facts["lights"]), (&lamp, &json!([]), &json!(0)));
}

#[test]
fn every_form_of_obj_reads_like_the_clean_file() {
    let forms = [
        ("mtllib", "\u{feff}mtllib"),
        ("\n", "\r"),
        ("\n", " \r\n\r\n"),
        ("f 1 2 3 4", "f 1 2\\\n 3 \\\n4"),
        ("mtllib", "# from C:\\models\\\nmtllib"),
        ("2.5", "2,5"),
        ("v 3 0 2", "V\t3.0, 0.0, 2e0 1.0 # weight"),
        ("f 5 6 7", "f -3 -2 -1 # the lamp"),
        ("f 5 6 7", "vt 0.5\nvn 1.#QNAN -nan(ind) 0\nf 5/1/1 6/1/1 7//1"),
        ("f 5 6 7", "f 5/9/9 6/9/9 7/9/9"),
        ("v 3 0 2", "v 3 0 2 1 0.5 0 1"),
        ("usemtl green", "usemtl\ng\ns off\nl 1 2 3 5\np 1\nusemtl\tGreen # shelf"),
        ("mtllib a.mtl", "mtllib\t\"..\\old\\A.MTL\""),
        ("mtllib a.mtl", "mtllib a.mtl a.mtl"),
    ];
    let clean = shelf(OBJ, MTL);
    for (from, to) in forms {
        assert_eq!(shelf(&OBJ.replace(from, to), MTL), clean, "{to:?}");
    }
    let (vertices, faces) = OBJ.split_at(OBJ.find("usemtl").unwrap());
    assert_eq!(shelf(&format!("{faces}{vertices}"), MTL), clean);
    let (green, lamp) = MTL.split_at(MTL.find("newmtl lamp").unwrap());
    let several = OBJ.replace("a.mtl", "my green.mtl 'b.mtl'");
    assert_eq!(
        facts(&[("a.obj", several.as_bytes()), ("my green.mtl", green.as_bytes()), ("b.mtl", lamp.as_bytes())]),
        clean
    );
}

#[test]
fn every_form_of_mtl_reads_like_the_clean_file() {
    let forms = [
        ("Ke 8 8 8", "ke 8"),
        ("Kd 0.5 0.5 0.5", "  KD 0,5\nillum 2.0\nKs 1\nNs"),
        ("d 0.75", "Tr 0.25"),
        ("d 0.75", "d 0.75\nTr 1"),
    ];
    for (from, to) in forms {
        assert_eq!(shelf(OBJ, &MTL.replace(from, to)), shelf(OBJ, MTL), "{to:?}");
    }
}

#[test]
fn latin_1_loads_where_it_does_no_harm_and_is_named_as_the_cause_where_it_does() {
    let obj = format!("# café\n{}", OBJ.replace("green", "rosé"));
    let mtl = MTL.replace("green", "rosé");
    let image = png(&[[255; 4]]);
    let open =
        |obj: &[u8], mtl: &[u8]| facts(&[("a.obj", obj), ("a.mtl", mtl), ("oak.png", &image), ("é.png", &image)]);
    let read = open(&latin1(&obj), &latin1(&format!("{mtl}map_Kd C:\\José\\oak.png")));
    assert_eq!(read["materials"][0]["albedo"], json!([0.25, 0.5, 0.125]));
    assert_eq!((&read["materials"][1]["textured"], &read["warnings"]), (&json!(true), &json!([])));

    for read in [
        open(&latin1(&obj), &latin1(&format!("{mtl}map_Kd é.png"))),
        open(&latin1(&obj), mtl.as_bytes()),
        open(obj.as_bytes(), &latin1(&mtl)),
    ] {
        assert!(read["warnings"].to_string().contains("not UTF-8"), "{read}");
    }

    let folder = Folder::new();
    folder.write("a.obj", latin1(&obj.replace("lamp", "rosè")));
    folder.write("a.mtl", latin1(&mtl.replace("lamp", "rosè")));
    folder.refuses("info a.obj", 1, &["a.mtl", "two materials' names", "as UTF-8"]);
}

#[test]
fn opening_a_scene_leaves_the_panic_hook_of_the_process_in_place() {
    // The hook is shared by all tests, so this one runs again in a process of its own.
    const IS_ALONE: &str = "TETRAPROBE_TEST_IS_ALONE";
    if std::env::var_os(IS_ALONE).is_none() {
        let name = "inputs::opening_a_scene_leaves_the_panic_hook_of_the_process_in_place";
        let mut command = std::process::Command::new(std::env::current_exe().unwrap());
        let output = command.args(["--exact", name]).env(IS_ALONE, "1").output().unwrap();
        return assert!(String::from_utf8_lossy(&output.stdout).contains("ok. 1 passed"), "{output:?}");
    }
    let folder = Folder::with(&[("a.obj", OBJ), ("a.mtl", &format!("{MTL}map_Kd a.png"))]);
    folder.write("a.png", png(&[[255; 4]]));
    // Capturing something gives the hook an address of its own.
    let prefix = String::from("the user's hook");
    let hook = Box::new(move |info: &std::panic::PanicHookInfo| eprintln!("{prefix}: {info}"));
    let address = &raw const *hook;
    std::panic::set_hook(hook);
    tetraprobe::Scene::open(folder.path("a.obj")).unwrap();
    assert!(std::ptr::addr_eq(&raw const *std::panic::take_hook(), address));
}

#[test]
fn textures_are_found_from_other_machines_paths() {
    let statements = [
        "map_Kd -s 2 2 -bm 0.5 -clamp on Maps\\Old Oak.PNG",
        "map_kd C:\\Users\\kim\\maps\\old oak.png",
        "map_Ke /home/kim/old%20oak.png",
        "map_d \"old_oak.png\"",
    ];
    for statement in statements {
        let facts = facts(&[
            ("a.obj", OBJ.as_bytes()),
            ("a.mtl", format!("{MTL}{statement}").as_bytes()),
            ("maps/old oak.png", &png(&[[255; 4]])),
        ]);
        assert_eq!((&facts["materials"][1]["textured"], &facts["warnings"]), (&json!(true), &json!([])), "{statement}");
    }
}

#[test]
fn a_texture_that_was_converted_after_the_export_is_found_with_a_warning() {
    let image = png(&[[255; 4]]);
    for (named, other_file, is_replaced) in
        [("oak.tga", "oak.txt", true), ("oak.psd", "oak.psd", true), ("oak.jpg", "oak.jpg", false)]
    {
        let mtl = format!("{MTL}map_Kd C:\\art\\{named}");
        let facts = facts(&[
            ("a.obj", OBJ.as_bytes()),
            ("a.mtl", mtl.as_bytes()),
            ("Materials/Oak.PNG", &image),
            (other_file, &image),
        ]);
        assert_eq!(facts["materials"][1]["textured"], true, "{named}");
        assert_eq!(facts["warnings"].to_string().contains("`Oak.PNG` is read in place of"), is_replaced, "{facts}");
    }
}

#[test]
fn what_is_missing_or_dropped_is_a_warning_and_the_mesh_still_opens() {
    let cases = [
        (facts(&[("a.obj", OBJ.as_bytes())]), "a.mtl"),
        (shelf(OBJ, &format!("{MTL}map_Kd gone.png")), "gone.png"),
        (
            facts(&[
                ("a.obj", OBJ.as_bytes()),
                ("a.mtl", format!("{MTL}map_Kd cut.png").as_bytes()),
                ("cut.png", &png(&[[0; 4]])[..30]),
            ]),
            "cut.png",
        ),
        (shelf(&OBJ.replace("usemtl lamp", "usemtl lump"), MTL), "`lump`"),
        (shelf(&format!("{OBJ}f 1 2 2\nv 0 0 9\nf 1 2 8\n"), MTL), "dropped 2 triangles"),
        (shelf(&format!("{OBJ}cstype bezier\ndeg 1 1\nsurf 0 1 0 1 1 2 3 4\nend\n"), MTL), "line 13: free-form"),
        (shelf(&OBJ.replace("v 3 0 2", "v 3 0 2 1 1 1 0.5"), MTL), "line 4: the alpha"),
        (shelf(&format!("{OBJ}#MRGB ffff0000\n"), MTL), "#MRGB"),
    ];
    for (facts, word) in cases {
        assert_eq!(shape(&facts), shape(&shelf(OBJ, MTL)));
        assert!(facts["warnings"].to_string().contains(word), "{word}");
    }
}

#[test]
fn a_concave_polygon_keeps_its_area_and_its_front_from_any_first_corner() {
    let mut corners = [(-1, -1), (1, -1), (1, 1), (0, 0), (-1, 1)].map(|(x, z)| Vec3::new(x as f32, 1.0, z as f32));
    for _ in 0..corners.len() {
        corners.rotate_left(1);
        let obj = format!("mtllib a.mtl\n{}", polygon("lamp", &corners));
        let folder = Folder::with(&[
            ("a.obj", &obj),
            ("a.mtl", "newmtl lamp\nKe 8"),
            ("a.toml", "mesh = [{path = 'a.obj'}]\nprobes.positions = [[0, 0, 0]]"),
        ]);
        assert_eq!(folder.json("info a.obj")["area"], 3.0);
        // Three quarters of one face of a cube.
        assert_near(mean_radiance(&folder.bake("a.toml")[0]), Vec3::ONE, 0.01);
    }
}

#[test]
fn a_twisted_quad_leaves_no_hole_from_any_first_corner() {
    let mut corners = [Vec3::ZERO, Vec3::new(3.0, 0.0, 1.0), Vec3::new(2.0, 0.1, -0.5), Vec3::new(0.0, 0.2, 2.0)];
    for _ in 0..corners.len() {
        corners.rotate_left(1);
        assert_eq!(Folder::with(&[("a.obj", &polygon("a", &corners))]).json("info a.obj")["triangles"], 2);
    }
}

#[test]
fn vertex_colours_tint_the_albedo() {
    let ply = "ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\nproperty float z\nproperty uchar red\n\
        property uchar green\nproperty uchar blue\nelement face 1\nproperty list uchar int vertex_index\nend_header\n";
    let corners = ["-9e3 -1 -9e3", "0 -1 9e3", "9e3 -1 -9e3"].map(|corner| format!("{corner} 255 188 0\n"));
    let folder = Folder::with(&[
        ("a.ply", &format!("{ply}{}3 0 1 2\n", corners.concat())),
        ("a.obj", &format!("v {}f 1 2 3\n", corners.join("v "))),
    ]);
    for name in ["a.ply", "a.obj"] {
        folder.write(
            "a.toml",
            format!("mesh = [{{path = '{name}'}}]\nenvironment.color = 1\nprobes.positions = [[0, 0, 0]]"),
        );
        assert_near(mean_radiance(&folder.bake("a.toml")[0]), 0.5 + 0.5 * Vec3::new(1.0, 0.503, 0.0), 0.005);
    }
}

#[test]
fn a_vertex_without_a_colour_keeps_the_default_among_coloured_ones() {
    let ground = "v -9e3 -1 -9e3\nv 0 -1 9e3\nv 9e3 -1 -9e3\nf 1 2 3\n";
    let speck = "v 0 -2 0 1 0 0\nv 0 -2 1 1 0 0\nv 1 -2 0 1 0 0\nf 4 5 6\n";
    let toml = "mesh = [{path = 'a.obj'}]\nenvironment.color = 1\nprobes.positions = [[0, 0, 0]]";
    let folder = Folder::with(&[("a.obj", &format!("{ground}{speck}")), ("a.toml", toml)]);
    assert_near(mean_radiance(&folder.bake("a.toml")[0]), Vec3::splat(0.5 + 0.5 * 0.8), 0.005);
}

#[test]
fn faults_are_refused_with_the_file_the_line_and_the_cause() {
    let ply = |rest: &str| {
        format!("ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\nproperty float z\n{rest}")
    };
    let faces = "element face 1\nproperty list uchar int vertex_indices\nend_header\n0 0 0\n1 0 0\n";
    let cases: &[(&str, &str, &str)] = &[
        ("a.obj", "", "a.obj: the file is empty"),
        ("a.obj", "\n<!DOCTYPE html><html>", "a.obj: this is a web page"),
        ("a.obj", "404: Not Found", "a.obj, line 1: `404:` is not OBJ"),
        ("a.obj", "v 0 0 0\nl 1 1\n", "a.obj: it holds no faces"),
        ("a.obj", "v 0 0 0\ncstype bezier\nsurf 0 1 0 1 1\n", "a.obj, line 2: there are no faces, and free-form"),
        ("a.obj", "v 0 0 0\nv 1 NaN 0\n", "a.obj, line 2: `NaN` is not a finite number"),
        ("a.obj", "v 0 0 0\n\nv 1 0\n", "a.obj, line 3: a vertex is x y z"),
        ("a.obj", "v 0 0 0\nf 1 \\\n1 1\nf 1 1 2\n", "a.obj, line 4: a face uses vertex 2, but there are 1"),
        ("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1.2.3 0\nf 1 2 3\n", "a.obj, line 3: `1.2.3` is not a finite number"),
        ("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1e999 0\nf 1 2 3\n", "a.obj, line 3: `1e999` is not a finite number"),
        ("a.obj", "v 0 0 0\nvt 0 0\nf 1/1 1/1 1/2\n", "a.obj, line 3: a face uses texture coordinate 2, but"),
        ("a.obj", "v 0 0 0\nvn 0 0 1\nf 1//1 1//1 1//6148914691236517206\n", "a.obj, line 3: a face uses normal 61489"),
        ("a.obj", "v 0 0 0\nvt 0 0\nf 1/2 1 1\n", "a.obj, line 3: a face uses texture coordinate 2, but"),
        ("a.obj", "v 0 0 1-\nf 1 1\n", "a.obj, line 1: `1-` is not a finite number"),
        ("a.obj", "v 0 0 0\nf 1 1 1/1/1/1\n", "a.obj, line 2: `1/1/1/1` is not a face's corner"),
        ("a.obj", "v 0 0 0\nf 0 1 1\n", "a.obj, line 2: a face uses vertex 0"),
        ("a.obj", "v 0 0 0\nv 1e30 0 0\nv 0 1e30 0\nf 1 2 3", "a.obj: the mesh reaches past"),
        ("a.glb", "version https://git-lfs.github.com/spec/v1", "a.glb: this is a Git LFS pointer"),
        ("a.3ds", "Kaydara", "a.3ds: not a scene"),
        ("a.ply", &ply("end_header\n0 0 0\n"), "a point cloud must be meshed"),
        ("a.ply", &ply(&format!("{faces}0 1 0\n3 0 1 3\n")), "a.ply, line 13: face 0: it uses vertex 3"),
        ("a.ply", &ply(&format!("{faces}0 nan 0\n3 0 1 2\n")), "a.ply, line 12: vertex 2: its position is not finite"),
        ("a.ply", &ply(&faces.replace("face 1", "face 4000000000")), "claims 4000000000"),
        (
            "a.stl",
            "solid a\nfacet normal 0 0 1\nouter loop\nvertex 0 0 x\n",
            "a.stl, line 4: `x` is not a finite number",
        ),
        ("a.stl", "solid a\nfacet normal 0 0 1\n", "a.stl, line 2: the file ends before `endsolid`"),
        ("a.toml", "[probes]\n\nsise = [2, 2, 2]", "a.toml, line 3: unknown key `sise`; did you mean `size`?"),
        ("a.toml", "[[light]]\nkind = 'sun'\ndirection = [0, -1]", "a.toml, line 3: expected three numbers"),
        ("a.toml", "\n[[light]]\nkind = 'sun'\nintensity = 1", "a.toml, line 2: a sun light has no `intensity`"),
        ("a.toml", "[[mesh]]\npath = 'gone.obj'", "a.toml, line 1: cannot find gone.obj"),
        ("a.toml", "[[mesh]]\npath = ''", "a.toml, line 1: a file's path is empty"),
        ("a.toml", "[camera]\neye = [0, nan, 0]", "a.toml, line 2: numbers must be finite"),
        ("a.toml", "probes.size = [9000, 9000, 9000]", "past the limit of 16777216 probes"),
        (
            "a.json",
            "{\"version\": 1,\n\"gird\": {}, \"sh\": []}",
            "a.json, line 2: unknown key `gird`; did you mean `grid`?",
        ),
        (
            "a.json",
            "{\"version\": 1, \"positions\": [[0, 0, 0]],\n\"sh\": [[1]]}",
            "a.json, line 2: a probe has 27 coefficients",
        ),
        ("a.json", "{\"version\": 6}", "a.json: this is format version 6"),
    ];
    for (name, text, message) in cases {
        Folder::with(&[(name, text)]).refuses(&format!("info {name}"), 1, &[message]);
    }
    Folder::with(&[("a.obj", OBJ), ("a.mtl", "newmtl green\nKd 1 one 1")]).refuses(
        "info a.obj",
        1,
        &["a.mtl, line 2: `one`"],
    );
    Folder::with(&[("a.obj", OBJ)]).refuses("bake a.obj -o a.obj", 1, &["one of the inputs"]);
}

#[test]
fn a_scene_scales_then_rotates_then_translates_and_stands_z_up_files_upright() {
    let place = |keys: &str| {
        let facts =
            facts(&[("a.toml", format!("[[mesh]]\npath = 'a.obj'\n{keys}").as_bytes()), ("a.obj", OBJ.as_bytes())]);
        [&facts["min"], &facts["max"]].map(|corner| (vector(corner) * 1e3).round() / 1e3)
    };
    assert_eq!(
        place("scale = [2, 1, 1]\nrotate = [90, 90, 0]\ntranslate = [0, 10, 0]"),
        [Vec3::new(0.0, 8.0, -6.0), Vec3::new(2.5, 10.0, 0.0)]
    );
    assert_eq!(place("up = 'z'"), [Vec3::new(0.0, 0.0, -2.5), Vec3::new(3.0, 2.0, 0.0)]);
    assert_eq!(vector(&Folder::with(&[("a.obj", OBJ)]).json("info a.obj --up z")["max"]), Vec3::new(3.0, 2.0, 0.0));
}

#[test]
fn a_bare_mesh_bakes_the_same_in_millimetres_in_kilometres_and_far_away() {
    let bake = |scale: f64, offset: f64| {
        let moved = |line: &str| match line.strip_prefix("v ") {
            Some(values) => format!(
                "v{}\n",
                values
                    .split(' ')
                    .map(|x| format!(" {}", x.parse::<f64>().unwrap() * scale + offset))
                    .collect::<String>()
            ),
            None => format!("{line}\n"),
        };
        let probes = Folder::with(&[("a.obj", &OBJ.lines().map(moved).collect::<String>())]).bake("a.obj --grid 3");
        probes.iter().map(|sh| sh[0]).collect::<Vec<_>>()
    };
    for (scale, offset) in [(1e3, 0.0), (1e-3, 0.0), (0.1, 4.5e6)] {
        assert!(
            worst_error(&bake(scale, offset), &bake(1.0, 0.0), BAKED_FLOOR) < 0.01,
            "scale {scale}, offset {offset}"
        );
    }
}

#[test]
fn bad_texels_in_an_environment_count_as_black() {
    let folder = Folder::with(&[("a.toml", "environment.path = 'a.exr'\nprobes.positions = [[0, 0, 0]]")]);
    let texel = |x, y| image::Rgb([if y == 0 && x < 3 { [f32::NAN, f32::INFINITY, -5.0][x as usize] } else { 1.0 }; 3]);
    image::Rgb32FImage::from_fn(64, 32, texel).save(folder.path("a.exr")).unwrap();
    assert_near(mean_radiance(&folder.bake("a.toml")[0]), Vec3::ONE, 0.002);
    assert!(folder.json("info a.toml")["warnings"].to_string().contains("3 texels"));
}

#[test]
fn sample_takes_its_lines_in_any_form_and_names_a_bad_one() {
    let folder = Folder::new();
    folder.write("a.json", utf16(&grid_file(Vec3::ZERO, Vec3::ONE, [2; 3], |position| vec![position.x; 27])));
    let clean = folder.pipe("sample a.json", b"0.5 0 0 0 1 0\n");
    for form in [
        &b"\xef\xbb\xbf\r\r0.5\t0 0 0 2 0 # up\r"[..],
        b"0.5,0,0,0,1,0",
        b"0,5;0;0;0;1;0",
        &utf16("\n0.5, 0, 0, 0, 1, 0\r\n"),
    ] {
        assert_eq!(folder.pipe("sample a.json", form), clean);
    }
    let refusal = folder.attempt("sample a.json", b"0 0 0 0 1 0\n\n0 0 0 0 1\n");
    assert!(String::from_utf8_lossy(&refusal.stderr).contains("line 3: expected six numbers"));
}

#[test]
fn a_face_of_two_corners_is_skipped() {
    let folder = Folder::with(&[("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2\nf 1 2 3\nf 3\n")]);
    let facts = folder.json("info a.obj");
    assert_eq!((&facts["triangles"], &facts["area"]), (&1.into(), &0.5.into()));
    assert!(facts["warnings"].to_string().contains("fewer than three corners"), "{facts}");
}
