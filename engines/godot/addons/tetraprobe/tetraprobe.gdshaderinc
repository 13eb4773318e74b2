// Lights a spatial shader with the probes of a TetraprobeLight. Include it before your own uniforms, and end
// `fragment()` with TETRAPROBE_LIGHT(NORMAL), or with the view-space normal that you have made from a normal map.
//
//     #include "res://addons/tetraprobe/tetraprobe.gdshaderinc"
//     void fragment() {
//         ALBEDO = vec3(0.8);
//         TETRAPROBE_LIGHT(NORMAL)
//     }

#include "generated/look_up.gdshaderinc"

// The node sets these, and those of the look-up.
uniform mat4 tetraprobe_from_world;
uniform float tetraprobe_scale = 0.0;
// 1 while a node lights this material. Until then it has Godot's ambient light.
uniform float tetraprobe_share = 0.0;
// With multisampling, a pixel's centre may lie off its triangle, and so behind the next wall. The look-up then steps
// this many pixels toward the eye.
uniform float tetraprobe_edge_step = 0.0;

// The irradiance over pi, which is what a white surface shows. Both arguments are in world space.
vec3 tetraprobe_light(vec3 position, vec3 normal) {
	if (tetraprobe_share == 0.0) {
		return vec3(0.0);
	}
	vec3 place = (tetraprobe_from_world * vec4(position, 1.0)).xyz;
	return tetraprobe_scale * tetraprobe_probe_irradiance(place, normalize(mat3(tetraprobe_from_world) * normal));
}

// As `tetraprobe_light`, for a point in view space.
vec3 tetraprobe_light_in_view(mat4 to_world, vec3 position, vec3 normal, vec3 to_eye, float pixel_size) {
	float step_length = min(tetraprobe_edge_step * pixel_size, 0.5 * length(position));
	return tetraprobe_light((to_world * vec4(position + step_length * to_eye, 1.0)).xyz, mat3(to_world) * normal);
}

// The sky knows no walls, so only glossy surfaces still reflect it. Rough ones reflect the probes' light.
#define TETRAPROBE_LIGHT(VIEW_NORMAL) { \
	vec3 tetraprobe_shown = tetraprobe_light_in_view(INV_VIEW_MATRIX, VERTEX, VIEW_NORMAL, VIEW, length(fwidth(VERTEX))); \
	IRRADIANCE = vec4(tetraprobe_shown, tetraprobe_share); \
	RADIANCE = vec4(tetraprobe_shown, tetraprobe_share * smoothstep(0.4, 0.8, ROUGHNESS)); \
}
