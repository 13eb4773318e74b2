//! Tests of the assembler, and the helpers with which other modules validate their shaders.

use std::collections::HashSet;

use glam::{UVec3, Vec3};
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::blend::space::Walls;
use tetraprobe_probes::packed::{SharedStruct, shared_struct};

use super::lookup::{Lookup, empty_pass};
use super::pieces::{self, PIECES};
use super::{Assembly, Shader, validate, wgsl};

/// The pieces that a shader is made of.
pub fn pieces_of(shader: &Shader) -> Vec<&'static str> {
    let mut assembly = Assembly::default();
    shader.gather(pieces::text(shader.entry), &mut assembly);
    assembly.pieces
}

pub fn every_piece() -> Vec<&'static str> {
    let mut texts = Vec::new();
    let mut folders = vec![&PIECES];
    while let Some(folder) = folders.pop() {
        folders.extend(folder.dirs());
        texts.extend(folder.files().map(|file| file.contents_utf8().unwrap()));
    }
    texts
}

/// Each shader must be valid, and so must each of its pieces with nothing but what that piece names.
pub fn check(shaders: impl IntoIterator<Item = Shader>) {
    let mut checked = HashSet::new();
    for shader in shaders {
        for source in pieces_of(&shader).into_iter().map(|piece| shader.assemble(piece)) {
            if checked.insert(source.clone()) {
                validate(&source).unwrap_or_else(|error| panic!("in {}: {error}", shader.entry));
            }
        }
    }
    assert!(!checked.is_empty());
}

pub fn every_look_up() -> Vec<Shader> {
    let mut shaders = vec![empty_pass()];
    for &mode in Mode::all() {
        for &storage in mode.storages() {
            for walls in [Walls::Ignored, Walls::Masks, Walls::Volume] {
                if mode.0.filtered && walls != Walls::Ignored {
                    continue;
                }
                let lookup = Lookup { mode, storage, walls, clamp_at_zero: walls != Walls::Ignored };
                shaders.extend(["pass/probes.wgsl", "pass/sample.wgsl"].map(|entry| lookup.shader(entry)));
                shaders.extend((!mode.0.filtered).then(|| lookup.exported()));
            }
        }
    }
    shaders
}

#[test]
fn every_look_up_is_valid_and_each_piece_names_its_includes() {
    check(every_look_up());
}

#[test]
fn what_two_pieces_need_goes_in_once_and_before_both() {
    let piece = "#include \"catmull_rom.wgsl\"\n#include \"cell.wgsl\"\n#declare ASKED\nfn last() {}";
    let source = Shader::new("test").constant("ASKED", true).constant("UNASKED", 1_u32).assemble(piece);
    let places = ["const ASKED = true;", "struct Cell ", "fn corner_row(", "fn last("].map(|part| {
        assert_eq!(source.matches(part).count(), 1, "{part}");
        source.find(part)
    });
    assert!(places.is_sorted() && !source.contains('#') && !source.contains("UNASKED"));
}

#[test]
fn only_the_look_up_of_a_file_with_masks_has_any_of_their_code() {
    for walls in [Walls::Ignored, Walls::Masks, Walls::Volume] {
        for &mode in Mode::all().iter().filter(|mode| !mode.0.filtered) {
            let source = Lookup { mode, storage: mode.storages()[0], walls, clamp_at_zero: true }.exported().source();
            assert_eq!(source.contains("visib"), walls == Walls::Masks, "{mode} with {walls:?}");
        }
    }
}

#[test]
fn a_shared_struct_has_the_same_names_and_offsets_in_both_languages() {
    shared_struct! {
        struct Example {
            corner: Vec3,
            count: u32,
            size: UVec3,
            scale: f32,
        }
    }
    let unpacker = wgsl::unpacker::<Example>("unpack");
    assert!(unpacker.contains("Example(bitcast<vec3f>(texel_0.xyz), texel_0.w, texel_1.xyz, bitcast<f32>(texel_1.w))"));
    let (module, _) = validate(&(wgsl::structure::<Example>() + &unpacker)).unwrap();
    let (_, found) = module.types.iter().find(|(_, found)| found.name.as_deref() == Some("Example")).unwrap();
    let naga::TypeInner::Struct { members, span } = &found.inner else { panic!("not a struct") };
    let members: Vec<_> = members.iter().map(|member| (member.name.as_deref().unwrap(), member.offset)).collect();
    assert_eq!((&members[..], *span), (&[("corner", 0), ("count", 12), ("size", 16), ("scale", 28)][..], 32));

    let example = Example { corner: Vec3::ZERO, count: 7, size: UVec3::new(1, 2, 3), scale: 1.0 };
    assert_eq!(example.texels(), [[0, 0, 0, 7], [1, 2, 3, 1.0_f32.to_bits()]]);
}
