// Generated from tetraprobe's WGSL by `UPDATE_SHADERS=1 cargo test --lib runtimes`. Do not edit.

struct tetraprobe_VolumeHeader {
    vec3 low;
    uint probes;
    vec3 cells_per_unit;
    float scale;
    uvec3 size;
    uint index_level;
};
struct tetraprobe_Corners {
    vec4 near;
    vec4 far;
};
struct tetraprobe_Cell {
    uvec3 base;
    vec3 local;
    tetraprobe_Corners visible;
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
const bool tetraprobe_MASKS = false;
const uint tetraprobe_TABLE_ROW_BITS = 12u;
const uint tetraprobe_GODOT_ROW_RECORDS = 512u;
const uint tetraprobe_BRANCH = 2147483648u;
const uint tetraprobe_BRANCH_SIDE = 4u;
const uint tetraprobe_SPLIT_LINK = 1073741824u;
const uint tetraprobe_ADDRESS_BITS = 26u;
const float tetraprobe_JUST_INSIDE = 0.99999976;
const float tetraprobe_LEAST_BIAS = 0.001953125;
const float tetraprobe_NORMAL_BIAS = 0.015;
const bool tetraprobe_CLAMP_AT_ZERO = true;
const uint tetraprobe_ADDRESS_MASK = 67108863u;

uniform highp sampler2D tetraprobe_records;

uniform highp sampler2D tetraprobe_nest_table;

uniform vec3 tetraprobe_roots_per_unit;

uniform uvec3 tetraprobe_root_probes;

uniform uint tetraprobe_top_level;


tetraprobe_Corners tetraprobe_all_visible() {
    return tetraprobe_Corners(vec4(1.0), vec4(1.0));
}

uint tetraprobe_probe_index(uvec3 size, uvec3 node) {
    return (node.x + (size.x * (node.y + (size.y * node.z))));
}

tetraprobe_Corners tetraprobe_trilinear_weights(vec3 t) {
    vec4 face = (vec4((1.0 - t.x), t.x, (1.0 - t.x), t.x) * vec4((1.0 - t.y), (1.0 - t.y), t.y, t.y));
    return tetraprobe_Corners((face * (1.0 - t.z)), (face * t.z));
}

tetraprobe_Corners tetraprobe_corner_weights(tetraprobe_Cell cell, vec3 t_1) {
    tetraprobe_Corners _e2 = tetraprobe_trilinear_weights(t_1);
    if (true) {
        return _e2;
    }
    vec4 near = (_e2.near * cell.visible.near);
    vec4 far = (_e2.far * cell.visible.far);
    float scale = (1.0 / dot((near + far), vec4(1.0)));
    return tetraprobe_Corners((near * scale), (far * scale));
}

vec3 tetraprobe_visible_center(tetraprobe_Cell cell_1) {
    if (true) {
        return cell_1.local;
    }
    tetraprobe_Corners _e4 = tetraprobe_corner_weights(cell_1, cell_1.local);
    vec4 both = (_e4.near + _e4.far);
    return clamp(vec3((both.y + both.w), (both.z + both.w), dot(_e4.far, vec4(1.0))), vec3(0.0), vec3(1.0));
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

uvec4 tetraprobe_nest_texel(uint index_1) {
    uvec4 _e2 = tetraprobe_list_words(tetraprobe_nest_table, index_1);
    return _e2;
}

vec4 tetraprobe_halves_at(uint record, uint texel_1) {
    vec4 _e12 = texelFetch(tetraprobe_records, ivec2(uvec2(((7u * (record % tetraprobe_GODOT_ROW_RECORDS)) + texel_1), (record / tetraprobe_GODOT_ROW_RECORDS))), 0);
    return _e12;
}

uint tetraprobe_index_link(uint texel_2, uint word) {
    uvec4 _e2 = tetraprobe_nest_texel(texel_2);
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
    scaled = (point * float((1u << volume_1.index_level)));
    vec3 _e15 = scaled;
    uint _e17 = tetraprobe_probe_index((roots << uvec3(volume_1.index_level)), uvec3(_e15));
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
            uvec4 _e16 = tetraprobe_nest_texel((_e13 & tetraprobe_ADDRESS_MASK));
            vec4 _e17 = tetraprobe_plane_of(_e16);
            float _e23 = tetraprobe_link_scale(_e16.z);
            vec3 biased = ((local - vec3(0.5)) + ((tetraprobe_LEAST_BIAS * _e23) * normal_1));
            link_2 = ((dot(_e17.xyz, biased) > _e17.w) ? _e16.w : _e16.z);
        }
    }
    uint _e34 = link_2;
    uint leaf = (_e34 & tetraprobe_ADDRESS_MASK);
    tetraprobe_Corners _e39 = tetraprobe_all_visible();
    uvec4 _e40 = tetraprobe_nest_texel(leaf);
    uvec4 _e43 = tetraprobe_nest_texel((leaf + 1u));
    return tetraprobe_Cell(uvec3(0u), local, _e39, _e40, _e43);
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

tetraprobe_Tetrahedron tetraprobe_barycentric_weights(vec3 t_2) {
    float high = max(t_2.x, max(t_2.y, t_2.z));
    float low = min(t_2.x, min(t_2.y, t_2.z));
    float middle = max(min(t_2.x, t_2.y), min(max(t_2.x, t_2.y), t_2.z));
    return tetraprobe_Tetrahedron(greaterThanEqual(t_2.xy, vec2(high)), lessThanEqual(t_2.zy, vec2(low)), vec4((1.0 - high), (high - middle), (middle - low), low));
}

tetraprobe_Tetrahedron tetraprobe_tetrahedron(tetraprobe_Cell cell_2) {
    tetraprobe_Tetrahedron corners = tetraprobe_Tetrahedron(bvec2(false), bvec2(false), vec4(0.0));
    vec3 _e1 = tetraprobe_visible_center(cell_2);
    tetraprobe_Tetrahedron _e2 = tetraprobe_barycentric_weights(_e1);
    corners = _e2;
    if (tetraprobe_MASKS) {
        vec4 near_1 = cell_2.visible.near;
        vec4 far_1 = cell_2.visible.far;
        bool _e13 = corners.highest.y;
        bool _e18 = corners.highest.x;
        float second = (_e18 ? near_1.y : (_e13 ? near_1.z : far_1.x));
        bool _e24 = corners.lowest.y;
        bool _e29 = corners.lowest.x;
        float third = (_e29 ? near_1.w : (_e24 ? far_1.y : far_1.z));
        vec4 _e32 = corners.weights;
        corners.weights = (_e32 * vec4(near_1.x, second, third, far_1.w));
        vec4 _e38 = corners.weights;
        vec4 _e40 = corners.weights;
        corners.weights = (_e38 / vec4(dot(_e40, vec4(1.0))));
    }
    tetraprobe_Tetrahedron _e46 = corners;
    return _e46;
}

uvec4 tetraprobe_tetrahedron_records(tetraprobe_Cell cell_3, tetraprobe_Tetrahedron corners_1) {
    uint second_1 = (corners_1.highest.x ? cell_3.lower.y : (corners_1.highest.y ? cell_3.lower.z : cell_3.lower.w));
    uint third_1 = (corners_1.lowest.x ? cell_3.upper.w : (corners_1.lowest.y ? cell_3.upper.z : cell_3.upper.y));
    return uvec4(cell_3.lower.x, second_1, third_1, cell_3.upper.x);
}

vec3 tetraprobe_blend(tetraprobe_VolumeHeader volume_3, vec3 cells_2, vec3 normal_2) {
    tetraprobe_Cell _e3 = tetraprobe_locate(volume_3, cells_2, normal_2);
    tetraprobe_Tetrahedron _e4 = tetraprobe_tetrahedron(_e3);
    uvec4 _e5 = tetraprobe_tetrahedron_records(_e3, _e4);
    tetraprobe_Basis _e6 = tetraprobe_basis_at(normal_2);
    vec3 _e10 = tetraprobe_record_irradiance(_e5.x, _e6);
    vec3 _e15 = tetraprobe_record_irradiance(_e5.w, _e6);
    vec3 _e21 = tetraprobe_record_irradiance(_e5.y, _e6);
    vec3 _e27 = tetraprobe_record_irradiance(_e5.z, _e6);
    return ((((_e4.weights.x * _e10) + (_e4.weights.w * _e15)) + (_e4.weights.y * _e21)) + (_e4.weights.z * _e27));
}

tetraprobe_VolumeHeader tetraprobe_volume_header() {
    vec3 _e4 = tetraprobe_roots_per_unit;
    uvec3 _e6 = tetraprobe_root_probes;
    uint _e8 = tetraprobe_top_level;
    return tetraprobe_VolumeHeader(vec3(0.0), 0u, _e4, 1.0, _e6, _e8);
}

vec3 tetraprobe_probe_irradiance(vec3 position_1, vec3 normal_3) {
    vec3 cells_3 = vec3(0.0);
    tetraprobe_VolumeHeader _e2 = tetraprobe_volume_header();
    cells_3 = ((position_1 - _e2.low) * _e2.cells_per_unit);
    if (tetraprobe_MASKS) {
        vec3 _e9 = cells_3;
        cells_3 = (_e9 + (tetraprobe_NORMAL_BIAS * normal_3));
    }
    vec3 _e13 = cells_3;
    vec3 _e14 = tetraprobe_blend(_e2, _e13, normal_3);
    return (tetraprobe_CLAMP_AT_ZERO ? max(_e14, vec3(0.0)) : _e14);
}
