// The probe pass: one look-up for each pixel of the geometry buffer.

#include "fullscreen.wgsl"
#include "gbuffer.wgsl"
#include "irradiance.wgsl"
#include <look_up>

@group(0) @binding(0) var surfaces: texture_2d<u32>;

@fragment
fn fragment(@builtin(position) pixel: vec4f) -> @location(0) vec2u {
    let surface = textureLoad(surfaces, vec2i(pixel.xy), 0);
    return pack_irradiance(probe_irradiance(surface_position(surface), surface_normal(surface)));
}
