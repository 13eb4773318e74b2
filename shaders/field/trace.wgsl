// Follows each pixel's ray from cell to cell, and leaves the surface's normal and its distance, or zero. A
// reconstruction defines `first_hit`, for the segment of a ray between two points of a cell.

#include <search>
#include "field/samples.wgsl"
#include "fullscreen.wgsl"
#declare Rays

@group(0) @binding(0) var<uniform> rays: Rays;

@fragment
fn fragment(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    let count = cell_count();
    let way = normalize((rays.corner + pixel.x * rays.across + pixel.y * rays.down).xyz);
    let origin = (rays.eye + 1.0) * (0.5 * count);
    let forward = way >= vec3f(0.0);
    let inverse = select(vec3f(-1.0), vec3f(1.0), forward) / max(abs(way), vec3f(1e-12));
    let entries = (select(vec3f(count), vec3f(0.0), forward) - origin) * inverse;
    let exits = (select(vec3f(0.0), vec3f(count), forward) - origin) * inverse;
    var near = max(max(entries.x, entries.y), max(entries.z, 0.0));
    if near >= min(exits.x, min(exits.y, exits.z)) {
        return vec4f(0.0);
    }
    var cell = clamp(floor(origin + near * way), vec3f(0.0), vec3f(count - 1.0));
    var hit = MISS;
    var far = near;
    var inside = true;
    while inside && hit.w < 0.0 {
        // Empty cells are passed in a loop of their own, so that neighbouring pixels do their heavy work together.
        var found: vec3f;
        var wanted = false;
        while inside && !wanted {
            let walls = (cell + vec3f(forward) - origin) * inverse;
            let wall = min(walls.x, min(walls.y, walls.z));
            near = far;
            far = max(wall, near);
            found = cell;
            wanted = rays.skip == 0u || textureLoad(occupied, vec3i(cell), 0).x != 0u;
            cell += select(vec3f(0.0), sign(inverse), walls == vec3f(wall));
            inside = all(cell >= vec3f(0.0)) && all(cell < vec3f(count));
        }
        if wanted {
            hit = first_hit(vec3i(found), origin + near * way - found, origin + far * way - found);
        }
    }
    return select(vec4f(normalize(hit.xyz + 1e-12), mix(near, far, hit.w) * 2.0 / count), vec4f(0.0), hit.w < 0.0);
}
