//! Random meshes, written in every format with a random mix of habits, read back as they were.

use glam::Vec3;

use crate::inputs::facts;
use crate::support::*;

/// OBJ, text STL, text PLY, binary STL and binary PLY.
pub const FORMATS: usize = 5;
const CASES: usize = 300;

/// Triangles in one of the formats, with the habits that the bits of `habits` choose.
pub fn write_mesh(triangles: &[[Vec3; 3]], format: usize, habits: u16) -> (&'static str, Vec<u8>) {
    let on = |bit: u16| habits >> bit & 1 == 1;
    let numbers = |v: &Vec3| {
        let text = v.to_array().map(|x| if on(0) { format!("{x:e}") } else { x.to_string() }).join(if on(1) {
            "\t"
        } else {
            "  "
        });
        if on(2) { text.replace('.', ",") } else { text }
    };
    let count = triangles.len();
    let corners = triangles.as_flattened();
    let ply_header = |form: &str| {
        let vertex = "property float x\nproperty float y\nproperty float z";
        let face = "property list uchar int vertex_indices";
        format!(
            "ply\nformat {form} 1.0\ncomment café\nelement vertex {}\n{vertex}\nelement face {count}\n{face}\nend_header\n",
            3 * count
        )
    };
    let (name, text) = match format {
        0 => {
            let triangle = |(k, triangle): (usize, &[Vec3; 3])| {
                let vertices: String = triangle
                    .iter()
                    .map(|v| format!("v {}{}\n", numbers(v), if on(7) && k % 2 == 1 { " 1 0 1 1" } else { "" }))
                    .collect();
                let corner = |i: usize| if on(8) { format!("-{}", 3 - i) } else { (3 * k + i + 1).to_string() } + if on(9) && k % 3 == 0 { "/1" } else { "" };
                format!(
                    "{vertices}f {} {}{} {} # café\n",
                    corner(0),
                    if on(10) { "\\\n" } else { "" },
                    corner(1),
                    corner(2)
                )
            };
            ("a.obj", "vt 0\n".to_owned() + &triangles.iter().enumerate().map(triangle).collect::<String>())
        }
        1 => {
            let facet = |t: &[Vec3; 3]| {
                format!(
                    "facet normal 0 0 0\nouter loop\n{}endloop\nendfacet\n",
                    t.map(|v| format!(" vertex {}\n", numbers(&v))).concat()
                )
            };
            let text = format!(
                "solid café\n{}endsolid\n",
                triangles.iter().map(facet).collect::<Vec<_>>().join(if on(7) { "endsolid\nsolid\n" } else { "" })
            );
            ("a.STL", if on(8) { text.to_uppercase() } else { text })
        }
        2 => {
            let faces = (0..count).map(|k| format!("3 {} {} {}\n", 3 * k, 3 * k + 1, 3 * k + 2));
            ("a.ply", ply_header("ascii") + &corners.iter().map(|v| numbers(v) + "\n").chain(faces).collect::<String>())
        }
        3 => {
            let facet = |triangle: &[Vec3; 3]| [&[0; 12], bytemuck::bytes_of(triangle), &[0; 2]].concat();
            let header = format!("{:80}", if on(7) { "solid in name only" } else { "" })
                .into_bytes()
                .into_iter()
                .chain((count as u32).to_le_bytes());
            return ("a.stl", header.chain(triangles.iter().flat_map(facet)).collect());
        }
        _ => {
            let word = |bits: u32| if on(7) { bits.to_be_bytes() } else { bits.to_le_bytes() };
            let mut bytes = ply_header(if on(7) { "binary_big_endian" } else { "binary_little_endian" }).into_bytes();
            bytes.extend(corners.iter().flat_map(Vec3::to_array).flat_map(|x| word(x.to_bits())));
            bytes.extend(
                (0..count as u32).flat_map(|k| [&[3][..], &word(3 * k), &word(3 * k + 1), &word(3 * k + 2)].concat()),
            );
            return ("a.ply", bytes);
        }
    };
    let text = text.replace('\n', ["\n", "\r\n", "\r", "\n"][usize::from(habits >> 3 & 3)]);
    (
        name,
        [text.clone().into_bytes(), format!("\u{feff}{text}").into_bytes(), utf16(&text), latin1(&text)]
            [usize::from(habits >> 5 & 3)]
        .clone(),
    )
}

#[test]
fn a_random_mesh_in_a_random_mix_of_forms_reads_back() {
    let mut random = Random(1);
    for case in 0..CASES {
        let count = 1 + (11.0 * random.next()) as usize;
        let habits = (65_536.0 * random.next()) as u16;
        let triangles: Vec<[Vec3; 3]> =
            (0..count).map(|_| [(); 3].map(|()| random.within(Vec3::splat(-9.0), Vec3::splat(9.0)))).collect();
        let (name, bytes) = write_mesh(&triangles, case % FORMATS, habits);
        let facts = facts(&[(name, &bytes)]);

        let context = format!("case {case}: {name} with habits {habits:#b}");
        let corners = || triangles.as_flattened().iter().copied();
        let area: f32 = triangles.iter().map(|&[a, b, c]| 0.5 * (b - a).cross(c - a).length()).sum();
        assert_eq!(facts["triangles"], count, "{context}");
        assert!((facts["area"].as_f64().unwrap() as f32 / area - 1.0).abs() < 1e-4, "{context}");
        assert_eq!(Some(vector(&facts["min"])), corners().reduce(Vec3::min), "{context}");
        assert_eq!(Some(vector(&facts["max"])), corners().reduce(Vec3::max), "{context}");
    }
}
