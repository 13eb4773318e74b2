// Leaves the normal of what a light meets, in its map's space, beside the depth.

#include "mesh.wgsl"
#declare CUT_OUT, BULB

@fragment
fn fragment(in: Vertex) -> @location(0) vec4f {
    let face = face_normal(in);
    if CUT_OUT {
        if is_cut_out(in) {
            discard;
        }
    }
    let normal = face * mat3x3f(normalize(view.right.xyz), normalize(view.up.xyz), view.forward.xyz);
    // A sun looks along one direction, and a lamp from one point.
    let is_lamp = view.clip_from_world[3].w == 0.0;
    if BULB {
        if is_lamp && length(in.from_eye) < material.bulb_reach {
            discard;
        }
    }
    let ray = select(view.forward.xyz, in.from_eye, is_lamp);
    return vec4f(0.5 + select(0.5, -0.5, dot(face, ray) > 0.0) * normal, 1.0);
}
