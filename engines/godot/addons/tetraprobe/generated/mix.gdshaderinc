// Generated from tetraprobe's WGSL by `UPDATE_SHADERS=1 cargo test --lib runtimes`. Do not edit.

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
const uint tetraprobe_GODOT_ROW_RECORDS = 512u;

uniform highp sampler2D tetraprobe_weights;

uniform highp sampler2D tetraprobe_heads;

uniform highp sampler2D tetraprobe_entries;


uint tetraprobe_word_of(vec4 bytes) {
    uvec4 whole = uvec4(bytes);
    return (((whole.x | (whole.y << 8u)) | (whole.z << 16u)) | (whole.w << 24u));
}

uint tetraprobe_list_word(highp sampler2D list, uint index) {
    uvec2 at_1 = uvec2((index & 4095u), (index >> tetraprobe_TABLE_ROW_BITS));
    vec4 _e8 = texelFetch(list, ivec2(at_1), 0);
    uint _e14 = tetraprobe_word_of(((255.0 * _e8) + vec4(0.5)));
    return _e14;
}

uvec4 tetraprobe_list_words(highp sampler2D list_1, uint texel) {
    uint word = (4u * texel);
    uint _e4 = tetraprobe_list_word(list_1, word);
    uint _e7 = tetraprobe_list_word(list_1, (word + 1u));
    uint _e10 = tetraprobe_list_word(list_1, (word + 2u));
    uint _e13 = tetraprobe_list_word(list_1, (word + 3u));
    return uvec4(_e4, _e7, _e10, _e13);
}

vec3 tetraprobe_light_group_weight(uint light_group) {
    vec4 _e5 = texelFetch(tetraprobe_weights, ivec2(uvec2(light_group, 0u)), 0);
    return _e5.xyz;
}

uvec4 tetraprobe_head_texel(uint record) {
    uvec4 _e2 = tetraprobe_list_words(tetraprobe_heads, record);
    return _e2;
}

uvec4 tetraprobe_entry_texel(uint index_1) {
    uvec4 _e2 = tetraprobe_list_words(tetraprobe_entries, index_1);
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

uvec4 tetraprobe_f32_texel(tetraprobe_Scalars s, uint texel_1) {
    vec4 four = vec4(0.0);
    four = s.a;
    vec4 _e4 = four;
    four = ((texel_1 == 1u) ? s.b : _e4);
    vec4 _e9 = four;
    four = ((texel_1 == 2u) ? s.c : _e9);
    vec4 _e14 = four;
    four = ((texel_1 == 3u) ? s.d : _e14);
    vec4 _e19 = four;
    four = ((texel_1 == 4u) ? s.e : _e19);
    vec4 _e24 = four;
    four = ((texel_1 == 5u) ? s.f : _e24);
    vec4 _e29 = four;
    return floatBitsToUint(((texel_1 == 6u) ? s.g : _e29));
}

vec4 tetraprobe_mixed_pixel(uvec2 at) {
    tetraprobe_Scalars _e8 = tetraprobe_mixed(((tetraprobe_GODOT_ROW_RECORDS * at.y) + (at.x / 7u)));
    uvec4 _e12 = tetraprobe_f32_texel(_e8, (at.x % 7u));
    return uintBitsToFloat(_e12);
}
