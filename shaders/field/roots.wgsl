// One root search for each pixel, along a ray toward the centre of a sampled function. Each sample is a polynomial of
// SCALARS coefficients, four to a texture.

#include <blend>
#include "barycentric.wgsl"
#include "field/place.wgsl"
#include "fullscreen.wgsl"
#declare SCALARS, SIDE, RAYS

@group(0) @binding(1) var first: texture_3d<f32>;
@group(0) @binding(2) var second: texture_3d<f32>;
@group(0) @binding(3) var third: texture_3d<f32>;
@group(0) @binding(4) var fourth: texture_3d<f32>;
@group(0) @binding(5) var fifth: texture_3d<f32>;

// The monomials are in the order of `MONOMIALS` in `src/study/field/ripple.rs`.
fn value(p: vec3f) -> f32 {
    let cells = (p + 1.0) * (0.5 * (SIDE - 1.0));
    let at = Place(cells, vec3i(cells), fract(cells), barycentric_weights(fract(cells)));
    if SCALARS == 1 {
        return blended(first, at).x;
    }
    let q = p * p;
    var sum = dot(blended(first, at), vec4f(1.0, p));
    if SCALARS >= 10 {
        sum += dot(blended(second, at), vec4f(q, p.x * p.y));
        let mixed = blended(third, at);
        sum += dot(mixed.xy, p.yx * p.z);
        if SCALARS == 20 {
            sum += dot(mixed.zw, q.xy * p.xy)
                + dot(blended(fourth, at), q.zxxy * p.zyzx)
                + dot(blended(fifth, at), vec4f(q.yzz * p.zxy, p.x * p.y * p.z));
        }
    }
    return sum;
}

// Twin of `direction` in `src/study/roots.rs`: the octahedral map from a square to the sphere.
fn direction(pixel: vec2f) -> vec3f {
    let v = 2.0 * pixel / RAYS - 1.0;
    let z = 1.0 - abs(v.x) - abs(v.y);
    return normalize(vec3f(v - sign(v) * max(-z, 0.0), z));
}

// Six bisections, then two steps of false position, whatever the values are. The result is the root's radius.
@fragment
fn fragment(@builtin(position) pixel: vec4f) -> @location(0) f32 {
    let way = direction(pixel.xy);
    // Each end is a radius, and the value there.
    var inner = vec2f(0.3, -1.0);
    var outer = vec2f(0.9, 1.0);
    for (var i = 0; i < 8; i++) {
        let radius = mix(inner.x, outer.x, select(inner.y / (inner.y - outer.y), 0.5, i < 6));
        let found = vec2f(radius, value(radius * way));
        inner = select(inner, found, found.y < 0.0);
        outer = select(found, outer, found.y < 0.0);
    }
    return mix(inner.x, outer.x, inner.y / (inner.y - outer.y));
}
