// Four of a point's coefficients, blended in the shader.

#include "barycentric.wgsl"
#include "field/place.wgsl"
#declare MODE, NEAREST, TETRAHEDRAL

fn blended(scalars: texture_3d<f32>, at: Place) -> vec4f {
    if MODE == NEAREST {
        return textureLoad(scalars, vec3i(at.cells + 0.5), 0);
    }
    let low = textureLoad(scalars, at.base, 0);
    let high = textureLoad(scalars, at.base + 1, 0);
    if MODE == TETRAHEDRAL {
        let second = textureLoad(scalars, at.base + vec3i(second_corner(at.corners)), 0);
        let third = textureLoad(scalars, at.base + vec3i(third_corner(at.corners)), 0);
        let between = mat2x4f(second, third);
        return low * at.corners.weights.x + between * at.corners.weights.yz + high * at.corners.weights.w;
    }
    let t = at.local;
    let a = mix(low, textureLoad(scalars, at.base + vec3i(1, 0, 0), 0), t.x);
    let b = mix(textureLoad(scalars, at.base + vec3i(0, 1, 0), 0), textureLoad(scalars, at.base + vec3i(1, 1, 0), 0), t.x);
    let c = mix(textureLoad(scalars, at.base + vec3i(0, 0, 1), 0), textureLoad(scalars, at.base + vec3i(1, 0, 1), 0), t.x);
    let d = mix(textureLoad(scalars, at.base + vec3i(0, 1, 1), 0), high, t.x);
    return mix(mix(a, b, t.y), mix(c, d, t.y), t.z);
}
