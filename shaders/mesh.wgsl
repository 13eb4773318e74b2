// Meshes and their materials, for the geometry pass and the shadow maps.

#include "view.wgsl"
#declare MaterialUniform

@group(1) @binding(0) var<uniform> material: MaterialUniform;
@group(1) @binding(1) var albedo_texture: texture_2d<f32>;
@group(1) @binding(2) var albedo_sampler: sampler;
@group(1) @binding(3) var emission_texture: texture_2d<f32>;
@group(1) @binding(4) var emission_sampler: sampler;
@group(1) @binding(5) var opacity_texture: texture_2d<f32>;
@group(1) @binding(6) var opacity_sampler: sampler;

struct Vertex {
    @builtin(position) clip: vec4f,
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    @location(2) uv: vec2f,
    @location(3) color: vec3f,
    // Near the eye it is more precise than the position.
    @location(4) from_eye: vec3f,
}

@vertex
fn vertex(
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    @location(2) uv: vec2f,
    @location(3) color: vec3f,
    @location(4) offset: vec3f,
) -> Vertex {
    let placed = position + offset;
    return Vertex(to_clip(placed), placed, normal, uv, color, placed - view.eye.xyz);
}

// The triangle's own normal, toward either side.
fn face_normal(in: Vertex) -> vec3f {
    return normalize(cross(normalize(dpdx(in.from_eye)), normalize(dpdy(in.from_eye))));
}

fn map_uv(uv: vec2f, texture: u32) -> vec2f {
    return vec2f(dot(material.uv_rows[2u * texture].xyz, vec3f(uv, 1.0)), dot(material.uv_rows[2u * texture + 1u].xyz, vec3f(uv, 1.0)));
}

fn is_cut_out(uv: vec2f) -> bool {
    return material.opacity * textureSample(opacity_texture, opacity_sampler, map_uv(uv, 2u)).a < material.cutoff;
}
