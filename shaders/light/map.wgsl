// The lights of a frame, and the space of their shadow maps: x to the right, y up, and z along the light.
// `src/render/shadows/` lays the maps out and draws them.

#declare DirectLight, Viewpoint, LAYER_SIDE

@group(0) @binding(0) var surfaces: texture_2d<u32>;
@group(0) @binding(1) var<uniform> viewpoint: Viewpoint;
@group(0) @binding(2) var<storage> lights: array<DirectLight>;
@group(0) @binding(3) var shadow_depths: texture_depth_2d_array;

// Where a point lies in the one of a light's maps that holds it.
struct InMap {
    // A vector times this is in the map's space.
    axes: mat3x3f,
    position: vec3f,
    // In texels from the map's corner.
    texel: vec2f,
    // The width of a texel there.
    width: f32,
    corner: vec2i,
    layer: u32,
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

// The surface that the light meets first at a texel. Where it meets none, that lies behind the whole scene.
fn first_surface(light: DirectLight, map: InMap, texel: vec2i) -> vec3f {
    let depth = textureLoad(shadow_depths, map.corner + texel, map.layer, 0);
    let z = select(light.far + depth * (light.near - light.far), light.near / max(depth, light.near / light.far), light.is_lamp != 0u);
    let across = (vec2f(texel) + 0.5 - 0.5 * f32(light.side)) * texel_width(light, z);
    return vec3f(across.x, -across.y, z);
}
