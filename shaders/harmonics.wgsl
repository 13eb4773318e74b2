// Irradiance from a probe's scalars.

// The polynomials of bands 1 and 2 at a normal. Stored probes already hold the constant factors.
struct Basis {
    first: vec4f,
    second: vec4f,
}

// A probe's 27 scalars, four at a time.
struct Scalars {
    a: vec4f,
    b: vec4f,
    c: vec4f,
    d: vec4f,
    e: vec4f,
    f: vec4f,
    g: vec4f,
}

// It starts with the scalars that are fetched last, so that a GPU waits once for a record, and not once for each texel.
fn evaluate(s: Scalars, basis: Basis) -> vec3f {
    return s.a.xyz
        + basis.second.w * s.g.xyz
        + basis.second.z * s.f.yzw
        + basis.second.y * vec3f(s.e.zw, s.f.x)
        + basis.second.x * vec3f(s.d.w, s.e.xy)
        + basis.first.w * s.d.xyz
        + basis.first.z * s.c.yzw
        + basis.first.y * vec3f(s.b.zw, s.c.x)
        + basis.first.x * vec3f(s.a.w, s.b.xy);
}

fn basis_at(n: vec3f) -> Basis {
    return Basis(
        vec4f(n.y, n.z, n.x, n.x * n.y),
        vec4f(n.y * n.z, 3.0 * n.z * n.z - 1.0, n.x * n.z, n.x * n.x - n.y * n.y),
    );
}
