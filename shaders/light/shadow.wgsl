// Whether a light reaches a point. A map holds the plane of a surface at each texel, and not only its depth, so no
// bias has to push the point off its own surface, and through the wall beside it.

#include "light/map.wgsl"

@group(0) @binding(5) var shadow_normals: texture_2d_array<f32>;

// Lengths are in texels. A blocker rises this far above the receiver's plane, and lies at most this far beyond it.
const LEAST_RISE = 0.15;
const MOST_BEYOND = 2.0;
// A receiver must be this far in front of a blocker's plane to be clear of it.
const CLEARANCE = 0.1;
// A receiver is tested this far toward the eye, which is on its side of any wall. So a lit corner gets no dark seam.
const STEP_TO_EYE = 0.5;
// A smooth-shaded receiver is not shadowed by its own facets, which are within this cosine of it.
const OWN_FACET_COSINE = 0.5;
// The error of a stored normal, in radians.
const NORMAL_ERROR = 0.004;
// Blockers with this share of the filter's weight give full shadow. A right-angled corner has at least as much.
const FULL_SHADOW = 0.045;

// The surface point whose shadow is wanted. Its vectors are in the map's space.
struct Receiver {
    // The normal of its triangle.
    face: vec3f,
    to_eye: vec3f,
    // How far rounding may have moved the point, in world units.
    slack: f32,
    // How high its own facets can be. It is zero unless it is smooth-shaded.
    facet_rise: f32,
    // Whether only its shading normal faces the light.
    is_turned_away: bool,
}

// A surface blocks the light if it is above the receiver's plane, and the receiver is behind its plane. At an outer
// corner the first fails, and at an inner corner that the light shines into, the second.
fn is_blocker(light: DirectLight, map: InMap, receiver: Receiver, texel: vec2i) -> bool {
    let offset = first_surface(light, map, texel) - map.position;
    let error_bound = receiver.slack + NORMAL_ERROR * length(offset);
    let rise = dot(offset, receiver.face) - error_bound;
    if (rise <= LEAST_RISE * map.width && !receiver.is_turned_away) || offset.z > MOST_BEYOND * map.width {
        return false;
    }
    let normal = 2.0 * textureLoad(shadow_normals, map.corner + texel, map.layer, 0).xyz - 1.0;
    if rise < receiver.facet_rise && dot(normal, receiver.face) > OWN_FACET_COSINE {
        return false;
    }
    let tested = (STEP_TO_EYE * map.width + 4.0 * receiver.slack) * receiver.to_eye;
    return dot(tested - offset, normal) < CLEARANCE * map.width + error_bound;
}

// One bit for each of the four texels around a corner that may hold a blocker, in rows of four.
fn possible_blockers(light: DirectLight, map: InMap, receiver: Receiver, corner: vec2i) -> u32 {
    let z = gather_distances(light, map, corner);
    let widths = light.texel * select(vec4f(1.0), z, light.is_lamp != 0u);
    let across = vec2f(corner) - 0.5 * f32(light.side);
    let sideways = (across.x + GATHERED_X) * receiver.face.x - (across.y + GATHERED_Y) * receiver.face.y;
    let heights = sideways * widths + z * receiver.face.z;
    let least = dot(map.position, receiver.face) + LEAST_RISE * map.width;
    let bits = select(vec4u(0u), vec4u(16u, 32u, 2u, 1u), (heights > vec4f(least)) | vec4(receiver.is_turned_away));
    return bits.x | bits.y | bits.z | bits.w;
}

// A tent filter over 4 × 4 texels. Its soft edge lies wholly on the lit side, so a shadow is about a texel too wide.
fn lit_share(light: DirectLight, map: InMap, receiver: Receiver) -> f32 {
    let first = vec2i(floor(map.texel - 1.5));
    var taps = possible_blockers(light, map, receiver, first + vec2i(1, 1))
        | (possible_blockers(light, map, receiver, first + vec2i(3, 1)) << 2u)
        | (possible_blockers(light, map, receiver, first + vec2i(1, 3)) << 8u)
        | (possible_blockers(light, map, receiver, first + vec2i(3, 3)) << 10u);
    var blocked = 0.0;
    // A software renderer runs a loop's body once more if the loop ends at its top.
    if taps != 0u {
        loop {
            let tap = i32(firstTrailingBit(taps));
            let texel = first + vec2i(tap & 3, tap >> 2u);
            let weights = 0.5 - 0.25 * abs(vec2f(texel) + 0.5 - map.texel);
            blocked += select(0.0, weights.x * weights.y, is_blocker(light, map, receiver, texel));
            taps &= taps - 1u;
            continuing {
                break if taps == 0u || blocked >= FULL_SHADOW;
            }
        }
    }
    return saturate(1.0 - blocked / FULL_SHADOW);
}
