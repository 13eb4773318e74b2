@tool
extends RefCounted
## The materials that one node lights.
##
## Only the rendering server is told of any change, so nothing of it is saved with a scene.

const StockShader: GDScript = preload("stock_shader.gd")
## A shader with this uniform includes ours.
const SHARE: StringName = &"tetraprobe_share"

## Each material's instance ID, with that of the object that lights it now.
static var _owners: Dictionary[int, int] = {}

var _parameters: Dictionary[StringName, Variant] = {SHARE: 0.0}
## Instance IDs, so that a game's short-lived materials and meshes can be freed.
var _materials: Dictionary[int, bool] = {}
var _bare_meshes: Dictionary[int, bool] = {}
## For surfaces that have none.
var _default: StandardMaterial3D = StandardMaterial3D.new()


func _init() -> void:
	_default.albedo_color = Color(0.8, 0.8, 0.8)


## Takes in those of one node.
func add_from(node: Node) -> void:
	if node is GeometryInstance3D:
		_add(node.material_override)
		_add(node.material_overlay)
	for mesh: Mesh in _meshes_of(node):
		for surface: int in mesh.get_surface_count():
			if node is MeshInstance3D:
				_add(node.get_surface_override_material(surface))
			if mesh.surface_get_material(surface):
				_add(mesh.surface_get_material(surface))
			else:
				_add(_default)
				_bare_meshes[mesh.get_instance_id()] = true
				RenderingServer.mesh_surface_set_material(
					mesh.get_rid(), surface, _default.get_rid()
				)


## Sets uniforms of all the materials, and of any that come later.
func set_parameters(parameters: Dictionary[StringName, Variant]) -> void:
	_parameters.merge(parameters, true)
	for material: Material in _living():
		_send(material, parameters)


## Gives them all back to Godot.
func release() -> void:
	for material: Material in _living():
		_release(material)
	for id: int in _bare_meshes:
		var mesh: Mesh = instance_from_id(id)
		for surface: int in mesh.get_surface_count() if mesh else 0:
			if not mesh.surface_get_material(surface):
				RenderingServer.mesh_surface_set_material(mesh.get_rid(), surface, RID())
	_bare_meshes.clear()


func _add(material: Material) -> void:
	if not material:
		return
	_add(material.next_pass)
	if not _prepare(material):
		_release(material)
		return
	var id: int = material.get_instance_id()
	_materials[id] = true
	_owners[id] = get_instance_id()
	_send(material, _parameters)
	# A stock material says this when most of its features change, and then has its own shader again.
	var refresh: Callable = _refresh.bind(id)
	if not material.property_list_changed.is_connected(refresh):
		material.property_list_changed.connect(refresh, CONNECT_DEFERRED)


## Returns whether the material now has the look-up.
func _prepare(material: Material) -> bool:
	if material is ShaderMaterial and material.shader:
		var shader: Shader = material.shader
		var is_ours: Callable = func(uniform: Dictionary) -> bool: return uniform["name"] == SHARE
		return shader.get_shader_uniform_list().any(is_ours)
	var stock: BaseMaterial3D = material as BaseMaterial3D
	if not stock or not StockShader.takes_ambient_light(stock):
		return false
	var obstacle: String = StockShader.obstacle(stock)
	if obstacle:
		var title: String = stock.resource_name if stock.resource_name else stock.resource_path
		var advice: String = "convert it to a ShaderMaterial, and include tetraprobe.gdshaderinc"
		push_warning(
			(
				'tetraprobe cannot light the material "%s", which has %s; %s'
				% [title, obstacle, advice]
			)
		)
		return false
	RenderingServer.material_set_shader(stock.get_rid(), StockShader.shader_for(stock).get_rid())
	return true


func _refresh(id: int) -> void:
	if _owners.get(id) == get_instance_id():
		_add(instance_from_id(id))


func _release(material: Material) -> void:
	var id: int = material.get_instance_id()
	_materials.erase(id)
	if _owners.get(id) != get_instance_id():
		return
	_owners.erase(id)
	for parameter: StringName in _parameters:
		RenderingServer.material_set_param(material.get_rid(), parameter, null)
	if material is BaseMaterial3D:
		StockShader.restore(material)


## Forgets those that have been freed, or that another node has taken.
func _living() -> Array[Material]:
	var living: Array[Material] = []
	for id: int in _materials.keys():
		var material: Material = instance_from_id(id)
		if not material:
			_owners.erase(id)
		if _owners.get(id) == get_instance_id():
			living.append(material)
		else:
			_materials.erase(id)
	return living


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
