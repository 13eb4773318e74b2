// Generated from tetraprobe's WGSL by `UPDATE_SHADERS=1 cargo test --lib runtimes`. Do not edit.

export const ROW_TEXELS = 4096;
export const ROW_RECORDS = 1024;
export const RECORD_TEXELS = 4;
export const HEADER_SLOTS = 1;

export const LOOK_UP = `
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
const uint tetraprobe_BRANCH = 2147483648u;
const uint tetraprobe_BRANCH_SIDE = 4u;
const uint tetraprobe_SPLIT_LINK = 1073741824u;
const uint tetraprobe_ADDRESS_BITS = 26u;
const float tetraprobe_JUST_INSIDE = 0.99999976;
const float tetraprobe_LEAST_BIAS = 0.001953125;
const uint tetraprobe_RECORD_ROW_BITS = 10u;
const uint tetraprobe_RECORD_TEXELS = 4u;
const uint tetraprobe_HEADER_SLOTS = 1u;
const uint tetraprobe_F16_SCALE_WORD = 14u;
const bool tetraprobe_CLAMP_AT_ZERO = true;
const uint tetraprobe_ADDRESS_MASK = 67108863u;
const uint tetraprobe_MANTISSA_BITS = 23u;

uniform highp usampler2D tetraprobe_probe_volume_table;

uniform highp usampler2D tetraprobe_records;

uniform vec3 tetraprobe_roots_per_unit;

uniform uvec3 tetraprobe_root_probes;

uniform uint tetraprobe_index_depth;


uvec4 tetraprobe_list_texel(highp usampler2D list, uint index) {
    uvec4 _e8 = texelFetch(list, ivec2(uvec2((index & 4095u), (index >> tetraprobe_TABLE_ROW_BITS))), 0);
    return _e8;
}

uvec4 tetraprobe_probe_volume_texel(uint index_1) {
    uvec4 _e2 = tetraprobe_list_texel(tetraprobe_probe_volume_table, index_1);
    return _e2;
}

uint tetraprobe_probe_volume_word(uint texel, uint word) {
    uvec4 _e2 = tetraprobe_probe_volume_texel(texel);
    uvec2 pair = (((word & 2u) != 0u) ? _e2.zw : _e2.xy);
    return (((word & 1u) != 0u) ? pair.y : pair.x);
}

uvec4 tetraprobe_leaf_records(uint texel_1) {
    uvec4 _e1 = tetraprobe_probe_volume_texel(texel_1);
    return _e1;
}

vec4 tetraprobe_plane_of(uvec4 split) {
    return vec4((ivec4(uvec4((split.x << 16u), split.x, (split.y << 16u), split.y)) >> uvec4(16u)));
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

uvec4 tetraprobe_record_texel(uint record, uint texel_2) {
    uint first = ((tetraprobe_RECORD_TEXELS * record) + 4u);
    uvec4 _e13 = texelFetch(tetraprobe_records, ivec2(uvec2(((first % 4096u) + texel_2), (first / 4096u))), 0);
    return _e13;
}

vec4 tetraprobe_halves(uvec2 words) {
    return vec4(unpackHalf2x16(words.x), unpackHalf2x16(words.y));
}

vec3 tetraprobe_record_irradiance(uint record_1, float weight, tetraprobe_Basis basis_1) {
    uvec4 _e4 = tetraprobe_record_texel(record_1, 0u);
    uvec4 _e6 = tetraprobe_record_texel(record_1, 1u);
    uvec4 _e8 = tetraprobe_record_texel(record_1, 2u);
    uvec4 _e10 = tetraprobe_record_texel(record_1, 3u);
    vec4 _e12 = tetraprobe_halves(_e4.xy);
    vec4 _e14 = tetraprobe_halves(_e4.zw);
    vec4 _e16 = tetraprobe_halves(_e6.xy);
    vec4 _e18 = tetraprobe_halves(_e6.zw);
    vec4 _e20 = tetraprobe_halves(_e8.xy);
    vec4 _e22 = tetraprobe_halves(_e8.zw);
    vec4 _e24 = tetraprobe_halves(_e10.xy);
    tetraprobe_Scalars scalars = tetraprobe_Scalars(_e12, _e14, _e16, _e18, _e20, _e22, _e24);
    vec3 _e29 = tetraprobe_evaluate(scalars, basis_1);
    return ((weight * uintBitsToFloat(_e10.z)) * _e29);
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
`;

