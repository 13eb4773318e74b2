// The two texels that the geometry pass leaves for each pixel.
//   surface:  the position, and the normal as three signed numbers; 0 there marks the sky
//   material: the emitted radiance in two words, the triangle's own normal, and the square root of the albedo as three
//             10-bit numbers

#include "irradiance.wgsl"
#declare NORMAL_BITS

const NORMAL_STEPS = f32((1u << (NORMAL_BITS - 1u)) - 1u);

struct GeometryTexels {
    @location(0) surface: vec4u,
    @location(1) material: vec4u,
}

// The result is never 0, which marks the sky.
fn pack_normal(normal: vec3f) -> u32 {
    let steps = bitcast<vec3u>(vec3i(round(NORMAL_STEPS * normalize(normal)))) & vec3u((1u << NORMAL_BITS) - 1u);
    return max(steps.x | (steps.y << NORMAL_BITS) | (steps.z << (2u * NORMAL_BITS)), 1u);
}

fn unpack_normal(bits: u32) -> vec3f {
    let on_top = vec3u(bits) << (32u - NORMAL_BITS * vec3u(1u, 2u, 3u));
    return vec3f(bitcast<vec3i>(on_top) >> vec3u(32u - NORMAL_BITS)) * (1.0 / NORMAL_STEPS);
}

fn pack_surface(position: vec3f, normal: vec3f) -> vec4u {
    return vec4u(bitcast<vec3u>(position), pack_normal(normal));
}

fn surface_position(surface: vec4u) -> vec3f {
    return bitcast<vec3f>(surface.xyz);
}

fn surface_normal(surface: vec4u) -> vec3f {
    return unpack_normal(surface.w);
}

fn pack_material(emission: vec3f, face: vec3f, albedo: vec3f) -> vec4u {
    let steps = vec3u(sqrt(saturate(albedo)) * 1023.0 + 0.5);
    return vec4u(pack_irradiance(emission), pack_normal(face), steps.r | (steps.g << 10u) | (steps.b << 20u));
}

// The texels of something that takes no light, such as the sky.
fn only_emitting(radiance: vec3f) -> GeometryTexels {
    return GeometryTexels(vec4u(0u), vec4u(pack_irradiance(radiance), 0u, 0u));
}

fn material_emission(material: vec4u) -> vec3f {
    return unpack_irradiance(material.xy);
}

fn material_face(material: vec4u) -> vec3f {
    return unpack_normal(material.z);
}

fn material_albedo(material: vec4u) -> vec3f {
    let root = vec3f((vec3u(material.w) >> vec3u(0u, 10u, 20u)) & vec3u(1023u)) / 1023.0;
    return root * root;
}
