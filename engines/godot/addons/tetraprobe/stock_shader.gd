@tool
extends RefCounted
## Writes a shader that does what a [BaseMaterial3D] does, and adds the probes.
##
## Godot lets no script read or extend such a material's own shader.

const STOCK: ShaderInclude = preload("stock.gdshaderinc")

## Each of these lists is in the order of its enumeration in [BaseMaterial3D].
const BLENDS: Array[String] = ["mix", "add", "sub", "mul", "premul_alpha"]
const CULLS: Array[String] = ["back", "front", "disabled"]
const DEPTH_DRAWS: Array[String] = ["opaque", "always", "never"]
const DIFFUSES: Array[String] = ["burley", "lambert", "lambert_wrap", "toon"]
const SPECULARS: Array[String] = ["schlick_ggx", "toon", "disabled"]
const FILTERS: Array[String] = [
	"nearest",
	"linear",
	"nearest_mipmap",
	"linear_mipmap",
	"nearest_mipmap_anisotropic",
	"linear_mipmap_anisotropic",
]
const CHANNELS: Array[String] = [
	"1.0, 0.0, 0.0, 0.0",
	"0.0, 1.0, 0.0, 0.0",
	"0.0, 0.0, 1.0, 0.0",
	"0.0, 0.0, 0.0, 1.0",
	"0.333333, 0.333333, 0.333333, 0.0",
]

## The render mode or the macro for each property that is on.
const RENDER_MODES: Dictionary[String, String] = {
	"no_depth_test": "depth_test_disabled",
	"disable_receive_shadows": "shadows_disabled",
	"disable_fog": "fog_disabled",
}
const MACROS: Dictionary[String, String] = {
	"transparency": "HAS_ALPHA",
	"vertex_color_use_as_albedo": "HAS_VERTEX_COLORS",
	"vertex_color_is_srgb": "HAS_SRGB_VERTICES",
	"emission_enabled": "HAS_EMISSION",
	"normal_enabled": "HAS_NORMAL_MAP",
	"rim_enabled": "HAS_RIM",
	"clearcoat_enabled": "HAS_CLEARCOAT",
	"ao_enabled": "HAS_OCCLUSION",
	"backlight_enabled": "HAS_BACKLIGHT",
	"uv1_triplanar": "HAS_TRIPLANAR",
	"uv1_world_triplanar": "HAS_WORLD_TRIPLANAR",
}

## A material with any of these on is left as it is.
const UNSUPPORTED: Array[String] = [
	"albedo_texture_force_srgb",
	"albedo_texture_msdf",
	"alpha_antialiasing_mode",
	"anisotropy_enabled",
	"billboard_mode",
	"depth_test",
	"detail_enabled",
	"distance_fade_mode",
	"fixed_size",
	"grow",
	"heightmap_enabled",
	"proximity_fade_enabled",
	"refraction_enabled",
	"shadow_to_opacity",
	"stencil_mode",
	"subsurf_scatter_enabled",
	"use_fov_override",
	"use_particle_trails",
	"use_point_size",
	"use_z_clip_scale",
	"uv2_triplanar",
]

## The shaders so far, by their code. Materials with the same features share one.
static var _shaders: Dictionary[String, Shader] = {}
static var _switches: Array[StringName] = []


## The values of a material's switches and modes, which are what its own shader depends on.
static func features_of(material: BaseMaterial3D) -> Array:
	if _switches.is_empty():
		for property: Dictionary in ClassDB.class_get_property_list(&"BaseMaterial3D", true):
			if property["type"] in [TYPE_BOOL, TYPE_INT]:
				_switches.append(property["name"])
	return _switches.map(material.get)


static func takes_ambient_light(material: BaseMaterial3D) -> bool:
	var is_shaded: bool = material.shading_mode != BaseMaterial3D.SHADING_MODE_UNSHADED
	return is_shaded and not material.disable_ambient_light


## The first of the material's properties that the shader cannot follow, or "".
static func obstacle(material: BaseMaterial3D) -> String:
	for property: String in UNSUPPORTED:
		if material.get(property):
			return property
	# That needs tangents of its own.
	return (
		"uv1_triplanar with a normal map"
		if material.uv1_triplanar and material.normal_enabled
		else ""
	)


static func shader_for(material: BaseMaterial3D) -> Shader:
	var lines: PackedStringArray = ["shader_type spatial;"]
	lines.append("render_mode %s;" % ", ".join(_render_modes(material)))
	for macro: String in _macros(material):
		lines.append("#define " + macro)
	lines.append('#include "%s"\n' % STOCK.resource_path)
	var code: String = "\n".join(lines)
	if not _shaders.has(code):
		_shaders[code] = Shader.new()
		_shaders[code].code = code
	return _shaders[code]


## Makes a material go back to its own shader, which it does whenever its features change.
static func restore(material: BaseMaterial3D) -> void:
	for _flip: int in 2:
		material.disable_fog = not material.disable_fog
		material.get_rid()


static func _render_modes(material: BaseMaterial3D) -> PackedStringArray:
	var modes: PackedStringArray = [
		"blend_" + BLENDS[material.blend_mode],
		"cull_" + CULLS[material.cull_mode],
		"depth_draw_" + DEPTH_DRAWS[material.depth_draw_mode],
		"diffuse_" + DIFFUSES[material.diffuse_mode],
		"specular_" + SPECULARS[material.specular_mode],
	]
	for property: String in RENDER_MODES:
		if material.get(property):
			modes.append(RENDER_MODES[property])
	if material.transparency == BaseMaterial3D.TRANSPARENCY_ALPHA_DEPTH_PRE_PASS:
		modes.append("depth_prepass_alpha")
	return modes


static func _macros(material: BaseMaterial3D) -> PackedStringArray:
	var repeat: String = "enable" if material.texture_repeat else "disable"
	var adds: bool = material.emission_operator == BaseMaterial3D.EMISSION_OP_ADD
	var macros: PackedStringArray = [
		"SAMPLING filter_%s, repeat_%s" % [FILTERS[material.texture_filter], repeat],
		"ROUGHNESS_CHANNEL vec4(%s)" % CHANNELS[material.roughness_texture_channel],
		"EMISSION_OPERATOR " + ("+" if adds else "*"),
		"READ_EMISSION(MAP) " + ("texture(MAP, UV2)" if material.emission_on_uv2 else "READ(MAP)"),
		"READ_OCCLUSION(MAP) " + ("texture(MAP, UV2)" if material.ao_on_uv2 else "READ(MAP)"),
	]
	for property: String in MACROS:
		if material.get(property):
			macros.append(MACROS[property])
	if material.emission_on_uv2 or material.ao_on_uv2:
		macros.append("HAS_SECOND_UV")
	if material is ORMMaterial3D:
		macros.append("HAS_ORM")
	if material.transparency == BaseMaterial3D.TRANSPARENCY_ALPHA_SCISSOR:
		macros.append("HAS_ALPHA_SCISSOR")
	if material.transparency == BaseMaterial3D.TRANSPARENCY_ALPHA_HASH:
		macros.append("HAS_ALPHA_HASH")
	return macros
