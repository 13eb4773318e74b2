// The probe pass for a list of points, whose normals keep their full precision.

#include "fullscreen.wgsl"
#include "lookup.wgsl"

@group(0) @binding(0) var positions: texture_2d<f32>;
@group(0) @binding(1) var normals: texture_2d<f32>;

@fragment
fn fragment(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    let at = vec2u(pixel.xy);
    return vec4f(probe_irradiance(textureLoad(positions, at, 0).xyz, textureLoad(normals, at, 0).xyz), 1.0);
}
