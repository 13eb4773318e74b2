// Leaves the normal of what a light meets, in its map's space, beside the depth.

#include "mesh.wgsl"
#declare OPACITY_TEXTURE

@fragment
fn fragment(in: Vertex) -> @location(0) vec4f {
    let face = face_normal(in);
    if OPACITY_TEXTURE {
        if is_cut_out(in.uv) {
            discard;
        }
    }
    let normal = face * mat3x3f(normalize(view.right.xyz), normalize(view.up.xyz), view.forward.xyz);
    // A sun looks along one direction, and a lamp from one point.
    let is_lamp = view.clip_from_world[3].w == 0.0;
    let ray = select(view.forward.xyz, in.from_eye, is_lamp);
    return vec4f(0.5 + select(0.5, -0.5, dot(face, ray) > 0.0) * normal, 1.0);
}
