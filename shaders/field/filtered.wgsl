// Four of a point's coefficients, blended by the texture filter.

#include "field/place.wgsl"
#declare SIDE

@group(0) @binding(0) var linear_filter: sampler;

fn blended(scalars: texture_3d<f32>, at: Place) -> vec4f {
    return textureSampleLevel(scalars, linear_filter, (at.cells + 0.5) / SIDE, 0.0);
}
