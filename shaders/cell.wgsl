// The grid cell around a point. The bits of a corner's number are its x, y and z.

#declare VISIBILITY

// A value for each corner of a cell: those at z = 0, then those at z = 1.
struct Corners {
    near: vec4f,
    far: vec4f,
}

struct Cell {
    // Its lowest corner.
    base: vec3u,
    // The point, from 0 to 1 on each axis.
    local: vec3f,
    // How well the point sees each corner.
    visible: Corners,
}

// `size` is the grid's.
fn cell_base(size: vec3u, cells: vec3f) -> vec3f {
    return clamp(floor(cells), vec3f(0.0), vec3f(size - 2u));
}

fn probe_index(size: vec3u, node: vec3u) -> u32 {
    return node.x + size.x * (node.y + size.y * node.z);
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

// The same, times the corners' visibility, and summing to one again.
fn corner_weights(cell: Cell, t: vec3f) -> Corners {
    let plain = trilinear_weights(t);
    if !VISIBILITY {
        return plain;
    }
    let near = plain.near * cell.visible.near;
    let far = plain.far * cell.visible.far;
    let scale = 1.0 / dot(near + far, vec4f(1.0));
    return Corners(near * scale, far * scale);
}

// The mean of the corners under those weights: the point, drawn toward what it sees.
fn visible_center(cell: Cell) -> vec3f {
    if !VISIBILITY {
        return cell.local;
    }
    let weights = corner_weights(cell, cell.local);
    let both = weights.near + weights.far;
    return saturate(vec3f(both.y + both.w, both.z + both.w, dot(weights.far, vec4f(1.0))));
}
