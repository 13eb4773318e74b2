//! Every shader of the program, for every backend. The tests are here because this module can see them all.

use std::collections::HashSet;
use std::error::Error;

use naga::back::{hlsl, msl, spv};
use naga::valid::{Capabilities, ValidationFlags, Validator};
use rayon::prelude::*;

use super::{field, roots};
use crate::render;
use crate::shader::tests::{check, every_look_up, every_piece, pieces_of};
use crate::shader::{Shader, runtimes};

fn all_but_look_ups() -> Vec<Shader> {
    [render::tests::every_shader(), field::render::every_shader(), roots::every_shader(), runtimes::every_shader()]
        .concat()
}

#[test]
fn every_pass_is_valid_and_each_piece_names_its_includes() {
    check(all_but_look_ups());
}

/// Translates a shader for Metal, Direct3D and Vulkan. It may use nothing beyond what WebGPU guarantees.
fn translate(wgsl: &str) -> Result<(), Box<dyn Error>> {
    let module = naga::front::wgsl::parse_str(wgsl)?;
    let info = Validator::new(ValidationFlags::all(), Capabilities::SHADER_FLOAT16_IN_FLOAT32).validate(&module)?;

    let metal = msl::Options { lang_version: (2, 0), ..Default::default() };
    for name in msl::write_string(&module, &info, &metal, &Default::default())?.1.entry_point_names {
        name?;
    }
    let direct3d = hlsl::Options::default();
    let mut text = String::new();
    for name in
        hlsl::Writer::new(&mut text, &direct3d, &Default::default()).write(&module, &info, None)?.entry_point_names
    {
        name?;
    }
    spv::write_vec(&module, &info, &spv::Options::default(), None)?;
    Ok(())
}

#[test]
fn every_shader_translates_to_msl_hlsl_and_spir_v() {
    let shaders = [every_look_up(), all_but_look_ups()].concat();
    let used: HashSet<&str> = shaders.iter().flat_map(pieces_of).collect();
    for piece in every_piece() {
        assert!(used.contains(piece), "no shader of this test includes:\n{piece}");
    }
    shaders.par_iter().map(Shader::source).for_each(|source| {
        translate(&source).unwrap_or_else(|error| panic!("{error}, in:\n{source}"));
    });
}
