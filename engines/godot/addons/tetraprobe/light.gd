@tool
class_name TetraprobeLight
extends Node3D
## Lights everything under its parent, for each pixel, with the probes of a pack.
##
## That takes in what is added later. The probes move and turn with this node, and replace the
## ambient light. Suns and lamps still need their own [Light3D]. Hidden, it gives no light.

const Materials: GDScript = preload("materials.gd")
const Mixer: GDScript = preload("mixer.gd")
## See `tetraprobe_edge_step` in the shader include.
const EDGE_STEP: float = 3.0

## A [code].tpack[/code] file.
@export var pack: TetraprobePack:
	set = _set_pack
## A number, a [Color] or a [Vector3] for each layer, by its name. A layer that is not named has
## that of [code]"*"[/code], or else 1. To change it from a script, call [method mix].
@export var factors: Dictionary = {}:
	set(value):
		factors = value
		_remix()
## From 0 at a sun's first direction to 1 at its last.
@export_range(0.0, 1.0, 0.001) var time: float = 0.5:
	set(value):
		time = value
		_remix()
## Multiplies all the light.
@export_range(0.0, 16.0, 0.01, "or_greater") var energy: float = 1.0:
	set(value):
		energy = value
		_remix()

var _materials: Materials = Materials.new()
var _mixer: Mixer
var _is_multisampled: bool = false
## Keeps [method mix] from weighing the light groups once for each property that it sets.
var _is_setting_mix: bool = false
## A CSG shape makes a new mesh whenever it changes. This holds each one's last, by its ID.
var _shapes: Dictionary[int, RID] = {}


func _enter_tree() -> void:
	set_notify_transform(true)
	get_tree().node_added.connect(_on_node_added)
	RenderingServer.frame_pre_draw.connect(_before_frame)
	# The parent may still be adding its children.
	_rebuild.call_deferred()


func _exit_tree() -> void:
	get_tree().node_added.disconnect(_on_node_added)
	RenderingServer.frame_pre_draw.disconnect(_before_frame)
	_materials.release()


func _notification(what: int) -> void:
	if what == NOTIFICATION_TRANSFORM_CHANGED and _mixer:
		_send_transform()
	elif what == NOTIFICATION_VISIBILITY_CHANGED:
		_rebuild.call_deferred()


func _get_configuration_warnings() -> PackedStringArray:
	var problem: String = pack.check_mix(factors, time) if pack else "Give it a .tpack file."
	return [problem] if problem else []


## Replaces [member factors] and [member time]. It is cheap enough to call on every frame. A mix
## that names an unknown layer, or is out of range, is refused with an error.
func mix(new_factors: Dictionary = {}, new_time: float = 0.5) -> Error:
	var problem: String = pack.check_mix(new_factors, new_time) if pack else ""
	if problem:
		push_error("tetraprobe: " + problem)
		return ERR_INVALID_PARAMETER
	_is_setting_mix = true
	factors = new_factors
	_is_setting_mix = false
	time = new_time
	return OK


## Lights the materials under [param root], as they are now. Call it after giving a node another
## mesh or material.
func apply(root: Node) -> void:
	if not _mixer or not is_inside_tree():
		return
	_take_in(root)
	for child: Node in root.get_children():
		apply(child)


func _set_pack(value: TetraprobePack) -> void:
	if pack:
		pack.changed.disconnect(_rebuild)
	pack = value
	if pack:
		pack.changed.connect(_rebuild)
	_rebuild()


func _rebuild() -> void:
	if not is_inside_tree():
		return
	if _mixer:
		_mixer.queue_free()
		_mixer = null
	if not pack or pack.groups.is_empty() or not is_visible_in_tree():
		_materials.release()
		return
	_mixer = Mixer.new(pack)
	add_child(_mixer, false, INTERNAL_MODE_FRONT)
	var parameters: Dictionary[StringName, Variant] = {
		&"tetraprobe_share": 1.0,
		&"tetraprobe_records": _mixer.get_texture().get_rid(),
		&"tetraprobe_probe_volume_table": _mixer.probe_volume.get_rid(),
		&"tetraprobe_roots_per_unit": Vector3(pack.root_probes - Vector3i.ONE) / pack.bounds.size,
		&"tetraprobe_root_probes": pack.root_probes,
		&"tetraprobe_index_depth": pack.index_depth,
	}
	_materials.set_parameters(parameters)
	_send_transform()
	# The factors may not suit this pack.
	_show_mix({}, 0.5)
	_remix()
	apply(get_parent())


func _remix() -> void:
	if _is_setting_mix:
		return
	update_configuration_warnings()
	if not _mixer:
		return
	var problem: String = pack.check_mix(factors, time)
	if problem:
		push_error("tetraprobe: " + problem)
	else:
		_show_mix(factors, time)


func _show_mix(valid_factors: Dictionary, valid_time: float) -> void:
	_mixer.mix(pack.weights(valid_factors, valid_time))
	_materials.set_parameters({&"tetraprobe_scale": energy * _mixer.scale / PI})


func _send_transform() -> void:
	var from_corner: Transform3D = global_transform.translated_local(pack.bounds.position)
	_materials.set_parameters({&"tetraprobe_from_world": from_corner.affine_inverse()})


func _on_node_added(node: Node) -> void:
	# A script often gives a node its mesh just after adding it.
	if node is Node3D and get_parent().is_ancestor_of(node):
		_add_node.call_deferred(node.get_instance_id())


func _add_node(id: int) -> void:
	var node: Node = instance_from_id(id)
	if node and _mixer and is_inside_tree():
		_take_in(node)


func _take_in(node: Node) -> void:
	_materials.add_from(node)
	if node.has_method(&"is_root_shape"):
		_shapes[node.get_instance_id()] = (node as VisualInstance3D).get_base()
	elif node is ReflectionProbe and node.ambient_mode != ReflectionProbe.AMBIENT_DISABLED:
		push_warning("tetraprobe: %s may replace the light; disable its Ambient Mode" % node.name)
	elif node is LightmapGI or node is VoxelGI:
		push_warning("tetraprobe: %s also gives indirect light; use one or the other" % node.name)


func _before_frame() -> void:
	if not _mixer:
		return
	for id: int in _shapes.keys():
		var shape: VisualInstance3D = instance_from_id(id)
		if not shape:
			_shapes.erase(id)
		elif shape.get_base() != _shapes[id]:
			_take_in(shape)
	_materials.watch()
	if _is_multisampled != (get_viewport().msaa_3d != Viewport.MSAA_DISABLED):
		_is_multisampled = not _is_multisampled
		_materials.set_parameters({&"tetraprobe_edge_step": EDGE_STEP if _is_multisampled else 0.0})
