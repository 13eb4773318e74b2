// Draws each probe as a white ball in its own light, with a rim in the colour of its state.

#include "gbuffer.wgsl"
#include "harmonics.wgsl"
#include "view.wgsl"

struct Ball {
    @builtin(position) clip: vec4f,
    @location(0) disc: vec2f,
    @location(1) @interpolate(flat) center: vec3f,
    @location(2) @interpolate(flat) rim: vec4f,
    @location(3) @interpolate(flat) a: vec4f,
    @location(4) @interpolate(flat) b: vec4f,
    @location(5) @interpolate(flat) c: vec4f,
    @location(6) @interpolate(flat) d: vec4f,
    @location(7) @interpolate(flat) e: vec4f,
    @location(8) @interpolate(flat) f: vec4f,
    @location(9) @interpolate(flat) g: vec4f,
}

fn facing(center: vec3f) -> mat3x3f {
    let back = normalize(view.eye.xyz - center);
    let right = normalize(cross(view.up.xyz, back));
    return mat3x3f(right, cross(back, right), back);
}

@vertex
fn vertex(
    @builtin(vertex_index) index: u32,
    @location(0) ball: vec4f,
    @location(1) rim: vec4f,
    @location(2) a: vec4f,
    @location(3) b: vec4f,
    @location(4) c: vec4f,
    @location(5) d: vec4f,
    @location(6) e: vec4f,
    @location(7) f: vec4f,
    @location(8) g: vec4f,
) -> Ball {
    // The bits of the two numbers are the x and the y of the six vertices of a square.
    let disc = vec2f(f32((0x1au >> index) & 1u), f32((0x34u >> index) & 1u)) * 2.0 - 1.0;
    let position = ball.xyz + ball.w * (facing(ball.xyz) * vec3f(disc, 0.5));
    return Ball(to_clip(position), disc, ball.xyz, rim, a, b, c, d, e, f, g);
}

@fragment
fn fragment(in: Ball) -> GeometryTexels {
    let from_center = dot(in.disc, in.disc);
    if from_center > 1.0 {
        discard;
    }
    let normal = facing(in.center) * vec3f(in.disc, sqrt(1.0 - from_center));
    let irradiance = evaluate(Scalars(in.a, in.b, in.c, in.d, in.e, in.f, in.g), basis_at(normal));
    let radiance = select(max(irradiance, vec3f(0.0)) * 0.28, in.rim.rgb, from_center > in.rim.w);
    return only_emitting(radiance);
}
