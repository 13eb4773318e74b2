extends Node
## Godot's half of the tests. It draws the house's points in several ways, and prints what each
## picture shows at them. `addon.test.js` judges that.

const OWN_SHADER: String = """shader_type spatial;
#include "res://addons/tetraprobe/tetraprobe.gdshaderinc"
uniform float shade;
void fragment() {
	ALBEDO = vec3(1.0);
	SPECULAR = 0.0;
	TETRAPROBE_LIGHT(NORMAL)
	IRRADIANCE.rgb *= shade;
}"""
const DUSK: String = "res://house/dusk.tpack"
## It keeps the brightest point below white.
const ENERGY: float = 0.5
const SOMEWHERE: Transform3D = Transform3D(Basis(Vector3(0.6, 0, 0.8), 1.1), Vector3(3, -2, 1))

var _house: Dictionary = JSON.parse_string(FileAccess.get_file_as_string("res://house/house.json"))
var _results: Dictionary = {}
var _viewport: SubViewport
var _camera: Camera3D
var _probes: TetraprobeLight


func _ready() -> void:
	await _stock_material()
	await _moving_objects()
	await _mixes()
	await _second_node()
	await _reload()
	await _changing_shape()
	await _own_shader()
	await _features()
	await _sealed_corners()
	await _lightmap_data()
	_bad_packs()
	print("RESULTS ", JSON.stringify(_results))


func _stock_material() -> void:
	var material: StandardMaterial3D = _matte()
	_new_world().add_child(_instance(_squares(), material))
	_results["stock"] = await _shown()
	material.albedo_color = Color(0.5, 0.5, 0.5).linear_to_srgb()
	_results["live colour"] = await _shown()
	material.albedo_color = Color.WHITE
	material.transparency = BaseMaterial3D.TRANSPARENCY_ALPHA_SCISSOR
	await _shown()
	material.grow = true
	await _shown()
	material.grow = false
	await _shown()
	material.emission_enabled = true
	_results["live feature"] = await _shown()
	_probes.mix({"sky": 0.5})
	_probes.pack = load(DUSK)
	_results["another pack"] = await _shown()
	_probes.mix()
	_probes.hide()
	_results["hidden"] = await _shown()
	_probes.show()
	await _shown()
	_viewport.remove_child(_probes)
	_results["removed"] = await _shown()
	_viewport.add_child(_probes)
	_results["back"] = await _shown()


func _moving_objects() -> void:
	_new_world()
	await _shown()
	var moved: MeshInstance3D = _instance(_squares(SOMEWHERE.scaled(2 * Vector3.ONE)), _matte())
	_viewport.add_child(moved)
	moved.transform = SOMEWHERE.scaled(2 * Vector3.ONE)
	_results["moved"] = await _shown()
	for node: Node3D in [moved, _camera, _probes]:
		node.transform = SOMEWHERE * node.transform
	_results["moved probes"] = await _shown()

	var crowd: MultiMeshInstance3D = MultiMeshInstance3D.new()
	crowd.multimesh = MultiMesh.new()
	crowd.multimesh.transform_format = MultiMesh.TRANSFORM_3D
	crowd.multimesh.mesh = _squares(SOMEWHERE)
	crowd.multimesh.mesh.surface_set_material(0, _matte())
	crowd.multimesh.instance_count = 1
	crowd.multimesh.set_instance_transform(0, SOMEWHERE)
	_new_world().add_child(crowd)
	_results["instanced"] = await _shown()
	_new_world().add_child(_instance(_squares(), null))
	_results["no material"] = await _shown()


func _mixes() -> void:
	_new_world().add_child(_instance(_squares(), _matte()))
	await _shown()
	_probes.mix(_house["dusk"]["factors"], _house["dusk"]["time"])
	_results["dusk"] = await _shown()
	_results["refusals"] = [_probes.mix({"lamps": 0}), _probes.mix({"sky": -1}), _probes.mix({}, 2)]
	_results["after refusals"] = await _shown()
	_probes.mix({"*": 0})
	_results["dark"] = await _shown()
	_probes.mix({"*": Color(1e-4, 1e-4, 1e-4)})
	_probes.energy = 1e4 * ENERGY
	_results["faint"] = await _shown()


## A room with a node of its own comes and goes, and shares a material with the level.
func _second_node() -> void:
	var material: StandardMaterial3D = _matte()
	_new_world().add_child(_instance(_squares(), material))
	await _shown()
	var room: MeshInstance3D = _instance(BoxMesh.new(), material)
	room.position.y = 100
	var second: TetraprobeLight = TetraprobeLight.new()
	second.pack = load(DUSK)
	room.add_child(second)
	_viewport.add_child(room)
	await _shown()
	room.free()
	_results["second node"] = await _shown()


