// The irradiance that comes straight from suns and point lights. `src/render/lights.rs` draws the shadow maps.

#include "fullscreen.wgsl"
#include "gbuffer.wgsl"
#declare DirectLight

@group(0) @binding(0) var surfaces: texture_2d<u32>;
@group(0) @binding(1) var<storage> lights: array<DirectLight>;
@group(0) @binding(2) var shadow_maps: texture_depth_2d_array;
@group(0) @binding(3) var nearer: sampler_comparison;

// The six faces of a point light lie in three columns by axis, and two rows by sign.
fn cube_coordinates(light: DirectLight, offset: vec3f) -> vec3f {
    let size = abs(offset);
    let axis = select(select(2.0, 1.0, size.y >= size.z), 0.0, size.x >= max(size.y, size.z));
    let turned = select(select(offset, offset.zxy, axis == 1.0), offset.yzx, axis == 0.0);
    let uv = 0.5 + vec2f(0.5, -0.5) * turned.xy / (abs(turned.z) * light.spread);
    return vec3f((vec2f(axis, f32(turned.z < 0.0)) + uv) * light.tile, light.near / abs(turned.z));
}

fn lit_share(place: vec3f, layer: i32) -> f32 {
    let reach = 0.5 / f32(textureDimensions(shadow_maps).x);
    return 0.25 * (textureSampleCompareLevel(shadow_maps, nearer, place.xy + vec2f(-reach, -reach), layer, place.z)
        + textureSampleCompareLevel(shadow_maps, nearer, place.xy + vec2f(reach, -reach), layer, place.z)
        + textureSampleCompareLevel(shadow_maps, nearer, place.xy + vec2f(-reach, reach), layer, place.z)
        + textureSampleCompareLevel(shadow_maps, nearer, place.xy + vec2f(reach, reach), layer, place.z));
}

@fragment
fn fragment(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    // Looking the shadow up this many texels off the surface keeps the surface from shadowing itself.
    const SHADOW_NORMAL_BIAS = 2.0;
    let surface = textureLoad(surfaces, vec2u(pixel.xy), 0);
    let position = surface_position(surface);
    let normal = surface_normal(surface);
    var irradiance = vec3f(0.0);
    for (var i = 0u; i < arrayLength(&lights); i++) {
        let light = lights[i];
        var toward = light.place;
        var arriving = light.color;
        var place = (light.shadow_from_world * vec4f(position + SHADOW_NORMAL_BIAS * light.texel * normal, 1.0)).xyz;
        if light.is_point != 0u {
            let range = max(distance(light.place, position), 1e-10);
            toward = (light.place - position) / range;
            let fade = saturate(light.cone_offset - dot(light.cone_axis, toward)) / range;
            arriving *= fade * fade;
            place = cube_coordinates(light, position + SHADOW_NORMAL_BIAS * light.texel * range * normal - light.place);
        }
        let lit = select(lit_share(place, max(light.layer, 0)), 1.0, light.layer < 0);
        irradiance += arriving * lit * max(dot(normal, toward), 0.0);
    }
    return vec4f(select(irradiance, vec3f(0.0), surface.w == 0u), 1.0);
}
