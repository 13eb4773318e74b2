// Each sample fills the cube around it, so a ray can only hit where it crosses the middle of a cell.

#include "field/samples.wgsl"

fn first_hit(cell: vec3i, start: vec3f, end: vec3f) -> vec4f {
    let step = end - start;
    let middles = select((0.5 - start) / step, vec3f(2.0), (start > vec3f(0.5)) == (end > vec3f(0.5)));
    var corner = vec3i(start > vec3f(0.5));
    var crossing = vec4f(-step, 0.0);
    var left = middles;
    for (var i = 0; i < 4 && crossing.w <= 1.0; i++) {
        if value_at(cell + corner) < 0.0 {
            return crossing;
        }
        let share = min(left.x, min(left.y, left.z));
        let across = select(vec3f(0.0), sign(step), left == vec3f(share));
        corner += vec3i(across);
        crossing = vec4f(-across, share);
        left = select(left, vec3f(2.0), left == vec3f(share));
    }
    return MISS;
}