func _reload() -> void:
	var path: String = "user://changing.tpack"
	_new_world().add_child(_instance(_squares(), _matte()))
	for source: String in ["house", "dusk"]:
		var file: FileAccess = FileAccess.open(path, FileAccess.WRITE)
		file.store_buffer(FileAccess.get_file_as_bytes("res://house/%s.tpack" % source))
		file.close()
		if source == "house":
			_probes.pack = load(path)
		else:
			ResourceLoader.load(path, "", ResourceLoader.CACHE_MODE_REPLACE)
		_results["reloaded"] = await _shown()


## With every layer off, it would show the ambient light if it lost the probes.
func _changing_shape() -> void:
	var shape: CSGBox3D = CSGBox3D.new()
	_new_world().add_child(shape)
	_probes.mix({"*": 0})
	await _shown()
	shape.size = 9.0 * Vector3.ONE
	_results["changed shape"] = await _shown()


func _own_shader() -> void:
	var material: ShaderMaterial = ShaderMaterial.new()
	material.shader = Shader.new()
	material.shader.code = OWN_SHADER
	material.set_shader_parameter("shade", 0.5)
	_new_world().add_child(_instance(_squares(), material))
	_results["own shader"] = await _shown()


## Under a sun and no indirect light, our shader must draw what Godot's own does.
func _features() -> void:
	var pixels: PackedByteArray = []
	for index: int in 4 * 16:
		pixels.append(70 + (index * 53) % 180)
	var map: ImageTexture = ImageTexture.create_from_image(
		Image.create_from_data(4, 4, false, Image.FORMAT_RGBA8, pixels)
	)
	var looks: Dictionary[String, Dictionary] = {
		"textures": {"metallic": 0.6, "metallic_texture": map, "roughness_texture": map},
		"channels": {"roughness_texture": map, "roughness_texture_channel": 3, "texture_filter": 0},
		"orm": {"orm_texture": map, "ao_enabled": true, "ao_light_affect": 1.0},
		"occlusion": {"ao_enabled": true, "ao_texture": map, "ao_light_affect": 1.0},
		"normal map": {"normal_enabled": true, "normal_texture": map, "normal_scale": 0.7},
		"emission":
		{"emission_enabled": true, "emission": Color.NAVY_BLUE, "emission_texture": map},
		"scissor": {"transparency": 2, "alpha_scissor_threshold": 0.6, "cull_mode": 2},
		"blend": {"transparency": 1, "uv1_offset": Vector3(0.3, 0.1, 0), "texture_repeat": false},
		"triplanar": {"uv1_triplanar": true, "uv1_world_triplanar": true},
		"rim": {"rim_enabled": true, "backlight_enabled": true, "backlight": Color.GRAY},
		"clearcoat": {"clearcoat_enabled": true, "roughness": 0.5, "diffuse_mode": 3},
	}
	_results["features"] = {}
	for look: String in looks:
		var material: BaseMaterial3D = StandardMaterial3D.new()
		if look == "orm":
			material = ORMMaterial3D.new()
		material.albedo_texture = map
		material.uv1_scale = Vector3(2, 3, 1)
		for property: String in looks[look]:
			material.set(property, looks[look][property])
		var ball: MeshInstance3D = _instance(SphereMesh.new(), material)
		ball.position = Vector3(0, 1.5, 0)
		ball.scale = 3.0 * Vector3.ONE
		_new_world().add_child(ball)
		var sun: DirectionalLight3D = DirectionalLight3D.new()
		sun.rotation = Vector3(-0.5, 0.6, 0)
		_viewport.add_child(sun)
		_probes.energy = 0.0
		_probes.hide()
		_camera.environment.ambient_light_energy = 0.0
		var own: Image = await _picture()
		_probes.show()
		# It would show if the material kept its own shader.
		_camera.environment.ambient_light_energy = 1.0
		_results["features"][look] = _difference(await _picture(), own)


func _sealed_corners() -> void:
	var tool: SurfaceTool = SurfaceTool.new()
	tool.begin(Mesh.PRIMITIVE_TRIANGLES)
	tool.set_smooth_group(-1)
	for corner: Array in _house["triangles"]:
		tool.add_vertex(_vector(corner))
	tool.generate_normals()
	var material: StandardMaterial3D = _matte()
	material.cull_mode = BaseMaterial3D.CULL_DISABLED
	_new_world().add_child(_instance(tool.commit(), material))
	var view: Dictionary = _house["sealedView"]
	_camera.set_perspective(view["fov"], 0.1, 30)
	_camera.look_at_from_position(_vector(view["eye"]), _vector(view["target"]))
	_viewport.msaa_3d = Viewport.MSAA_4X
	var picture: Image = await _picture()
	var brightest: float = 0.0
	for y: int in picture.get_height():
		for x: int in picture.get_width():
			brightest = maxf(brightest, _linear(picture.get_pixel(x, y)).max())
	_results["sealed corners"] = brightest


