// The grid cell around a point. The bits of a corner's number are its x, y and z.

// A value for each corner of a cell: those at z = 0, then those at z = 1.
struct Corners {
    near: vec4f,
    far: vec4f,
}

struct Cell {
    // The grid node at its lowest corner. It is zero in a probe volume.
    base: vec3u,
    // The point, from 0 to 1 on each axis.
    local: vec3f,
    // The records of corner 000 and of its neighbours along x, y and z.
    lower: vec4u,
    // The records of the corners opposite those in `lower`.
    upper: vec4u,
}

// The lowest corner of the cell around a point, in a grid with `size` probes on each axis.
fn cell_base(size: vec3u, cells: vec3f) -> vec3f {
    return clamp(floor(cells), vec3f(0.0), vec3f(size - 2u));
}

fn probe_index(size: vec3u, node: vec3u) -> u32 {
    return node.x + size.x * (node.y + size.y * node.z);
}

fn grid_cell(size: vec3u, base: vec3f, local: vec3f) -> Cell {
    let node = vec3u(vec3i(base));
    let steps = vec4u(0u, 1u, size.x, size.x * size.y);
    let first = probe_index(size, node);
    return Cell(node, local, first + steps, first + (steps.y + steps.z + steps.w) - steps);
}

// The records at z = 0, in the order of their corners.
fn near_records(cell: Cell) -> vec4u {
    return vec4u(cell.lower.xyz, cell.upper.w);
}

// The records at z = 1.
fn far_records(cell: Cell) -> vec4u {
    return vec4u(cell.lower.w, cell.upper.zyx);
}

fn corner_record(cell: Cell, corner: vec3u) -> u32 {
    let face = select(near_records(cell), far_records(cell), corner.z == 1u);
    let edge = select(face.xy, face.zw, corner.y == 1u);
    return select(edge.x, edge.y, corner.x == 1u);
}

fn corner_offset(corner: u32) -> vec3u {
    return (vec3u(corner) >> vec3u(0u, 1u, 2u)) & vec3u(1u);
}

// The cubic Hermite weight of a corner's slope, divided by that of its value, at a step from the corner.
fn slope_share(from_corner: vec3f) -> vec3f {
    return from_corner / (1.0 + 2.0 * abs(from_corner));
}

fn at_corner(values: Corners, corner: vec3u) -> f32 {
    let face = select(values.near, values.far, corner.z == 1u);
    let edge = select(face.xy, face.zw, corner.y == 1u);
    return select(edge.x, edge.y, corner.x == 1u);
}

// Each corner's weight: the product over the axes of `t` at the high end and 1 - `t` at the low end.
fn trilinear_weights(t: vec3f) -> Corners {
    let face = vec4f(1.0 - t.x, t.x, 1.0 - t.x, t.x) * vec4f(1.0 - t.y, 1.0 - t.y, t.y, t.y);
    return Corners(face * (1.0 - t.z), face * t.z);
}
