// Joins the generated look-up, which follows this text, to Bevy's irradiance volumes.

#define_import_path bevy_tetraprobe::light

#import bevy_pbr::mesh_view_bindings::{irradiance_volume, irradiance_volumes, view}

// With multisampling, a pixel's centre may lie off its triangle, and so behind the next wall. The look-up then steps
// this many pixels toward the eye.
const EDGE_STEP = 3.0;
// A pixel counts as at most this many times longer on a surface that is seen from the side.
const MOST_STRETCH = 16.0;

var<private> chosen_volume: i32;

fn volume_texel(at: vec3u) -> vec4f {
#ifdef MULTIPLE_LIGHT_PROBES_IN_ARRAY
    return textureLoad(irradiance_volumes[chosen_volume], at, 0);
#else
    return textureLoad(irradiance_volume, at, 0);
#endif
}

fn volume_slices() -> u32 {
#ifdef MULTIPLE_LIGHT_PROBES_IN_ARRAY
    return textureDimensions(irradiance_volumes[chosen_volume]).z;
#else
    return textureDimensions(irradiance_volume).z;
#endif
}

// Chooses the volume to read, and returns whether it holds a pack.
// Bevy's own volumes have a block of slices for each of the three axes.
fn choose_volume(texture_index: i32) -> bool {
    chosen_volume = texture_index;
    return volume_slices() % 3u != 0u;
}

fn step_from_edges(position: vec3f, normal: vec3f) -> vec3f {
    let depth = (view.clip_from_world * vec4f(position, 1.0)).w;
    let pixel = 2.0 * depth / (view.clip_from_view[1][1] * view.viewport.w);
    let is_orthographic = view.clip_from_view[3].w == 1.0;
    let to_eye = select(normalize(view.world_position - position), view.world_from_view[2].xyz, is_orthographic);
    let stretch = 1.0 / max(abs(dot(normal, to_eye)), 1.0 / MOST_STRETCH);
    return position + min(EDGE_STEP * pixel * stretch, 0.5 * distance(view.world_position, position)) * to_eye;
}

// The irradiance from the chosen volume, which is a unit cube under the inverse of `cube_from_world`.
fn irradiance(cube_from_world: mat4x4f, world_position: vec3f, world_normal: vec3f) -> vec3f {
#ifdef MULTISAMPLED
    let position = step_from_edges(world_position, world_normal);
#else
    let position = world_position;
#endif
    let header = vec4u(volume_texel(vec3u(0u)));
    let reach = volume_texel(vec3u(1u, 0u, 0u)).x;
    root_probes = header.xyz;
    index_depth = header.w;
    // Positions are measured in sides of the probes' box.
    roots_per_unit = vec3f(root_probes - 1u);
    let place = reach * (cube_from_world * vec4f(position, 1.0)).xyz + 0.5;
    // Without their lengths, the rows are the probes' axes in the world.
    let rows = transpose(cube_from_world);
    let axes = mat3x3f(normalize(rows[0].xyz), normalize(rows[1].xyz), normalize(rows[2].xyz));
    return probe_irradiance(place, world_normal * axes);
}

