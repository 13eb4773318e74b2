// Generated from tetraprobe's WGSL by `UPDATE_SHADERS=1 cargo test --lib runtimes`. Do not edit.

struct tetraprobe_VolumeHeader {
    vec3 low;
    uint probes;
    vec3 cells_per_unit;
    float scale;
    uvec3 size;
    uint index_depth;
};
struct tetraprobe_Cell {
    uvec3 base;
    vec3 local;
    uvec4 lower;
    uvec4 upper;
};
struct tetraprobe_Basis {
    vec4 first;
    vec4 second;
};
struct tetraprobe_Scalars {
    vec4 a;
    vec4 b;
    vec4 c;
    vec4 d;
    vec4 e;
    vec4 f;
    vec4 g;
};
struct tetraprobe_Tetrahedron {
    bvec2 highest;
    bvec2 lowest;
    vec4 weights;
};
const uint tetraprobe_TABLE_ROW_BITS = 12u;
const uint tetraprobe_GODOT_ROW_RECORDS = 512u;
const uint tetraprobe_BRANCH = 2147483648u;
const uint tetraprobe_BRANCH_SIDE = 4u;
const uint tetraprobe_SPLIT_LINK = 1073741824u;
const uint tetraprobe_ADDRESS_BITS = 26u;
const float tetraprobe_JUST_INSIDE = 0.99999976;
const float tetraprobe_LEAST_BIAS = 0.001953125;
const bool tetraprobe_CLAMP_AT_ZERO = true;
const uint tetraprobe_ADDRESS_MASK = 67108863u;

uniform highp sampler2D tetraprobe_records;

uniform highp sampler2D tetraprobe_probe_volume_table;

uniform vec3 tetraprobe_roots_per_unit;

uniform uvec3 tetraprobe_root_probes;

uniform uint tetraprobe_index_depth;


uint tetraprobe_probe_index(uvec3 size, uvec3 node) {
    return (node.x + (size.x * (node.y + (size.y * node.z))));
}

uint tetraprobe_word_of(vec4 bytes) {
    uvec2 shorts = uvec2((bytes.xz + (256.0 * bytes.yw)));
    return (shorts.x | (shorts.y << 16u));
}

vec4 tetraprobe_plane_of(uvec4 split) {
    vec4 shorts_1 = vec4(uvec4((split.x & 65535u), (split.x >> 16u), (split.y & 65535u), (split.y >> 16u)));
    return ((shorts_1 - (65536.0 * step(vec4(32768.0), shorts_1))) / vec4(32767.0));
}

uint tetraprobe_list_word(highp sampler2D list, uint index) {
    uvec2 at = uvec2((index & 4095u), (index >> tetraprobe_TABLE_ROW_BITS));
    vec4 _e8 = texelFetch(list, ivec2(at), 0);
    uint _e12 = tetraprobe_word_of(roundEven((255.0 * _e8)));
    return _e12;
}

uvec4 tetraprobe_list_words(highp sampler2D list_1, uint texel) {
    uint word_1 = (4u * texel);
    uint _e4 = tetraprobe_list_word(list_1, word_1);
    uint _e7 = tetraprobe_list_word(list_1, (word_1 + 1u));
    uint _e10 = tetraprobe_list_word(list_1, (word_1 + 2u));
    uint _e13 = tetraprobe_list_word(list_1, (word_1 + 3u));
    return uvec4(_e4, _e7, _e10, _e13);
}

uvec4 tetraprobe_probe_volume_texel(uint index_1) {
    uvec4 _e2 = tetraprobe_list_words(tetraprobe_probe_volume_table, index_1);
    return _e2;
}

vec4 tetraprobe_halves_at(uint record, uint texel_1) {
    vec4 _e12 = texelFetch(tetraprobe_records, ivec2(uvec2(((7u * (record % tetraprobe_GODOT_ROW_RECORDS)) + texel_1), (record / tetraprobe_GODOT_ROW_RECORDS))), 0);
    return _e12;
}