export const MIX = `
precision highp float;
precision highp int;

struct tetraprobe_Scalars {
    vec4 a;
    vec4 b;
    vec4 c;
    vec4 d;
    vec4 e;
    vec4 f;
    vec4 g;
};
const uint tetraprobe_TABLE_ROW_BITS = 12u;
const uint tetraprobe_F16_SCALE_WORD = 14u;
const uint tetraprobe_LIGHT_GROUP_WORD = 15u;
const uint tetraprobe_RECORD_ROW_BITS = 10u;
const uint tetraprobe_RECORD_TEXELS = 4u;
const uint tetraprobe_HEADER_SLOTS = 1u;
const uint tetraprobe_MODE = 1u;
const uint tetraprobe_F32_ = 0u;
const uint tetraprobe_F16_ = 1u;
const float tetraprobe_CONSTANT_RANGE = 16.0;
const float tetraprobe_ZONAL_STRETCH = 3.0;
const float tetraprobe_SECTORAL_STRETCH = 2.0;
const float tetraprobe_SCALE_MARGIN = 1.02;

uniform highp usampler2D tetraprobe_weights;

uniform highp usampler2D tetraprobe_heads;

uniform highp usampler2D tetraprobe_entries;

layout(location = 0) out uvec4 _fs2p_location0;

uvec4 tetraprobe_list_texel(highp usampler2D list, uint index_1) {
    uvec4 _e8 = texelFetch(list, ivec2(uvec2((index_1 & 4095u), (index_1 >> tetraprobe_TABLE_ROW_BITS))), 0);
    return _e8;
}

vec3 tetraprobe_light_group_weight(uint light_group) {
    uvec4 _e2 = tetraprobe_list_texel(tetraprobe_weights, light_group);
    return uintBitsToFloat(_e2).xyz;
}

uvec4 tetraprobe_head_texel(uint record) {
    uvec4 _e2 = tetraprobe_list_texel(tetraprobe_heads, record);
    return _e2;
}

uvec4 tetraprobe_entry_texel(uint index_2) {
    uvec4 _e2 = tetraprobe_list_texel(tetraprobe_entries, index_2);
    return _e2;
}

vec4 tetraprobe_halves(uvec2 words) {
    return vec4(unpackHalf2x16(words.x), unpackHalf2x16(words.y));
}

tetraprobe_Scalars tetraprobe_mixed(uint record_1) {
    tetraprobe_Scalars sum = tetraprobe_Scalars(vec4(0.0), vec4(0.0), vec4(0.0), vec4(0.0), vec4(0.0), vec4(0.0), vec4(0.0));
    uint entry = 0u;
    uvec4 _e1 = tetraprobe_head_texel(record_1);
    entry = _e1.x;
    bool loop_init = true;
    while(true) {
        if (!loop_init) {
            uint _e92 = entry;
            entry = (_e92 + 1u);
        }
        loop_init = false;
        uint _e6 = entry;
        if ((_e6 < (_e1.x + _e1.y))) {
        } else {
            break;
        }
        {
            uint _e12 = entry;
            uvec4 _e16 = tetraprobe_entry_texel(((4u * _e12) + 3u));
            vec3 _e18 = tetraprobe_light_group_weight(_e16.w);
            if (any(notEqual(_e18, vec3(0.0)))) {
                vec3 w = (_e18 * uintBitsToFloat(_e16.z));
                uint _e27 = entry;
                uvec4 _e29 = tetraprobe_entry_texel((4u * _e27));
                uint _e31 = entry;
                uvec4 _e35 = tetraprobe_entry_texel(((4u * _e31) + 1u));
                uint _e37 = entry;
                uvec4 _e41 = tetraprobe_entry_texel(((4u * _e37) + 2u));
                vec4 _e43 = sum.a;
                vec4 _e46 = tetraprobe_halves(_e29.xy);
                sum.a = (_e43 + (w.xyzx * _e46));
                vec4 _e50 = sum.b;
                vec4 _e53 = tetraprobe_halves(_e29.zw);
                sum.b = (_e50 + (w.yzxy * _e53));
                vec4 _e57 = sum.c;
                vec4 _e60 = tetraprobe_halves(_e35.xy);
                sum.c = (_e57 + (w.zxyz * _e60));
                vec4 _e64 = sum.d;
                vec4 _e67 = tetraprobe_halves(_e35.zw);
                sum.d = (_e64 + (w.xyzx * _e67));
                vec4 _e71 = sum.e;
                vec4 _e74 = tetraprobe_halves(_e41.xy);
                sum.e = (_e71 + (w.yzxy * _e74));
                vec4 _e78 = sum.f;
                vec4 _e81 = tetraprobe_halves(_e41.zw);
                sum.f = (_e78 + (w.zxyz * _e81));
                vec4 _e85 = sum.g;
                vec4 _e88 = tetraprobe_halves(_e16.xy);
                sum.g = (_e85 + (w.xyzx * _e88));
            }
        }
    }
    tetraprobe_Scalars _e94 = sum;
    return _e94;
}

uvec4 tetraprobe_f32_texel(tetraprobe_Scalars s, uint texel) {
    vec4 four = vec4(0.0);
    four = s.a;
    vec4 _e4 = four;
    four = ((texel == 1u) ? s.b : _e4);
    vec4 _e9 = four;
    four = ((texel == 2u) ? s.c : _e9);
    vec4 _e14 = four;
    four = ((texel == 3u) ? s.d : _e14);
    vec4 _e19 = four;
    four = ((texel == 4u) ? s.e : _e19);
    vec4 _e24 = four;
    four = ((texel == 5u) ? s.f : _e24);
    vec4 _e29 = four;
    return floatBitsToUint(((texel == 6u) ? s.g : _e29));
}

float tetraprobe_largest(tetraprobe_Scalars s_1) {
    vec4 most = max(max(max(abs(s_1.a), abs(s_1.b)), max(abs(s_1.c), abs(s_1.d))), max(max(abs(s_1.e), abs(s_1.f)), abs(s_1.g)));
    return max(max(max(most.x, most.y), max(most.z, most.w)), 1e-27);
}

uvec2 tetraprobe_pack_halves(vec4 four_1) {
    return uvec2(packHalf2x16(four_1.xy), packHalf2x16(four_1.zw));
}

uvec4 tetraprobe_f16_texel(tetraprobe_Scalars s_2, uint texel_1) {
    float _e2 = tetraprobe_largest(s_2);
    uvec4 _e5 = tetraprobe_f32_texel(s_2, (2u * texel_1));
    uvec2 _e9 = tetraprobe_pack_halves((uintBitsToFloat(_e5) / vec4(_e2)));
    uvec4 _e14 = tetraprobe_f32_texel(s_2, ((2u * texel_1) + 1u));
    uvec2 _e18 = tetraprobe_pack_halves((uintBitsToFloat(_e14) / vec4(_e2)));
    return uvec4(_e9, ((texel_1 == 3u) ? uvec2(floatBitsToUint(_e2), 0u) : _e18));
}

uint tetraprobe_pack_bytes(vec4 shares) {
    uvec4 bytes = ((uvec4(ivec4(roundEven((128.0 * shares)))) & uvec4(255u)) << uvec4(0u, 8u, 16u, 24u));
    return (((bytes.x | bytes.y) | bytes.z) | bytes.w);
}

uvec4 tetraprobe_compact_texel(tetraprobe_Scalars scalars, uint texel_2) {
    tetraprobe_Scalars s_3 = tetraprobe_Scalars(vec4(0.0), vec4(0.0), vec4(0.0), vec4(0.0), vec4(0.0), vec4(0.0), vec4(0.0));
    s_3 = scalars;
    vec4 _e4 = s_3.a;
    s_3.a = (_e4 * vec4(vec3(0.0625), 1.0));
    vec4 _e11 = s_3.e;
    s_3.e = (_e11 * vec4(1.0, 1.0, 3.0, 3.0));
    float _e20 = s_3.f.x;
    s_3.f.x = (_e20 * tetraprobe_ZONAL_STRETCH);
    vec4 _e24 = s_3.g;
    s_3.g = (_e24 * tetraprobe_SECTORAL_STRETCH);
    tetraprobe_Scalars _e28 = s_3;
    float _e29 = tetraprobe_largest(_e28);
    uint scale_bits = (floatBitsToUint((tetraprobe_SCALE_MARGIN * _e29)) & 4294901760u);
    float scale = uintBitsToFloat(scale_bits);
    if ((texel_2 == 0u)) {
        vec4 _e38 = s_3.a;
        uvec3 constant = (uvec3(ivec3(roundEven(((32768.0 * _e38.xyz) / vec3(scale))))) & uvec3(65535u));
        float _e59 = s_3.a.w;
        vec4 _e61 = s_3.b;
        uint _e66 = tetraprobe_pack_bytes((vec4(_e59, _e61.xyz) / vec4(scale)));
        float _e69 = s_3.b.w;
        vec4 _e71 = s_3.c;
        uint _e76 = tetraprobe_pack_bytes((vec4(_e69, _e71.xyz) / vec4(scale)));
        return uvec4((constant.x | (constant.y << 16u)), (constant.z | scale_bits), _e66, _e76);
    }
    float _e80 = s_3.c.w;
    vec4 _e82 = s_3.d;
    uint _e87 = tetraprobe_pack_bytes((vec4(_e80, _e82.xyz) / vec4(scale)));
    float _e90 = s_3.d.w;
    vec4 _e92 = s_3.e;
    uint _e97 = tetraprobe_pack_bytes((vec4(_e90, _e92.xyz) / vec4(scale)));
    float _e100 = s_3.e.w;
    vec4 _e102 = s_3.f;
    uint _e107 = tetraprobe_pack_bytes((vec4(_e100, _e102.xyz) / vec4(scale)));
    float _e110 = s_3.f.w;
    vec4 _e112 = s_3.g;
    uint _e117 = tetraprobe_pack_bytes((vec4(_e110, _e112.xyz) / vec4(scale)));
    return uvec4(_e87, _e97, _e107, _e117);
}

void main() {
    vec4 pixel = gl_FragCoord;
    uvec2 at = uvec2(pixel.xy);
    uint slot = ((at.y << tetraprobe_RECORD_ROW_BITS) + (at.x / tetraprobe_RECORD_TEXELS));
    if ((slot < tetraprobe_HEADER_SLOTS)) {
        _fs2p_location0 = uvec4(0u);
        return;
    }
    tetraprobe_Scalars _e16 = tetraprobe_mixed((slot - tetraprobe_HEADER_SLOTS));
    uint texel_3 = (at.x % tetraprobe_RECORD_TEXELS);
    if (false) {
        uvec4 _e21 = tetraprobe_f32_texel(_e16, texel_3);
        _fs2p_location0 = _e21;
        return;
    }
    if (true) {
        uvec4 _e23 = tetraprobe_f16_texel(_e16, texel_3);
        _fs2p_location0 = _e23;
        return;
    }
    uvec4 _e24 = tetraprobe_compact_texel(_e16, texel_3);
    _fs2p_location0 = _e24;
    return;
}
`;