## The export that needs no add-on. Each point is an object of its own.
func _lightmap_data() -> void:
	_new_world().remove_child(_probes)
	_probes.free()
	var lightmap: LightmapGI = LightmapGI.new()
	lightmap.light_data = load("res://house/raw.tres")
	_viewport.add_child(lightmap)
	var material: StandardMaterial3D = _matte()
	material.albedo_color = Color(ENERGY, ENERGY, ENERGY).linear_to_srgb()
	for point: Dictionary in _house["points"]:
		var object: MeshInstance3D = _instance(_squares(Transform3D(), [point]), material)
		object.gi_mode = GeometryInstance3D.GI_MODE_DYNAMIC
		_viewport.add_child(object)
	_results["lightmap data"] = await _shown()


func _bad_packs() -> void:
	_results["bad packs"] = {}
	for file: String in _house["badPacks"]:
		var bytes: PackedByteArray = FileAccess.get_file_as_bytes("res://house/" + file)
		_results["bad packs"][file] = TetraprobePack.new().parse(bytes)
	_results["loads a bad pack"] = load("res://house/newer.tpack") != null


## A world with probes, a camera, and an ambient light that the probes must replace.
func _new_world() -> SubViewport:
	if _viewport:
		_viewport.free()
	var view: Dictionary = _house["view"]
	_viewport = SubViewport.new()
	_viewport.size = Vector2i(view["width"], view["height"])
	_viewport.own_world_3d = true
	_viewport.render_target_update_mode = SubViewport.UPDATE_ALWAYS
	add_child(_viewport)
	_camera = Camera3D.new()
	_camera.set_orthogonal(view["height"] * view["pixel"], 1, 20)
	_camera.position = _vector(view["center"])
	_camera.environment = Environment.new()
	_camera.environment.background_mode = Environment.BG_COLOR
	_camera.environment.ambient_light_source = Environment.AMBIENT_SOURCE_COLOR
	_camera.environment.ambient_light_color = Color.WHITE
	_camera.environment.ambient_light_energy = ENERGY
	_viewport.add_child(_camera)
	_probes = TetraprobeLight.new()
	_probes.pack = load("res://house/house.tpack")
	_probes.energy = ENERGY
	_viewport.add_child(_probes)
	return _viewport


func _picture() -> Image:
	for _frame: int in 3:
		await get_tree().process_frame
	return _viewport.get_texture().get_image()


func _shown() -> Array:
	var picture: Image = await _picture()
	var colors: Array = []
	for point: Dictionary in _house["points"]:
		var color: Color = picture.get_pixel(point["pixel"][0], point["pixel"][1])
		colors.append(_linear(color).map(func(part: float) -> float: return part / ENERGY))
	return colors


## A one-pixel square for each point, in a space that `placement` brings back to the house's.
func _squares(placement: Transform3D = Transform3D(), points: Array = _house["points"]) -> Mesh:
	var tool: SurfaceTool = SurfaceTool.new()
	tool.begin(Mesh.PRIMITIVE_TRIANGLES)
	var inverse: Transform3D = placement.affine_inverse()
	for point: Dictionary in points:
		tool.set_normal((inverse.basis * _vector(point["normal"])).normalized())
		for corner: int in [0, 3, 1, 0, 2, 3]:
			var offset: Vector3 = Vector3((corner & 1) - 0.5, (corner >> 1) - 0.5, 0)
			tool.add_vertex(
				inverse * (_vector(point["position"]) + _house["view"]["pixel"] * offset)
			)
	return tool.commit()


static func _instance(mesh: Mesh, material: Material) -> MeshInstance3D:
	var instance: MeshInstance3D = MeshInstance3D.new()
	instance.mesh = mesh
	instance.set_surface_override_material(0, material)
	return instance


static func _matte() -> StandardMaterial3D:
	var material: StandardMaterial3D = StandardMaterial3D.new()
	material.metallic_specular = 0.0
	return material


## The summed difference of two pictures, over the summed light of the second.
static func _difference(first: Image, second: Image) -> float:
	var sums: Vector2 = Vector2.ZERO
	var bytes: Array[PackedByteArray] = [first.get_data(), second.get_data()]
	for index: int in bytes[0].size():
		sums += Vector2(absi(bytes[0][index] - bytes[1][index]), bytes[1][index] % 255)
	return sums.x / sums.y


static func _linear(color: Color) -> Array:
	var linear: Color = color.srgb_to_linear()
	return [linear.r, linear.g, linear.b]


static func _vector(numbers: Array) -> Vector3:
	return Vector3(numbers[0], numbers[1], numbers[2])