uint tetraprobe_index_link(uint texel_2, uint word) {
    uvec4 _e2 = tetraprobe_probe_volume_texel(texel_2);
    uvec2 pair = (((word & 2u) != 0u) ? _e2.zw : _e2.xy);
    return (((word & 1u) != 0u) ? pair.y : pair.x);
}

float tetraprobe_link_scale(uint link) {
    return float((1u << ((link >> tetraprobe_ADDRESS_BITS) & 15u)));
}

vec3 tetraprobe_within_roots(tetraprobe_VolumeHeader volume, vec3 cells) {
    return clamp(cells, vec3(0.0), (vec3((volume.size - uvec3(1u))) * tetraprobe_JUST_INSIDE));
}

uint tetraprobe_cell_link(tetraprobe_VolumeHeader volume_1, vec3 point) {
    vec3 scaled = vec3(0.0);
    uint link_1 = 0u;
    uvec3 roots = (volume_1.size - uvec3(1u));
    scaled = (point * float((1u << volume_1.index_depth)));
    vec3 _e15 = scaled;
    uint _e17 = tetraprobe_probe_index((roots << uvec3(volume_1.index_depth)), uvec3(_e15));
    uint _e20 = tetraprobe_index_link((_e17 >> 2u), _e17);
    link_1 = _e20;
    while(true) {
        uint _e22 = link_1;
        if ((_e22 >= tetraprobe_BRANCH)) {
        } else {
            break;
        }
        {
            vec3 _e25 = scaled;
            scaled = (_e25 * 4.0);
            vec3 _e28 = scaled;
            uvec3 within = (uvec3(_e28) % uvec3(4u));
            uint _e33 = link_1;
            uint _e43 = tetraprobe_index_link((((_e33 & tetraprobe_ADDRESS_MASK) + within.y) + (tetraprobe_BRANCH_SIDE * within.z)), within.x);
            link_1 = _e43;
        }
    }
    uint _e44 = link_1;
    return _e44;
}

tetraprobe_Cell tetraprobe_locate(tetraprobe_VolumeHeader volume_2, vec3 cells_1, vec3 normal_1) {
    uint link_2 = 0u;
    vec3 _e3 = tetraprobe_within_roots(volume_2, cells_1);
    uint _e4 = tetraprobe_cell_link(volume_2, _e3);
    link_2 = _e4;
    uint _e6 = link_2;
    float _e7 = tetraprobe_link_scale(_e6);
    vec3 local = fract((_e3 * _e7));
    while(true) {
        uint _e10 = link_2;
        if ((_e10 >= tetraprobe_SPLIT_LINK)) {
        } else {
            break;
        }
        {
            uint _e13 = link_2;
            uvec4 _e16 = tetraprobe_probe_volume_texel((_e13 & tetraprobe_ADDRESS_MASK));
            vec4 _e17 = tetraprobe_plane_of(_e16);
            float _e23 = tetraprobe_link_scale(_e16.z);
            vec3 biased = ((local - vec3(0.5)) + ((tetraprobe_LEAST_BIAS * _e23) * normal_1));
            link_2 = ((dot(_e17.xyz, biased) > _e17.w) ? _e16.w : _e16.z);
        }
    }
    uint _e34 = link_2;
    uint leaf = (_e34 & tetraprobe_ADDRESS_MASK);
    uvec4 _e39 = tetraprobe_probe_volume_texel(leaf);
    uvec4 _e42 = tetraprobe_probe_volume_texel((leaf + 1u));
    return tetraprobe_Cell(uvec3(0u), local, _e39, _e42);
}

vec3 tetraprobe_evaluate(tetraprobe_Scalars s, tetraprobe_Basis basis) {
    return ((((((((s.a.xyz + (basis.first.x * vec3(s.a.w, s.b.xy))) + (basis.first.y * vec3(s.b.zw, s.c.x))) + (basis.first.z * s.c.yzw)) + (basis.first.w * s.d.xyz)) + (basis.second.x * vec3(s.d.w, s.e.xy))) + (basis.second.y * vec3(s.e.zw, s.f.x))) + (basis.second.z * s.f.yzw)) + (basis.second.w * s.g.xyz));
}

