// Stands in for `visibility.wgsl` where every probe counts as visible.

#include "cell.wgsl"

fn locate(size: vec3u, cells: vec3f) -> Cell {
    let base = cell_base(size, cells);
    return Cell(vec3u(vec3i(base)), saturate(cells - base), Corners(vec4f(1.0), vec4f(1.0)));
}
