//! Files that are cut off, damaged, or past the limits.

use super::support::*;
use super::writer::*;
use crate::support::{Folder, Random, fuzz_rounds, mutate, png};

#[track_caller]
fn assert_refused(bytes: Vec<u8>, words: &str) {
    let folder = Folder::new();
    folder.write("a.fbx", bytes);
    folder.refuses("info a.fbx", 1, &["a.fbx", words]);
}

fn lamp() -> Fbx {
    let mut file = Fbx::new();
    let material = square(&mut file, &[], GLOW);
    let texture = file.texture(material, "EmissiveColor", "a.png", &[]);
    file.embed(texture, "a.png", png(&[[255; 4]]));
    file
}

#[test]
fn a_text_may_end_its_lines_in_carriage_returns() {
    let text = String::from_utf8(lamp().text()).unwrap().replace('\n', "\r");
    assert_eq!(Folder::with(&[("a.fbx", &text)]).json("info a.fbx")["triangles"], 2);
}

#[test]
fn a_nul_within_a_text_is_refused_and_one_after_it_is_padding() {
    let text = String::from_utf8(lamp().text()).unwrap();
    assert_refused(text.replacen('\n', "\n; note\0\n", 1).into(), "line 2 has a NUL");
    assert_eq!(Folder::with(&[("a.fbx", &(text + "\0\0"))]).json("info a.fbx")["triangles"], 2);
}

#[test]
fn a_file_that_is_cut_anywhere_is_refused() {
    let folder = Folder::new();
    // A text's last newline, and the record that ends a binary file, hold nothing.
    for (whole, spare) in [(lamp().text(), 1), (lamp().binary(), 13)] {
        for length in 0..whole.len() - spare {
            folder.write("a.fbx", &whole[..length]);
            let error = tetraprobe::Scene::open(folder.path("a.fbx")).err();
            assert!(error.is_some_and(|error| error.to_string().contains("a.fbx")), "at {length} of {}", whole.len());
        }
        assert_refused(whole[..whole.len() - 30].to_vec(), "cut short");
    }
}

#[test]
fn damaged_files_open_or_are_refused_by_name_and_never_panic() {
    let folder = Folder::new();
    let mut random = Random(1);
    for bytes in [lamp().text(), lamp().binary()] {
        for _ in 0..fuzz_rounds() {
            folder.write("a.fbx", mutate(&bytes, &mut random));
            if let Err(error) = tetraprobe::Scene::open(folder.path("a.fbx")) {
                assert!(error.to_string().contains("a.fbx"), "{error}");
            }
        }
    }
}

#[test]
fn bad_values_are_refused_with_their_cause() {
    let mesh = |node: Numbers, points: &[[f64; 3]]| {
        let mut file = Fbx::new();
        let node = file.node(ROOT, "wall", node);
        file.mesh(node, points, QUAD, &[]);
        file.binary()
    };
    assert_refused(mesh(&[], &SQUARE[..3]), "damaged");
    assert_refused(mesh(&[], &[[f64::NAN; 3]; 4]), "position that is not finite");
    assert_refused(mesh(&[("Lcl Translation", &[f64::INFINITY; 3])], &SQUARE), "transform that is not finite");
    assert_refused("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n".into(), "not an FBX file");
}

#[test]
fn a_small_file_cannot_ask_for_more_than_the_limits() {
    let mut vast = Fbx::new();
    vast.add(None, ("Geometry", "", "Mesh"), &[], &[leaf("Vertices", Value::Claim(u32::MAX))]);
    assert_refused(vast.binary(), "unpacked, it");

    let mut deep = Fbx::new();
    (0..1100).fold(ROOT, |parent, _| deep.node(parent, "link", &[]));
    assert_refused(deep.binary(), "deeper than the limit of 1024");

    let mut crowd = Fbx::new();
    let first = crowd.node(ROOT, "tree", &[]);
    let mesh = crowd.mesh(first, &SQUARE, &vec![&[0, 1, 2][..]; 100_000], &[]);
    for _ in 0..10_000 {
        let node = crowd.node(ROOT, "tree", &[]);
        crowd.connect(mesh, node, "");
    }
    assert_refused(crowd.binary(), "1000100000 triangles");
}
