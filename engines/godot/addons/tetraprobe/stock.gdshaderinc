// Stands in for the shader of a StandardMaterial3D or an ORMMaterial3D, and adds the probes. `stock_shader.gd` defines
// the macros. The uniforms have the names that such a material sets, so its properties stay live.

#include "tetraprobe.gdshaderinc"

uniform vec4 albedo : source_color = vec4(1.0);
uniform sampler2D texture_albedo : source_color, SAMPLING;
uniform float roughness = 1.0;
uniform float metallic = 0.0;
uniform float specular = 0.5;
uniform float alpha_scissor_threshold = 0.5;
uniform float alpha_hash_scale = 1.0;
uniform float ao_light_affect = 0.0;
uniform vec3 uv1_scale = vec3(1.0);
uniform vec3 uv1_offset = vec3(0.0);
uniform vec3 uv2_scale = vec3(1.0);
uniform vec3 uv2_offset = vec3(0.0);

#ifdef HAS_ORM
uniform sampler2D texture_orm : hint_roughness_g, SAMPLING;
#else
uniform sampler2D texture_roughness : hint_default_white, SAMPLING;
uniform sampler2D texture_metallic : hint_default_white, SAMPLING;
uniform vec4 metallic_texture_channel = vec4(1.0, 0.0, 0.0, 0.0);
uniform sampler2D texture_ambient_occlusion : hint_default_white, SAMPLING;
uniform vec4 ao_texture_channel = vec4(1.0, 0.0, 0.0, 0.0);
#endif
#ifdef HAS_EMISSION
uniform vec4 emission : source_color;
uniform float emission_energy = 1.0;
uniform sampler2D texture_emission : source_color, hint_default_black, SAMPLING;
#endif
#ifdef HAS_NORMAL_MAP
uniform float normal_scale = 1.0;
uniform sampler2D texture_normal : hint_roughness_normal, SAMPLING;
#endif
#ifdef HAS_RIM
uniform float rim;
uniform float rim_tint;
uniform sampler2D texture_rim : hint_default_white, SAMPLING;
#endif
#ifdef HAS_CLEARCOAT
uniform float clearcoat;
uniform float clearcoat_roughness;
uniform sampler2D texture_clearcoat : hint_default_white, SAMPLING;
#endif
#ifdef HAS_BACKLIGHT
uniform vec4 backlight : source_color;
uniform sampler2D texture_backlight : hint_default_black, SAMPLING;
#endif

#ifdef HAS_TRIPLANAR
uniform float uv1_blend_sharpness = 1.0;
varying vec3 planar_place;
varying vec3 planar_weights;

vec4 read_planes(sampler2D map, vec3 place, vec3 weights) {
	return weights.x * texture(map, vec2(-place.z, place.y))
			+ weights.y * texture(map, place.xz)
			+ weights.z * texture(map, place.xy);
}

#define READ(MAP) read_planes(MAP, planar_place, planar_weights)
#else
#define READ(MAP) texture(MAP, UV)
#endif

void vertex() {
#ifdef HAS_SRGB_VERTICES
	if (!OUTPUT_IS_SRGB) {
		COLOR.rgb = mix(COLOR.rgb / 12.92, pow((COLOR.rgb + 0.055) / 1.055, vec3(2.4)), step(0.04045, COLOR.rgb));
	}
#endif
	UV = UV * uv1_scale.xy + uv1_offset.xy;
#ifdef HAS_SECOND_UV
	UV2 = UV2 * uv2_scale.xy + uv2_offset.xy;
#endif
#ifdef HAS_TRIPLANAR
	vec3 place = VERTEX;
	vec3 facing = NORMAL;
#ifdef HAS_WORLD_TRIPLANAR
	place = (MODEL_MATRIX * vec4(place, 1.0)).xyz;
	facing = normalize(MODEL_NORMAL_MATRIX * facing);
#endif
	vec3 weights = pow(abs(facing), vec3(uv1_blend_sharpness));
	planar_weights = weights / (weights.x + weights.y + weights.z);
	planar_place = (place * uv1_scale + uv1_offset) * vec3(1.0, -1.0, 1.0);
#endif
}

void fragment() {
	vec4 color = albedo * READ(texture_albedo);
#ifdef HAS_VERTEX_COLORS
	color *= COLOR;
#endif
	ALBEDO = color.rgb;
#ifdef HAS_ALPHA
	ALPHA *= color.a;
#endif
#ifdef HAS_ALPHA_SCISSOR
	ALPHA_SCISSOR_THRESHOLD = alpha_scissor_threshold;
#endif
#ifdef HAS_ALPHA_HASH
	ALPHA_HASH_SCALE = alpha_hash_scale;
#endif

	SPECULAR = specular;
#ifdef HAS_ORM
	vec3 orm = READ(texture_orm).rgb;
	ROUGHNESS = orm.g;
	METALLIC = orm.b;
#else
	ROUGHNESS = roughness * dot(READ(texture_roughness), ROUGHNESS_CHANNEL);
	METALLIC = metallic * dot(READ(texture_metallic), metallic_texture_channel);
#endif
#ifdef HAS_OCCLUSION
#ifdef HAS_ORM
	AO = orm.r;
#else
	AO = dot(READ_OCCLUSION(texture_ambient_occlusion), ao_texture_channel);
#endif
	AO_LIGHT_AFFECT = ao_light_affect;
#endif

#ifdef HAS_EMISSION
	EMISSION = (emission.rgb EMISSION_OPERATOR READ_EMISSION(texture_emission).rgb) * emission_energy;
#endif
#ifdef HAS_RIM
	vec2 rim_texel = READ(texture_rim).xy;
	RIM = rim * rim_texel.x;
	RIM_TINT = rim_tint * rim_texel.y;
#endif
#ifdef HAS_CLEARCOAT
	vec2 coat_texel = READ(texture_clearcoat).xy;
	CLEARCOAT = clearcoat * coat_texel.x;
	CLEARCOAT_ROUGHNESS = clearcoat_roughness * coat_texel.y;
#endif
#ifdef HAS_BACKLIGHT
	BACKLIGHT = backlight.rgb + READ(texture_backlight).rgb;
#endif

	vec3 shading_normal = NORMAL;
#ifdef HAS_NORMAL_MAP
	NORMAL_MAP = READ(texture_normal).rgb;
	NORMAL_MAP_DEPTH = normal_scale;
	// Godot applies the map only after this function, which is too late for the probes.
	vec2 slope = 2.0 * NORMAL_MAP.xy - 1.0;
	vec3 mapped = slope.x * TANGENT + slope.y * BINORMAL + sqrt(max(1.0 - dot(slope, slope), 0.0)) * NORMAL;
	shading_normal = mix(NORMAL, mapped, normal_scale);
#endif
	TETRAPROBE_LIGHT(shading_normal)
}