tetraprobe_Basis tetraprobe_basis_at(vec3 n) {
    return tetraprobe_Basis(vec4(n.y, n.z, n.x, (n.x * n.y)), vec4((n.y * n.z), (((3.0 * n.z) * n.z) - 1.0), (n.x * n.z), ((n.x * n.x) - (n.y * n.y))));
}

vec3 tetraprobe_record_irradiance(uint r, tetraprobe_Basis basis_1) {
    vec4 _e3 = tetraprobe_halves_at(r, 0u);
    vec4 _e5 = tetraprobe_halves_at(r, 1u);
    vec4 _e7 = tetraprobe_halves_at(r, 2u);
    vec4 _e9 = tetraprobe_halves_at(r, 3u);
    vec4 _e11 = tetraprobe_halves_at(r, 4u);
    vec4 _e13 = tetraprobe_halves_at(r, 5u);
    vec4 _e15 = tetraprobe_halves_at(r, 6u);
    tetraprobe_Scalars scalars = tetraprobe_Scalars(_e3, _e5, _e7, _e9, _e11, _e13, _e15);
    vec3 _e17 = tetraprobe_evaluate(scalars, basis_1);
    return _e17;
}

tetraprobe_Tetrahedron tetraprobe_barycentric_weights(vec3 t) {
    float high = max(t.x, max(t.y, t.z));
    float low = min(t.x, min(t.y, t.z));
    float middle = max(min(t.x, t.y), min(max(t.x, t.y), t.z));
    return tetraprobe_Tetrahedron(greaterThanEqual(t.xy, vec2(high)), lessThanEqual(t.zy, vec2(low)), vec4((1.0 - high), (high - middle), (middle - low), low));
}

uvec4 tetraprobe_tetrahedron_records(tetraprobe_Cell cell, tetraprobe_Tetrahedron corners) {
    uint second = (corners.highest.x ? cell.lower.y : (corners.highest.y ? cell.lower.z : cell.lower.w));
    uint third = (corners.lowest.x ? cell.upper.w : (corners.lowest.y ? cell.upper.z : cell.upper.y));
    return uvec4(cell.lower.x, second, third, cell.upper.x);
}

vec3 tetraprobe_blend(tetraprobe_VolumeHeader volume_3, vec3 cells_2, vec3 normal_2) {
    tetraprobe_Cell _e3 = tetraprobe_locate(volume_3, cells_2, normal_2);
    tetraprobe_Tetrahedron _e5 = tetraprobe_barycentric_weights(_e3.local);
    uvec4 _e6 = tetraprobe_tetrahedron_records(_e3, _e5);
    tetraprobe_Basis _e7 = tetraprobe_basis_at(normal_2);
    vec3 _e11 = tetraprobe_record_irradiance(_e6.x, _e7);
    vec3 _e16 = tetraprobe_record_irradiance(_e6.w, _e7);
    vec3 _e22 = tetraprobe_record_irradiance(_e6.y, _e7);
    vec3 _e28 = tetraprobe_record_irradiance(_e6.z, _e7);
    return ((((_e5.weights.x * _e11) + (_e5.weights.w * _e16)) + (_e5.weights.y * _e22)) + (_e5.weights.z * _e28));
}

tetraprobe_VolumeHeader tetraprobe_volume_header() {
    vec3 _e4 = tetraprobe_roots_per_unit;
    uvec3 _e6 = tetraprobe_root_probes;
    uint _e8 = tetraprobe_index_depth;
    return tetraprobe_VolumeHeader(vec3(0.0), 0u, _e4, 1.0, _e6, _e8);
}

vec3 tetraprobe_probe_irradiance(vec3 position_1, vec3 normal_3) {
    tetraprobe_VolumeHeader _e2 = tetraprobe_volume_header();
    vec3 cells_3 = ((position_1 - _e2.low) * _e2.cells_per_unit);
    vec3 _e7 = tetraprobe_blend(_e2, cells_3, normal_3);
    return (tetraprobe_CLAMP_AT_ZERO ? max(_e7, vec3(0.0)) : _e7);
}
