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
const uint tetraprobe_MANTISSA_BITS = 23u;

uniform highp sampler2D tetraprobe_records;

uniform highp sampler2D tetraprobe_probe_volume_table;

uniform vec3 tetraprobe_roots_per_unit;

uniform uvec3 tetraprobe_root_probes;

uniform uint tetraprobe_index_depth;


uint tetraprobe_word_of(vec4 bytes) {
    uvec4 whole = uvec4(bytes);
    return (((whole.x | (whole.y << 8u)) | (whole.z << 16u)) | (whole.w << 24u));
}

uint tetraprobe_list_word(highp sampler2D list, uint index) {
    uvec2 at = uvec2((index & 4095u), (index >> tetraprobe_TABLE_ROW_BITS));
    vec4 _e8 = texelFetch(list, ivec2(at), 0);
    uint _e14 = tetraprobe_word_of(((255.0 * _e8) + vec4(0.5)));
    return _e14;
}

uint tetraprobe_table_word(uint index_1) {
    uint _e2 = tetraprobe_list_word(tetraprobe_probe_volume_table, index_1);
    return _e2;
}

vec4 tetraprobe_halves_at(uint record, uint texel) {
    vec4 _e12 = texelFetch(tetraprobe_records, ivec2(uvec2(((7u * (record % tetraprobe_GODOT_ROW_RECORDS)) + texel), (record / tetraprobe_GODOT_ROW_RECORDS))), 0);
    return _e12;
}

uint tetraprobe_probe_volume_word(uint texel_1, uint word) {
    uint _e7 = tetraprobe_table_word(((4u * texel_1) + (word & 3u)));
    return _e7;
}

uvec4 tetraprobe_probe_volume_texel(uint texel_2) {
    uint first = (4u * texel_2);
    uint _e3 = tetraprobe_table_word(first);
    uint _e6 = tetraprobe_table_word((first + 1u));
    uint _e9 = tetraprobe_table_word((first + 2u));
    uint _e12 = tetraprobe_table_word((first + 3u));
    return uvec4(_e3, _e6, _e9, _e12);
}

uvec4 tetraprobe_leaf_records(uint texel_3) {
    return (uvec4((4u * texel_3)) + uvec4(0u, 1u, 2u, 3u));
}

vec4 tetraprobe_plane_of(uvec4 split) {
    return vec4(ivec4(uvec4((split.x << 16u), (split.x & 4294901760u), (split.y << 16u), (split.y & 4294901760u))));
}

float tetraprobe_doubled_by(uint link, float base) {
    return uintBitsToFloat((floatBitsToUint(base) + ((link >> 3u) & 125829120u)));
}

vec3 tetraprobe_root_cells(tetraprobe_VolumeHeader volume) {
    return (vec3(volume.size) - vec3(1.0));
}

vec3 tetraprobe_within_roots(tetraprobe_VolumeHeader volume_1, vec3 cells) {
    vec3 _e4 = tetraprobe_root_cells(volume_1);
    return clamp(cells, vec3(0.0), (_e4 * tetraprobe_JUST_INSIDE));
}

uint tetraprobe_cell_link(tetraprobe_VolumeHeader volume_2, vec3 point) {
    vec3 scaled = vec3(0.0);
    uint link_1 = 0u;
    float side = float((1u << volume_2.index_depth));
    vec3 _e6 = tetraprobe_root_cells(volume_2);
    vec3 size = (side * _e6);
    scaled = (side * point);
    vec3 _e10 = scaled;
    vec3 top = floor(_e10);
    uint word_1 = uint((top.x + (size.x * (top.y + (size.y * top.z)))));
    uint _e24 = tetraprobe_probe_volume_word((word_1 >> 2u), word_1);
    link_1 = _e24;
    while(true) {
        uint _e26 = link_1;
        if ((_e26 >= tetraprobe_BRANCH)) {
        } else {
            break;
        }
        {
            vec3 _e29 = scaled;
            scaled = (_e29 * 4.0);
            vec3 _e32 = scaled;
            uvec3 within = (uvec3(_e32) % uvec3(4u));
            uint _e37 = link_1;
            uint _e47 = tetraprobe_probe_volume_word((((_e37 & tetraprobe_ADDRESS_MASK) + within.y) + (tetraprobe_BRANCH_SIDE * within.z)), within.x);
            link_1 = _e47;
        }
    }
    uint _e48 = link_1;
    return _e48;
}

