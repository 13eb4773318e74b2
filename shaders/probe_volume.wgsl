// The leaf around a point, in a probe volume, which has a copy of each probe for each side of a wall.
// `crates/probes/src/volume/table.rs` describes the table.

#include "cell.wgsl"
#include "probe_volume_table.wgsl"
#declare VolumeHeader, BRANCH, BRANCH_SIDE, SPLIT_LINK, ADDRESS_BITS, JUST_INSIDE, LEAST_BIAS

const ADDRESS_MASK = (1u << ADDRESS_BITS) - 1u;
const MANTISSA_BITS = 23u;

// `base` times 2 to the power of the link's exponent, which is added to that of the float.
fn doubled_by(link: u32, base: f32) -> f32 {
    return bitcast<f32>(bitcast<u32>(base) + ((link >> (ADDRESS_BITS - MANTISSA_BITS)) & (15u << MANTISSA_BITS)));
}

fn root_cells(volume: VolumeHeader) -> vec3f {
    return vec3f(volume.size) - 1.0;
}

fn within_roots(volume: VolumeHeader, cells: vec3f) -> vec3f {
    return clamp(cells, vec3f(0.0), root_cells(volume) * JUST_INSIDE);
}

// The link to the tree of planes of the cell around a point. Its exponent is the cell's depth.
fn cell_link(volume: VolumeHeader, point: vec3f) -> u32 {
    let side = f32(1u << volume.index_depth);
    let size = side * root_cells(volume);
    var scaled = side * point;
    // The top grid has at most 2²⁴ words, so floats count them exactly.
    let top = floor(scaled);
    let word = u32(top.x + size.x * (top.y + size.y * top.z));
    var link = probe_volume_word(word >> 2u, word);
    while link >= BRANCH {
        scaled *= f32(BRANCH_SIDE);
        let within = vec3u(scaled) % BRANCH_SIDE;
        link = probe_volume_word((link & ADDRESS_MASK) + within.y + BRANCH_SIDE * within.z, within.x);
    }
    return link;
}

// `cells` is the point, measured in root cells.
fn locate(volume: VolumeHeader, cells: vec3f, normal: vec3f) -> Cell {
    let point = within_roots(volume, cells);
    var link = cell_link(volume, point);
    let local = fract(point * doubled_by(link, 1.0));
    while link >= SPLIT_LINK {
        let split = probe_volume_texel(link & ADDRESS_MASK);
        let plane = plane_of(split);
        let biased = local - 0.5 + doubled_by(split.z, LEAST_BIAS) * normal;
        link = select(split.z, split.w, dot(plane.xyz, biased) > plane.w);
    }
    let leaf = link & ADDRESS_MASK;
    return Cell(vec3u(0u), local, leaf_records(leaf), leaf_records(leaf + 1u));
}
