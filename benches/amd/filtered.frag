#version 310 es
// The `hardware` mode, which has no exported shader. Twin of `shaders/blend/hardware.wgsl`.

precision highp float;

uniform highp sampler3D scalars_a;
uniform highp sampler3D scalars_b;
uniform highp sampler3D scalars_c;
uniform highp sampler3D scalars_d;
uniform highp sampler3D scalars_e;
uniform highp sampler3D scalars_f;
uniform highp sampler3D scalars_g;

uniform VolumeHeader {
    vec3 low;
    vec3 cells_per_unit;
    float scale;
    uvec3 size;
} volume;

in vec3 position;
in vec3 normal;
layout(location = 0) out vec4 color;

void main() {
    vec3 n = normalize(normal);
    vec4 first = vec4(n.yzx, n.x * n.y);
    vec4 second = vec4(n.y * n.z, 3.0 * n.z * n.z - 1.0, n.x * n.z, n.x * n.x - n.y * n.y);

    vec3 uvw = ((position - volume.low) * volume.cells_per_unit + 0.5) / vec3(volume.size);
    vec4 a = textureLod(scalars_a, uvw, 0.0);
    vec4 b = textureLod(scalars_b, uvw, 0.0);
    vec4 c = textureLod(scalars_c, uvw, 0.0);
    vec4 d = textureLod(scalars_d, uvw, 0.0);
    vec4 e = textureLod(scalars_e, uvw, 0.0);
    vec4 f = textureLod(scalars_f, uvw, 0.0);
    vec4 g = textureLod(scalars_g, uvw, 0.0);
    vec3 irradiance = a.xyz + mat4x3(a.w, b, c, d.xyz) * first + mat4x3(d.w, e, f, g.xyz) * second;
    color = vec4(volume.scale * irradiance, 1.0);
}
