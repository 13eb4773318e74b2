// Whether a light reaches a point. A map holds the plane of a surface at each texel, and not only its depth, so no
// bias has to push the point off its own surface, and through the wall beside it.

#include "light/map.wgsl"

@group(0) @binding(4) var shadow_normals: texture_2d_array<f32>;

// Lengths are in texels. A blocker rises this far above the receiver's plane, and lies at most this far beyond it.
const LEAST_RISE = 0.15;
const MOST_BEYOND = 2.0;
// A receiver must be this far in front of a blocker's plane to be clear of it.
const CLEARANCE = 0.1;
// It is tested this far toward the eye, which is on its own side of any wall. So a lit corner gets no dark seam.
const STEP_TO_EYE = 0.5;
// A smooth-shaded receiver is not shadowed by its own facets: those within this cosine of it, and up to this high.
const OWN_FACET_COSINE = 0.5;
const OWN_FACET_RISE = 3.0;
// The error of a stored normal, in radians.
const NORMAL_ERROR = 0.004;
// Blockers with this share of the filter's weight give full shadow. A right-angled corner has at least as much.
const FULL_SHADOW = 0.045;

// Its vectors are in the map's space.
struct Receiver {
    // The normal of its triangle.
    face: vec3f,
    to_eye: vec3f,
    // How far rounding may have moved it.
    slack: f32,
    // Whether its shading normal differs from its triangle's.
    is_smooth: bool,
    // Whether only its shading normal faces the light.
    is_turned_away: bool,
}

// A surface blocks the light if it is above the receiver's plane, and the receiver is behind its plane. At an outer
// corner the first fails, and at an inner corner that the light shines into, the second.
fn is_blocker(light: DirectLight, map: InMap, receiver: Receiver, texel: vec2i) -> bool {
    let offset = first_surface(light, map, texel) - map.position;
    let doubt = receiver.slack + NORMAL_ERROR * length(offset);
    let rise = dot(offset, receiver.face) - doubt;
    if (rise <= LEAST_RISE * map.width && !receiver.is_turned_away) || offset.z > MOST_BEYOND * map.width {
        return false;
    }
    let normal = 2.0 * textureLoad(shadow_normals, map.corner + texel, map.layer, 0).xyz - 1.0;
    if receiver.is_smooth && rise < OWN_FACET_RISE * map.width && dot(normal, receiver.face) > OWN_FACET_COSINE {
        return false;
    }
    let tested = (STEP_TO_EYE * map.width + 4.0 * receiver.slack) * receiver.to_eye;
    return dot(tested - offset, normal) < CLEARANCE * map.width + doubt;
}

// A tent filter over 4 × 4 texels. Its soft edge lies wholly on the lit side, so a shadow is about a texel too wide.
fn lit_share(light: DirectLight, map: InMap, receiver: Receiver) -> f32 {
    let first = vec2i(floor(map.texel - 1.5));
    var blocked = 0.0;
    for (var tap = 0; tap < 16; tap++) {
        let texel = first + vec2i(tap & 3, tap >> 2u);
        if is_blocker(light, map, receiver, texel) {
            let weights = 0.5 - 0.25 * abs(vec2f(texel) + 0.5 - map.texel);
            blocked += weights.x * weights.y;
        }
    }
    return saturate(1.0 - blocked / FULL_SHADOW);
}
