// Shades traced surfaces as glazed clay. The glaze mirrors soft bands, which bend wherever the normals are wrong.

#include "fullscreen.wgsl"
#include "sides.wgsl"
#include "tone_map.wgsl"

@group(0) @binding(1) var first: texture_2d<f32>;
@group(0) @binding(2) var second: texture_2d<f32>;

fn shade(surface: vec4f) -> vec3f {
    let normal = surface.xyz;
    let key = dot(normal, normalize(vec3f(-0.4, 0.7, 0.6)));
    let clay = vec3f(0.62, 0.33, 0.17) * (0.1 + 0.08 * normal.y + 0.8 * max(key, 0.0));
    let bands = smoothstep(0.1, 0.9, cos(40.0 * acos(clamp(key, -1.0, 1.0))));
    return select(vec3f(0.02, 0.022, 0.028), clay + 0.11 * bands * (1.2 + key), surface.w > 0.0);
}

@fragment
fn fragment(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    let is_first = shows_first(pixel.xy);
    let at = shown_texel(pixel.xy);
    let a = textureLoad(first, at, 0);
    let b = textureLoad(second, at, 0);
    let radiance = select(shade(select(b, a, is_first)), 0.25 * look.difference_gain * abs(a.xyz - b.xyz), look.difference_gain != 0.0);
    let color = to_srgb(tone_map(look.exposure * radiance));
    return vec4f(color, luminance(color));
}
