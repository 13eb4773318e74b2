// The leaf around a point, in a probe volume, which has a copy of each probe for each side of a wall.
// `crates/probes/src/volume/table.rs` describes the table.

#include "cell.wgsl"
#include "probe_volume_table.wgsl"
#declare VolumeHeader, BRANCH, BRANCH_SIDE, SPLIT_LINK, ADDRESS_BITS, JUST_INSIDE, LEAST_BIAS

const ADDRESS_MASK = (1u << ADDRESS_BITS) - 1u;

fn index_link(texel: u32, word: u32) -> u32 {
    let links = probe_volume_texel(texel);
    let pair = select(links.xy, links.zw, (word & 2u) != 0u);
    return select(pair.x, pair.y, (word & 1u) != 0u);
}

// 2 to the power of the link's exponent.
fn link_scale(link: u32) -> f32 {
    return f32(1u << ((link >> ADDRESS_BITS) & 15u));
}

fn within_roots(volume: VolumeHeader, cells: vec3f) -> vec3f {
    return clamp(cells, vec3f(0.0), vec3f(volume.size - 1u) * JUST_INSIDE);
}

// The link to the tree of planes of the cell around a point. Its exponent is the cell's depth.
fn cell_link(volume: VolumeHeader, point: vec3f) -> u32 {
    let roots = volume.size - 1u;
    var scaled = point * f32(1u << volume.index_depth);
    let word = probe_index(roots << vec3u(volume.index_depth), vec3u(scaled));
    var link = index_link(word >> 2u, word);
    while link >= BRANCH {
        scaled *= f32(BRANCH_SIDE);
        let within = vec3u(scaled) % BRANCH_SIDE;
        link = index_link((link & ADDRESS_MASK) + within.y + BRANCH_SIDE * within.z, within.x);
    }
    return link;
}

// `cells` is the point, measured in root cells.
fn locate(volume: VolumeHeader, cells: vec3f, normal: vec3f) -> Cell {
    let point = within_roots(volume, cells);
    var link = cell_link(volume, point);
    let local = fract(point * link_scale(link));
    while link >= SPLIT_LINK {
        let split = probe_volume_texel(link & ADDRESS_MASK);
        let plane = plane_of(split);
        let biased = local - 0.5 + LEAST_BIAS * link_scale(split.z) * normal;
        link = select(split.z, split.w, dot(plane.xyz, biased) > plane.w);
    }
    let leaf = link & ADDRESS_MASK;
    return Cell(vec3u(0u), local, probe_volume_texel(leaf), probe_volume_texel(leaf + 1u));
}
