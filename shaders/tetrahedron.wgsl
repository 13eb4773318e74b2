#include "barycentric.wgsl"
#include "cell.wgsl"
#declare MASKS

// The four corners that light the cell's point.
fn tetrahedron(cell: Cell) -> Tetrahedron {
    var corners = barycentric_weights(visible_center(cell));
    if MASKS {
        let near = cell.visible.near;
        let far = cell.visible.far;
        let second = select(select(far.x, near.z, corners.highest.y), near.y, corners.highest.x);
        let third = select(select(far.z, far.y, corners.lowest.y), near.w, corners.lowest.x);
        corners.weights *= vec4f(near.x, second, third, far.w);
        corners.weights /= dot(corners.weights, vec4f(1.0));
    }
    return corners;
}

fn tetrahedron_records(cell: Cell, corners: Tetrahedron) -> vec4u {
    let second = select(select(cell.lower.w, cell.lower.z, corners.highest.y), cell.lower.y, corners.highest.x);
    let third = select(select(cell.upper.y, cell.upper.z, corners.lowest.y), cell.upper.w, corners.lowest.x);
    return vec4u(cell.lower.x, second, third, cell.upper.x);
}