tetraprobe_Cell tetraprobe_locate(tetraprobe_VolumeHeader volume_3, vec3 cells_1, vec3 normal_1) {
    uint link_2 = 0u;
    vec3 _e3 = tetraprobe_within_roots(volume_3, cells_1);
    uint _e4 = tetraprobe_cell_link(volume_3, _e3);
    link_2 = _e4;
    uint _e6 = link_2;
    float _e8 = tetraprobe_doubled_by(_e6, 1.0);
    vec3 local = fract((_e3 * _e8));
    while(true) {
        uint _e11 = link_2;
        if ((_e11 >= tetraprobe_SPLIT_LINK)) {
        } else {
            break;
        }
        {
            uint _e14 = link_2;
            uvec4 _e17 = tetraprobe_probe_volume_texel((_e14 & tetraprobe_ADDRESS_MASK));
            vec4 _e18 = tetraprobe_plane_of(_e17);
            float _e24 = tetraprobe_doubled_by(_e17.z, tetraprobe_LEAST_BIAS);
            vec3 biased = ((local - vec3(0.5)) + (_e24 * normal_1));
            link_2 = ((dot(_e18.xyz, biased) > _e18.w) ? _e17.w : _e17.z);
        }
    }
    uint _e34 = link_2;
    uint leaf = (_e34 & tetraprobe_ADDRESS_MASK);
    uvec4 _e39 = tetraprobe_leaf_records(leaf);
    uvec4 _e42 = tetraprobe_leaf_records((leaf + 1u));
    return tetraprobe_Cell(uvec3(0u), local, _e39, _e42);
}

vec3 tetraprobe_evaluate(tetraprobe_Scalars s, tetraprobe_Basis basis) {
    return ((((((((s.a.xyz + (basis.second.w * s.g.xyz)) + (basis.second.z * s.f.yzw)) + (basis.second.y * vec3(s.e.zw, s.f.x))) + (basis.second.x * vec3(s.d.w, s.e.xy))) + (basis.first.w * s.d.xyz)) + (basis.first.z * s.c.yzw)) + (basis.first.y * vec3(s.b.zw, s.c.x))) + (basis.first.x * vec3(s.a.w, s.b.xy)));
}

tetraprobe_Basis tetraprobe_basis_at(vec3 n) {
    return tetraprobe_Basis(vec4(n.y, n.z, n.x, (n.x * n.y)), vec4((n.y * n.z), (((3.0 * n.z) * n.z) - 1.0), (n.x * n.z), ((n.x * n.x) - (n.y * n.y))));
}

vec3 tetraprobe_record_irradiance(uint place, float weight, tetraprobe_Basis basis_1) {
    uint _e3 = tetraprobe_table_word(place);
    vec4 _e5 = tetraprobe_halves_at(_e3, 0u);
    vec4 _e7 = tetraprobe_halves_at(_e3, 1u);
    vec4 _e9 = tetraprobe_halves_at(_e3, 2u);
    vec4 _e11 = tetraprobe_halves_at(_e3, 3u);
    vec4 _e13 = tetraprobe_halves_at(_e3, 4u);
    vec4 _e15 = tetraprobe_halves_at(_e3, 5u);
    vec4 _e17 = tetraprobe_halves_at(_e3, 6u);
    tetraprobe_Scalars scalars = tetraprobe_Scalars(_e5, _e7, _e9, _e11, _e13, _e15, _e17);
    vec3 _e19 = tetraprobe_evaluate(scalars, basis_1);
    return (weight * _e19);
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

vec3 tetraprobe_blend(tetraprobe_VolumeHeader volume_4, vec3 cells_2, vec3 normal_2) {
    tetraprobe_Cell _e3 = tetraprobe_locate(volume_4, cells_2, normal_2);
    tetraprobe_Tetrahedron _e5 = tetraprobe_barycentric_weights(_e3.local);
    uvec4 _e6 = tetraprobe_tetrahedron_records(_e3, _e5);
    tetraprobe_Basis _e7 = tetraprobe_basis_at(normal_2);
    vec3 _e11 = tetraprobe_record_irradiance(_e6.w, _e5.weights.w, _e7);
    vec3 _e15 = tetraprobe_record_irradiance(_e6.x, _e5.weights.x, _e7);
    vec3 _e20 = tetraprobe_record_irradiance(_e6.y, _e5.weights.y, _e7);
    vec3 _e25 = tetraprobe_record_irradiance(_e6.z, _e5.weights.z, _e7);
    return (((_e11 + _e15) + _e20) + _e25);
}

tetraprobe_VolumeHeader tetraprobe_volume_header() {
    vec3 _e4 = tetraprobe_roots_per_unit;
    uvec3 _e6 = tetraprobe_root_probes;
    uint _e8 = tetraprobe_index_depth;
    return tetraprobe_VolumeHeader(vec3(0.0), 0u, _e4, 1.0, _e6, _e8);
}

vec3 tetraprobe_probe_irradiance_in(tetraprobe_VolumeHeader volume_5, vec3 position_1, vec3 normal_3) {
    vec3 cells_3 = ((position_1 - volume_5.low) * volume_5.cells_per_unit);
    vec3 _e7 = tetraprobe_blend(volume_5, cells_3, normal_3);
    return (tetraprobe_CLAMP_AT_ZERO ? max(_e7, vec3(0.0)) : _e7);
}

vec3 tetraprobe_probe_irradiance(vec3 position_2, vec3 normal_4) {
    tetraprobe_VolumeHeader _e2 = tetraprobe_volume_header();
    vec3 _e3 = tetraprobe_probe_irradiance_in(_e2, position_2, normal_4);
    return _e3;
}
