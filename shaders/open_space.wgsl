// The cell around a point, in a uniform grid without walls.

#include "cell.wgsl"
#declare VolumeHeader

fn locate(volume: VolumeHeader, cells: vec3f, normal: vec3f) -> Cell {
    let base = cell_base(volume.size, cells);
    return grid_cell(volume.size, base, saturate(cells - base));
}
