@tool
extends RefCounted
## The materials that one node lights.
##
## Only the rendering server is told of any change, so nothing of it is saved with a scene.

const StockShader: GDScript = preload("stock_shader.gd")
## How many materials are looked at on each frame, in turn, to see whether they have changed.
const WATCHED_IN_A_FRAME: int = 64

## For each material's instance ID, the IDs of the objects of this class that hold it. The last
## holder lights it.
static var _holders: Dictionary[int, Array] = {}
## The material for surfaces that have none.
static var _default: StandardMaterial3D
## The instance IDs of the meshes that have been given it.
static var _bare_meshes: Dictionary[int, bool] = {}

var _parameters: Dictionary[StringName, Variant] = {}
## Each material's features when it was last lit. The keys are instance IDs, so that a game's
## short-lived materials can be freed.
var _features: Dictionary[int, Array] = {}
var _unwatched: Array[int] = []


## Lights the materials of one node.
func add_from(node: Node) -> void:
	if node is GeometryInstance3D:
		_add(node.material_override)
		_add(node.material_overlay)
	for mesh: Mesh in _meshes_of(node):
		for surface: int in mesh.get_surface_count():
			if node is MeshInstance3D:
				_add(node.get_surface_override_material(surface))
			var own: Material = mesh.surface_get_material(surface)
			_add(own if own else _give_default(mesh, surface))


## Sets uniforms of all the materials, and of any that come later.
func set_parameters(parameters: Dictionary[StringName, Variant]) -> void:
	_parameters.merge(parameters, true)
	for id: int in _features:
		if is_instance_id_valid(id) and _lights(id):
			_send(instance_from_id(id), parameters)


## A stock material goes back to its own shader when a feature is switched, and has no signal for
## most of them. Call this before each frame is drawn.
func watch() -> void:
	if _unwatched.is_empty() or _features.size() <= WATCHED_IN_A_FRAME:
		_unwatched.assign(_features.keys())
	for _turn: int in mini(_unwatched.size(), WATCHED_IN_A_FRAME):
		var id: int = _unwatched.pop_back()
		var material: Material = instance_from_id(id)
		if not material:
			_features.erase(id)
			_holders.erase(id)
		elif _lights(id) and _features[id] != _features_of(material):
			_light(material)


## Gives each material to the node that had it before, or else back to Godot.
func release() -> void:
	for id: int in _features:
		var was_ours: bool = _lights(id)
		var holders: Array = _holders.get(id, [])
		holders.erase(get_instance_id())
		if holders.is_empty():
			_holders.erase(id)
		if not was_ours or not is_instance_id_valid(id):
			continue
		if holders.is_empty():
			_restore(instance_from_id(id))
		else:
			instance_from_id(holders[-1]).call(&"_light", instance_from_id(id))
	_features.clear()


func _lights(id: int) -> bool:
	return _holders.has(id) and _holders[id][-1] == get_instance_id()


func _add(material: Material) -> void:
	if not material:
		return
	_add(material.next_pass)
	var id: int = material.get_instance_id()
	if _lights(id) and _features[id] == _features_of(material):
		return
	var holders: Array = _holders.get_or_add(id, [])
	holders.erase(get_instance_id())
	holders.append(get_instance_id())
	_light(material)


## A shader of the user's own needs only the uniforms, and ignores them without the include.
func _light(material: Material) -> void:
	_features[material.get_instance_id()] = _features_of(material)
	_send(material, _parameters)
	var stock: BaseMaterial3D = material as BaseMaterial3D
	if not stock or not StockShader.takes_ambient_light(stock):
		return
	var obstacle: String = StockShader.obstacle(stock)
	if obstacle:
		var cause: String = (
			"tetraprobe cannot light the material %s, which has %s; " % [stock, obstacle]
		)
		push_warning(cause + "convert it to a ShaderMaterial, and include tetraprobe.gdshaderinc")
		return
	RenderingServer.material_set_shader(stock.get_rid(), StockShader.shader_for(stock).get_rid())


func _restore(material: Material) -> void:
	for parameter: StringName in _parameters:
		RenderingServer.material_set_param(material.get_rid(), parameter, null)
	if material is BaseMaterial3D:
		StockShader.restore(material)
	if material == _default:
		_take_default_away()


static func _features_of(material: Material) -> Array:
	return StockShader.features_of(material) if material is BaseMaterial3D else []


static func _give_default(mesh: Mesh, surface: int) -> Material:
	if not _default:
		_default = StandardMaterial3D.new()
		_default.albedo_color = Color(0.8, 0.8, 0.8)
	_bare_meshes[mesh.get_instance_id()] = true
	RenderingServer.mesh_surface_set_material(mesh.get_rid(), surface, _default.get_rid())
	return _default


static func _take_default_away() -> void:
	for id: int in _bare_meshes:
		var mesh: Mesh = instance_from_id(id)
		for surface: int in mesh.get_surface_count() if mesh else 0:
			if not mesh.surface_get_material(surface):
				RenderingServer.mesh_surface_set_material(mesh.get_rid(), surface, RID())
	_bare_meshes.clear()


static func _send(material: Material, parameters: Dictionary[StringName, Variant]) -> void:
	for parameter: StringName in parameters:
		RenderingServer.material_set_param(material.get_rid(), parameter, parameters[parameter])


## Classes are told by their members, since a build of Godot may lack grid maps and CSG.
static func _meshes_of(node: Node) -> Array:
	var found: Array = [node.get("mesh")] if node is GeometryInstance3D else []
	if node is MultiMeshInstance3D and node.multimesh:
		found = [node.multimesh.mesh]
	elif node is GPUParticles3D:
		found = range(node.draw_passes).map(node.get_draw_pass_mesh)
	elif node.get("mesh_library") is MeshLibrary:
		var library: MeshLibrary = node.get("mesh_library")
		found = Array(library.get_item_list()).map(library.get_item_mesh)
	elif node is GeometryInstance3D and node.has_method("get_meshes"):
		found = node.call("get_meshes")
	return found.filter(func(item: Variant) -> bool: return item is Mesh)
