#include "mesh.wgsl"

// Only materials with holes need a fragment stage.
@fragment
fn fragment(in: Vertex) {
    if is_cut_out(in.uv) {
        discard;
    }
}
