//! The files of `shaders/`, compiled in. Each mode brings its own from `shaders/blend/`.

macro_rules! pieces {
    ($($path:literal,)*) => {
        &[$(($path, include_str!(concat!("../../shaders/", $path)))),*]
    };
}

/// Each piece's path and its text.
pub const PIECES: &[(&str, &str)] = pieces![
    "barycentric.wgsl",
    "cell.wgsl",
    "cloud/hull.wgsl",
    "cloud/locate.wgsl",
    "cloud/mesh.wgsl",
    "cloud/walk.wgsl",
    "exported.wgsl",
    "field/cubic.wgsl",
    "field/fetched.wgsl",
    "field/filtered.wgsl",
    "field/march.wgsl",
    "field/nearest.wgsl",
    "field/place.wgsl",
    "field/roots.wgsl",
    "field/samples.wgsl",
    "field/shade.wgsl",
    "field/slice.wgsl",
    "field/trace.wgsl",
    "fullscreen.wgsl",
    "gbuffer.wgsl",
    "harmonics.wgsl",
    "irradiance.wgsl",
    "light/blocks.wgsl",
    "light/map.wgsl",
    "light/shadow.wgsl",
    "lookup.wgsl",
    "masks.wgsl",
    "mesh.wgsl",
    "mix/sum.wgsl",
    "mix/table.wgsl",
    "nest.wgsl",
    "nest_table.wgsl",
    "open_space.wgsl",
    "pass/antialias.wgsl",
    "pass/clear.wgsl",
    "pass/composite.wgsl",
    "pass/direct.wgsl",
    "pass/geometry.wgsl",
    "pass/light_culling.wgsl",
    "pass/mix.wgsl",
    "pass/nesting.wgsl",
    "pass/probes.wgsl",
    "pass/sample.wgsl",
    "pass/shadow.wgsl",
    "pass/sky.wgsl",
    "pass/spheres.wgsl",
    "runtime/bevy_binding.wgsl",
    "runtime/bevy_layout.wgsl",
    "runtime/bevy_mix.wgsl",
    "runtime/bevy_mix_table.wgsl",
    "runtime/bevy_textures.wgsl",
    "runtime/bytes.wgsl",
    "runtime/godot_list.wgsl",
    "runtime/godot_mix.wgsl",
    "runtime/godot_mix_table.wgsl",
    "runtime/godot_textures.wgsl",
    "runtime/plain_halves.wgsl",
    "runtime/volume.wgsl",
    "sides.wgsl",
    "storage/compact.wgsl",
    "storage/f16.wgsl",
    "storage/f32.wgsl",
    "storage/halves.wgsl",
    "storage/list.wgsl",
    "storage/records.wgsl",
    "table.wgsl",
    "tetrahedron.wgsl",
    "tone_map.wgsl",
    "view.wgsl",
    "volume/texture.wgsl",
    "volume/uniform.wgsl",
];

/// Paths come from this program's own source, so a wrong one is a bug.
pub fn text(path: &str) -> &'static str {
    let found = PIECES.iter().find(|(known, _)| *known == path);
    found.unwrap_or_else(|| panic!("there is no shader piece {path}")).1
}
