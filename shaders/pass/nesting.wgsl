// Paints each pixel in the colour of its cell's depth, with dark lines where its surface crosses from cell to cell.

#include "fullscreen.wgsl"
#include "gbuffer.wgsl"
#include "irradiance.wgsl"
#include "lookup.wgsl"
#declare LEVEL_COLORS, LEVEL_COLOR_COUNT

@group(0) @binding(0) var surfaces: texture_2d<u32>;

// The width of a line, in pixels.
const LINE_WIDTH = 1.0;
const LINE_SHADE = 0.35;
// Lines fade out where a cell is narrower than this many pixels.
const SMALLEST_CELL = 8.0;
// No lines are drawn across an axis whose cosine with the normal is above this: the surface could lie in one.
const ALONG_AXIS = 0.95;

@fragment
fn fragment(@builtin(position) pixel: vec4f) -> @location(0) vec2u {
    let surface = textureLoad(surfaces, vec2i(pixel.xy), 0);
    let volume = volume_header();
    let point = within_roots(volume, (surface_position(surface) - volume.low) * volume.cells_per_unit);
    let scale = doubled_by(cell_link(volume, point), 1.0);
    let local = fract(point * scale);
    let cells_per_pixel = max(fwidth(point) * scale, vec3f(1e-6));

    let near_a_line = saturate(LINE_WIDTH - min(local, 1.0 - local) / cells_per_pixel);
    let is_crossed = abs(surface_normal(surface)) < vec3f(ALONG_AXIS);
    let lines = select(vec3f(0.0), near_a_line * saturate(2.0 - SMALLEST_CELL * cells_per_pixel), is_crossed);
    let shade = mix(1.0, LINE_SHADE, max(lines.x, max(lines.y, lines.z)));
    let color = LEVEL_COLORS[countTrailingZeros(u32(scale)) % LEVEL_COLOR_COUNT] / 255.0;
    return pack_irradiance(select(shade * color, vec3f(0.0), surface.w == 0u));
}
