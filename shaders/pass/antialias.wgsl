// Smooths stair steps by averaging along each edge, in the manner of Lottes's FXAA. Alpha holds brightness.

#include "fullscreen.wgsl"

@group(0) @binding(0) var picture: texture_2d<f32>;
@group(0) @binding(1) var bilinear: sampler;

fn around(pixel: vec2f, offset: vec2f) -> vec4f {
    return textureSampleLevel(picture, bilinear, (pixel + offset) / vec2f(textureDimensions(picture)), 0.0);
}

@fragment
fn fragment(@builtin(position) position: vec4f) -> @location(0) vec4f {
    let pixel = position.xy;
    let center = textureLoad(picture, vec2u(pixel), 0);
    let corners = vec4f(
        around(pixel, vec2f(-0.5, -0.5)).a,
        around(pixel, vec2f(0.5, -0.5)).a,
        around(pixel, vec2f(-0.5, 0.5)).a,
        around(pixel, vec2f(0.5, 0.5)).a,
    );
    let darkest = min(center.a, min(min(corners.x, corners.y), min(corners.z, corners.w)));
    let brightest = max(center.a, max(max(corners.x, corners.y), max(corners.z, corners.w)));
    let gradient = vec2f(dot(corners, vec4f(-1.0, 1.0, -1.0, 1.0)), dot(corners, vec4f(-1.0, -1.0, 1.0, 1.0)));
    let along = vec2f(-gradient.y, gradient.x) / max(length(gradient), 1e-5);
    // The nearer an edge is to an axis, the longer its steps, and the farther the average must reach.
    let reach = along * clamp(0.4 / max(min(abs(along.x), abs(along.y)), 1e-3), 0.6, 2.5);
    let near = 0.5 * (around(pixel, 0.3 * reach) + around(pixel, -0.3 * reach));
    let wide = 0.5 * near + 0.25 * (around(pixel, reach) + around(pixel, -reach));
    let smoothed = select(wide, near, wide.a < darkest || wide.a > brightest);
    return vec4f(select(center.rgb, smoothed.rgb, brightest - darkest > 0.04), 1.0);
}
