// The cell around a point, where no wall counts.

#include "cell.wgsl"
#declare VolumeHeader

fn locate(volume: VolumeHeader, cells: vec3f, normal: vec3f) -> Cell {
    let base = cell_base(volume.size, cells);
    return grid_cell(volume.size, base, saturate(cells - base), all_visible());
}
