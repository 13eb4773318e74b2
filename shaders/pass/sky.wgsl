// Draws the environment behind everything, as a surface that only emits.

#include "gbuffer.wgsl"
#include "view.wgsl"
#declare SkyUniform, PI

@group(1) @binding(0) var<uniform> sky: SkyUniform;
// Floats, since a sun is too bright for halves. Not every adapter filters those, so this shader does.
@group(1) @binding(1) var panorama: texture_2d<f32>;

struct Corner {
    @builtin(position) clip: vec4f,
    @location(0) direction: vec3f,
}

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> Corner {
    let clip = vec2f(f32(index & 1u), f32(index >> 1u)) * 4.0 - 1.0;
    let direction = view.forward + clip.x * view.right + clip.y * view.up;
    return Corner(vec4f(clip, 0.0, 1.0), (sky.panorama_from_world * direction).xyz);
}

fn texel(at: vec2i) -> vec3f {
    let size = vec2i(textureDimensions(panorama));
    return textureLoad(panorama, vec2i((at.x + size.x) % size.x, clamp(at.y, 0, size.y - 1)), 0).rgb;
}

@fragment
fn fragment(in: Corner) -> GeometryTexels {
    let d = normalize(in.direction);
    let uv = vec2f(0.5 + atan2(d.z, d.x) / (2.0 * PI), acos(clamp(d.y, -1.0, 1.0)) / PI);
    let place = uv * vec2f(textureDimensions(panorama)) - 0.5;
    let low = vec2i(floor(place));
    let t = fract(place);
    let upper = mix(texel(low), texel(low + vec2i(1, 0)), t.x);
    let lower = mix(texel(low + vec2i(0, 1)), texel(low + 1), t.x);
    let radiance = mix(upper, lower, t.y);
    return only_emitting(radiance * sky.intensity.rgb);
}
