#include "lookup.wgsl"

// An example of its use. Replace it with your own shader: a surface shows albedo / pi times this irradiance.
@fragment
fn fragment(@location(0) position: vec3f, @location(1) normal: vec3f) -> @location(0) vec4f {
    return vec4f(probe_irradiance(position, normalize(normal)), 1.0);
}
