// The irradiance that comes straight from suns, point lights and spot lights.

#include "fullscreen.wgsl"
#include "gbuffer.wgsl"
#include "light/blocks.wgsl"
#include "light/shadow.wgsl"

@group(0) @binding(6) var materials: texture_2d<u32>;
@group(0) @binding(7) var reaching: texture_2d<u32>;

// Flatter light than this cosine cannot be told from light behind the surface.
const GRAZING = 0.01;
// A shading normal this far from its triangle's is that of a curved surface.
const SMOOTH = 0.02;
// A curved surface's own facets rise above it by at most this many texels, and at most this many pixels.
const FACET_TEXELS = 3.0;
const FACET_PIXELS = 12.0;
// How far the rasteriser may move an edge, in pixels.
const SNAP = 1.0 / 64.0;

struct Point {
    position: vec3f,
    normal: vec3f,
    // The normal of its triangle.
    face: vec3f,
    to_eye: vec3f,
    from_eye: f32,
}

fn light_from(light: DirectLight, point: Point) -> vec3f {
    var toward = -light.forward;
    var arriving = light.color;
    if light.is_lamp != 0u {
        let range = max(distance(light.origin, point.position), 1e-10);
        toward = (light.origin - point.position) / range;
        let fade = saturate(light.cone_offset - dot(light.cone_axis, toward)) / range;
        let share = range * light.inverse_reach;
        arriving *= fade * fade * saturate(1.0 - share * share * share * share);
    }
    arriving *= max(dot(point.normal, toward), 0.0);
    let is_in_range = point.from_eye >= light.range.x && point.from_eye < light.range.y;
    let is_smooth = distance(point.normal, point.face) > SMOOTH;
    let is_turned_away = dot(point.face, toward) < GRAZING;
    if !is_in_range || (is_turned_away && !is_smooth) || all(arriving == vec3f(0.0)) {
        return vec3f(0.0);
    }
    let map = find_in_map(light, point.position);
    let pixel = viewpoint.pixel_width * point.from_eye;
    let facet_rise = select(0.0, min(FACET_TEXELS * map.width, FACET_PIXELS * pixel), is_smooth);
    let slack = viewpoint.rounding + SNAP * pixel;
    let receiver = Receiver(point.face * map.axes, point.to_eye * map.axes, slack, facet_rise, is_turned_away);
    if is_blocker(light, map, receiver, vec2i(map.texel)) {
        return vec3f(0.0);
    }
    return arriving * lit_share(light, map, receiver);
}

// Sums the lights of a batch whose bits are set.
fn sum_batch(first: u32, bits: vec4u, point: Point) -> vec3f {
    var irradiance = vec3f(0.0);
    var words = bits;
    if any(words != vec4u(0u)) {
        loop {
            let lowest_bits = firstTrailingBit(words) + vec4u(0u, 32u, 64u, 96u);
            let places = select(lowest_bits, vec4u(BATCH_LIGHTS), words == vec4u(0u));
            let next = min(min(places.x, places.y), min(places.z, places.w));
            irradiance += light_from(load_light(first + next), point);
            words = select(words, words & (words - 1u), places == vec4u(next));
            continuing {
                break if all(words == vec4u(0u));
            }
        }
    }
    return irradiance;
}

@fragment
fn fragment(@builtin(position) place: vec4f) -> @location(0) vec4f {
    let pixel = vec2u(place.xy);
    let surface = textureLoad(surfaces, pixel, 0);
    let position = surface_position(surface);
    let from_eye = distance(viewpoint.eye, position);
    let face = material_face(textureLoad(materials, pixel, 0));
    let point = Point(position, surface_normal(surface), face, (viewpoint.eye - position) / from_eye, from_eye);

    var irradiance = vec3f(0.0);
    var first = 0u;
    loop {
        let corner = batch_corner(textureDimensions(surfaces), first / BATCH_LIGHTS);
        let words = textureLoad(reaching, corner + pixel / BLOCK_SIDE, 0);
        irradiance += sum_batch(first, select(words, vec4u(0u), surface.w == 0u), point);
        first += BATCH_LIGHTS;
        continuing {
            break if first >= viewpoint.lights;
        }
    }
    return vec4f(irradiance, 1.0);
}
