// What a mesh leaves in the geometry buffer. ALBEDO_TEXTURE, EMISSION_TEXTURE and CUT_OUT say what the material has.

#include "gbuffer.wgsl"
#include "mesh.wgsl"
#declare ALBEDO_TEXTURE, EMISSION_TEXTURE, CUT_OUT

// A position is moved this share of the way to the eye. In a corner, rounding could else put it beyond the other wall,
// where it would get the probes of the far side.
const TOWARD_EYE = 1.0 / 8192.0;

fn is_front(in: Vertex, counter_clockwise: bool) -> bool {
    return counter_clockwise != (in.mirrored == 1u);
}

fn geometry_texels(in: Vertex, front: bool) -> GeometryTexels {
    let face = face_normal(in);
    var albedo = material.albedo * in.color.rgb;
    var emission = select(vec3f(0.0), material.emission, front || material.double_sided != 0u);
    emission *= select(vec3f(1.0), in.color.rgb, material.unlit != 0u);
    if ALBEDO_TEXTURE {
        albedo *= textureSample(albedo_texture, albedo_sampler, map_uv(in.uvs, 0u)).rgb;
    }
    if EMISSION_TEXTURE {
        emission *= textureSample(emission_texture, emission_sampler, map_uv(in.uvs, 1u)).rgb;
    }
    if CUT_OUT {
        if is_cut_out(in) {
            discard;
        }
    }
    // Vertex normals lie on the front side, and surfaces are lit on the side that is seen.
    let surface = pack_surface(in.position - TOWARD_EYE * in.from_eye, select(-in.normal, in.normal, front));
    return GeometryTexels(surface, pack_material(emission, select(face, -face, dot(face, in.from_eye) > 0.0), albedo));
}
