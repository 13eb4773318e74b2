// Finds the lights that may reach each block of pixels. In a level, walls hide most lamps from most blocks.

#include "fullscreen.wgsl"
#include "gbuffer.wgsl"
#include "light/blocks.wgsl"
#include "light/map.wgsl"

// A surface hides a block if it lies this many texels before it.
const HIDING_DEPTH = 4.0;
// A sphere at a corner of a lamp's map looks at most this many times as wide as in its middle.
const MOST_STRETCH = 1.5;

struct Sphere {
    center: vec3f,
    // Negative for a block of sky.
    radius: f32,
}

fn bounding_sphere(block: vec2u) -> Sphere {
    let last = textureDimensions(surfaces) - 1u;
    var low = vec3f(1e30);
    var high = vec3f(-1e30);
    for (var i = 0u; i < BLOCK_SIDE * BLOCK_SIDE; i++) {
        let surface = textureLoad(surfaces, min(block * BLOCK_SIDE + vec2u(i % BLOCK_SIDE, i / BLOCK_SIDE), last), 0);
        if surface.w != 0u {
            low = min(low, surface_position(surface));
            high = max(high, surface_position(surface));
        }
    }
    if low.x > high.x {
        return Sphere(vec3f(0.0), -1.0);
    }
    return Sphere(0.5 * (low + high), 0.5 * distance(low, high) + viewpoint.rounding);
}

fn is_hidden(lamp: DirectLight, sphere: Sphere) -> bool {
    let map = find_in_map(lamp, sphere.center);
    let front = map.position.z - sphere.radius;
    // The sphere's image must lie among the centres of the 4 × 4 texels around its own.
    if MOST_STRETCH * sphere.radius > texel_width(lamp, front) {
        return false;
    }
    let corner = vec2i(round(map.texel));
    let upper_left = gather_distances(lamp, map, corner + vec2i(-1, -1));
    let lower_left = gather_distances(lamp, map, corner + vec2i(-1, 1));
    let upper = max(upper_left, gather_distances(lamp, map, corner + vec2i(1, -1)));
    let lower = max(lower_left, gather_distances(lamp, map, corner + vec2i(1, 1)));
    return all(max(upper, lower) < vec4f(front - HIDING_DEPTH * map.width));
}

fn may_reach(light: DirectLight, sphere: Sphere) -> bool {
    if light.is_lamp == 0u {
        let from_eye = distance(viewpoint.eye, sphere.center);
        return from_eye + sphere.radius >= light.range.x && from_eye - sphere.radius <= light.range.y;
    }
    let offset = sphere.center - light.origin;
    let range = length(offset);
    if range <= 2.0 * sphere.radius {
        return true;
    }
    // Across the sphere, the direction from the lamp changes by less than twice its radius over its range.
    let most_along_axis = dot(light.cone_axis, offset) + 2.0 * sphere.radius * length(light.cone_axis);
    let most_fade = light.cone_offset + most_along_axis / range;
    return most_fade > 0.0 && (range - sphere.radius) * light.inverse_reach < 1.0 && !is_hidden(light, sphere);
}

@fragment
fn fragment(@builtin(position) texel: vec4f) -> @location(0) vec4u {
    let blocks = block_count(textureDimensions(surfaces));
    let batch = vec2u(texel.xy) / blocks;
    let first = BATCH_LIGHTS * (batch.x + BATCHES_IN_A_ROW * batch.y);
    let sphere = bounding_sphere(vec2u(texel.xy) % blocks);
    var bits = vec4u(0u);
    for (var i = 0u; sphere.radius >= 0.0 && i < BATCH_LIGHTS && first + i < viewpoint.lights; i++) {
        if may_reach(load_light(first + i), sphere) {
            bits |= select(vec4u(0u), vec4u(1u << (i % 32u)), vec4u(i / 32u) == vec4u(0u, 1u, 2u, 3u));
        }
    }
    return bits;
}
