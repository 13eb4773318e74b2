// The lights of a frame, and the space of their shadow maps: x to the right, y up, and z along the light.
// `src/render/shadows/` lays the maps out and draws them.

#declare DirectLight, unpack_light, Viewpoint, LAYER_SIDE

@group(0) @binding(0) var surfaces: texture_2d<u32>;
@group(0) @binding(1) var<uniform> viewpoint: Viewpoint;
// A row for each light. A software renderer reads a texture far faster than a buffer.
@group(0) @binding(2) var lights: texture_2d<u32>;
@group(0) @binding(3) var shadow_depths: texture_depth_2d_array;
@group(0) @binding(4) var unfiltered: sampler;

// From a corner to the centres of the texels that a gather there returns.
const GATHERED_X = vec4f(-0.5, 0.5, 0.5, -0.5);
const GATHERED_Y = vec4f(0.5, 0.5, -0.5, -0.5);

// Where a point lies in the one of a light's maps that holds it.
struct InMap {
    // A vector times this is in the map's space.
    axes: mat3x3f,
    position: vec3f,
    // In texels from the map's corner.
    texel: vec2f,
    // The width of a texel at the point's distance, in world units.
    width: f32,
    corner: vec2i,
    layer: u32,
}

fn light_texel(light: u32, texel: u32) -> vec4u {
    return textureLoad(lights, vec2u(texel, light), 0);
}

fn load_light(i: u32) -> DirectLight {
    return unpack_light(
        light_texel(i, 0u), light_texel(i, 1u), light_texel(i, 2u), light_texel(i, 3u),
        light_texel(i, 4u), light_texel(i, 5u), light_texel(i, 6u),
    );
}

fn texel_width(light: DirectLight, z: f32) -> f32 {
    return light.texel * select(1.0, z, light.is_lamp != 0u);
}

fn find_in_map(light: DirectLight, position: vec3f) -> InMap {
    let offset = position - light.origin;
    var axes = mat3x3f(light.right, light.up, light.forward);
    var tile = light.first_tile;
    if light.is_lamp != 0u {
        // A lamp has six maps: toward +X, +Y and +Z, and then the opposite ways.
        let size = abs(offset);
        let axis = select(select(2u, 1u, size.y >= size.z), 0u, size.x >= max(size.y, size.z));
        let along = vec3f(vec3u(axis) == vec3u(0u, 1u, 2u));
        let is_opposite = dot(offset, along) < 0.0;
        axes = mat3x3f(along.zxy, along.yzx, select(along, -along, is_opposite));
        tile += axis + select(0u, 3u, is_opposite);
    }
    let local = offset * axes;
    let width = texel_width(light, local.z);
    let texel = 0.5 * f32(light.side) + vec2f(local.x, -local.y) / width;
    let row_bits = countTrailingZeros(LAYER_SIDE) - countTrailingZeros(light.side);
    let in_layer = vec2u(tile, tile >> row_bits) & vec2u((1u << row_bits) - 1u);
    return InMap(axes, local, texel, width, vec2i(in_layer * light.side), tile >> (2u * row_bits));
}

// Four stored depths as distances along the light. Where it meets no surface, the distance is past the whole scene.
fn distances_along(light: DirectLight, depths: vec4f) -> vec4f {
    let from_lamp = light.near / max(depths, vec4f(light.near / light.far));
    return select(light.far + depths * (light.near - light.far), from_lamp, light.is_lamp != 0u);
}

// The surface that the light meets first at a texel.
fn first_surface(light: DirectLight, map: InMap, texel: vec2i) -> vec3f {
    let z = distances_along(light, vec4f(textureLoad(shadow_depths, map.corner + texel, map.layer, 0))).x;
    let across = (vec2f(texel) + 0.5 - 0.5 * f32(light.side)) * texel_width(light, z);
    return vec3f(across.x, -across.y, z);
}

// The distances along the light at the four texels around `corner`, in the order of `GATHERED_X` and `GATHERED_Y`.
fn gather_distances(light: DirectLight, map: InMap, corner: vec2i) -> vec4f {
    let uv = vec2f(map.corner + corner) / f32(LAYER_SIDE);
    return distances_along(light, textureGather(shadow_depths, unfiltered, uv, map.layer));
}
