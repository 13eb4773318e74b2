// Puts materials and light together. With FOR_DISPLAY the result is exposed, tone-mapped and in sRGB.

#include "fullscreen.wgsl"
#include "gbuffer.wgsl"
#include "irradiance.wgsl"
#include "sides.wgsl"
#include "tone_map.wgsl"
#declare FOR_DISPLAY, HEAT_RAMP, HEAT_RANGE, HEAT_STEPS, PI

@group(0) @binding(1) var materials: texture_2d<u32>;
@group(0) @binding(2) var direct: texture_2d<f32>;
@group(0) @binding(3) var first: texture_2d<u32>;
@group(0) @binding(4) var second: texture_2d<u32>;

// The brightness of the colours of `pass/nesting.wgsl` where the picture under them is black.
const PAINT_IN_SHADOW = 0.45;

// Twin of `heat` in `crates/probes/src/math/color.rs`.
fn heat(error: f32) -> vec3f {
    let place = saturate(error / HEAT_RANGE) * HEAT_STEPS;
    return mix(HEAT_RAMP[u32(place)], HEAT_RAMP[u32(ceil(place))], fract(place)) / 255.0;
}

@fragment
fn fragment(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    let is_first = shows_first(pixel.xy);
    let at = shown_texel(pixel.xy);
    let material = textureLoad(materials, at, 0);
    let reflectance = material_albedo(material) / PI;
    let a = unpack_irradiance(textureLoad(first, at, 0).xy);
    let b = unpack_irradiance(textureLoad(second, at, 0).xy);
    let irradiance = select(b, a, is_first) + textureLoad(direct, at, 0).rgb;
    var radiance = material_emission(material) + reflectance * irradiance;
    if look.difference_gain != 0.0 {
        radiance = look.difference_gain * reflectance * abs(a - b);
    }
    if !FOR_DISPLAY {
        return vec4f(radiance, 1.0);
    }
    var color = to_srgb(tone_map(look.exposure * radiance));
    if look.error_floor != 0.0 {
        let relative_error = distance(a, b) / (0.5 * (length(a) + length(b)) + look.error_floor);
        color = select(vec3f(0.0), heat(relative_error), material.w != 0u);
    }
    if look.paint != 0.0 {
        let paint = b * mix(PAINT_IN_SHADOW, 1.0, luminance(color));
        color = mix(color, paint, select(0.0, look.paint, any(b != vec3f(0.0))));
    }
    // The anti-aliasing pass looks for edges in alpha.
    return vec4f(color, luminance(color));
}
