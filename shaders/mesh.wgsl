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
    @location(2) uvs: vec4f,
    @location(3) color: vec4f,
    // The position less the eye's. Near the eye it is more precise than `position`.
    @location(4) from_eye: vec3f,
    // 1 in a mirror image, whose front sides are wound the other way.
    @location(5) @interpolate(flat) mirrored: u32,
}

@vertex
fn vertex(
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    @location(2) uvs: vec4f,
    @location(3) color: vec4f,
    @location(4) x_axis: vec3f,
    @location(5) y_axis: vec3f,
    @location(6) z_axis: vec3f,
    @location(7) translation: vec3f,
    @location(8) offset: vec3f,
) -> Vertex {
    let placed = mat3x3f(x_axis, y_axis, z_axis) * position + translation + offset;
    // Normals go by the cofactors. The scale is taken out first, since its powers could overflow.
    let axes = mat3x3f(x_axis, y_axis, z_axis) * inverseSqrt(dot(x_axis, x_axis));
    let cofactors = mat3x3f(cross(axes[1], axes[2]), cross(axes[2], axes[0]), cross(axes[0], axes[1]));
    let mirrored = dot(axes[0], cofactors[0]) < 0.0;
    let turned = normalize(cofactors * select(normal, -normal, mirrored));
    return Vertex(to_clip(placed), placed, turned, uvs, color, placed - view.eye.xyz, u32(mirrored));
}

// The triangle's own normal, toward either side.
fn face_normal(in: Vertex) -> vec3f {
    return normalize(cross(normalize(dpdx(in.from_eye)), normalize(dpdy(in.from_eye))));
}

// `uvs` holds both sets of texture coordinates.
fn map_uv(uvs: vec4f, texture: u32) -> vec2f {
    let uv = select(uvs.xy, uvs.zw, material.uv_rows[2u * texture].w != 0.0);
    let u = dot(material.uv_rows[2u * texture].xyz, vec3f(uv, 1.0));
    let v = dot(material.uv_rows[2u * texture + 1u].xyz, vec3f(uv, 1.0));
    return vec2f(u, v);
}

fn is_cut_out(in: Vertex) -> bool {
    let alpha = textureSample(opacity_texture, opacity_sampler, map_uv(in.uvs, 2u)).a;
    return material.opacity * in.color.a * alpha < material.cutoff;
}
