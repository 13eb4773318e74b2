// One plane of samples three times over: bilinear, in triangles, and bicubic. Contours show the difference.

#include "fullscreen.wgsl"
#include "field/samples.wgsl"
#declare Slice

@group(0) @binding(0) var<uniform> slice: Slice;

// 1 on the whole numbers of `value`, fading out over `width` pixels.
fn line(value: f32, width: f32) -> f32 {
    return saturate(width - abs(fract(value + 0.5) - 0.5) / max(length(vec2f(dpdx(value), dpdy(value))), 1e-6));
}

@fragment
fn fragment(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    let count = cell_count();
    let panel = floor(3.0 * pixel.x / slice.size.x);
    let side = 0.94 * min(slice.size.x / 3.0, slice.size.y);
    let place = ((pixel.xy - slice.size * vec2f((panel + 0.5) / 3.0, 0.5)) * vec2f(1.0, -1.0) / side + 0.5) * count;
    let corner = clamp(floor(place), vec2f(0.0), vec2f(count - 1.0));
    let node = vec3i(vec3f(corner, round(slice.depth * count)));
    let t = place - corner;

    let between = value_at(node + select(vec3i(0, 1, 0), vec3i(1, 0, 0), t.x >= t.y));
    let triangle = value_at(node) * (1.0 - max(t.x, t.y)) + between * abs(t.x - t.y) + value_at(node + vec3i(1, 1, 0)) * min(t.x, t.y);
    let bicubic = dot((CATMULL_ROM * powers(t.x)) * plane_at(node), CATMULL_ROM * powers(t.y));
    let value = select(select(bicubic, triangle, panel == 1.0), bilinear(node, t), panel == 0.0);

    let tint = select(vec3f(0.16, 0.42, 0.8), vec3f(0.95, 0.5, 0.15), value < 0.0);
    var color = mix(vec3f(0.96), tint, sqrt(saturate(2.5 * abs(value))));
    color *= 1.0 - 0.3 * line(value / 0.06, 1.0);
    let diagonal = line(place.x - place.y, 0.9) * f32(panel == 1.0);
    color = mix(color, vec3f(0.15), 0.55 * max(max(line(place.x, 1.0), line(place.y, 1.0)), diagonal));
    color *= 1.0 - line(value / 1e3, 1.8);
    return vec4f(select(vec3f(0.1, 0.105, 0.12), color, all(abs(place / count - 0.5) <= vec2f(0.5 + 1.0 / side))), 1.0);
}
