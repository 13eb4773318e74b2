@tool
class_name TetraprobePack
extends Resource
## The light of one bake, from [code]tetraprobe export --to pack[/code].
##
## [method @GDScript.load] reads a [code].tpack[/code] file as one. tetraprobe's docs/pack.md
## describes the format.

const MAGIC: String = "TETRAPAK"
const VERSION: int = 1
const HEADER_BYTES: int = 16
const TEXEL_BYTES: int = 16
## No zlib stream unpacks to more than this many times its length.
const MOST_EXPANSION: int = 1040
const DAMAGED: String = "the pack is damaged: "
const OTHERS: String = "*"
const LARGEST_FACTOR: float = 1e6

## The file as it is. Godot copies a pack, and reloads one whose file has changed, through this.
@export_storage var file: PackedByteArray:
	get:
		return _file
	set(bytes):
		var problem: String = parse(bytes) if bytes else ""
		if problem:
			push_error("tetraprobe: " + problem)

## The box that the probes fill, in the space of the bake.
var bounds: AABB
## The names of its light layers.
var layers: PackedStringArray
## Whether a sun moves, so that the time has an effect.
var has_day: bool = false

# The rest is for the add-on's own scripts.
var root_probes: Vector3i
var index_depth: int
var probe_volume: PackedByteArray
var heads: PackedByteArray
var entries: PackedByteArray
var groups: Array[LightGroup] = []

var _file: PackedByteArray


## A layer's still light, or the light from one direction of its sun. The manifest lists these
## under "tracks".
class LightGroup:
	var layer: String
	var moment: int = 0
	var moments: int = 1
	## The largest number in its records.
	var peak: float

	func share_at(time: float) -> float:
		return maxf(1.0 - absf(time * (moments - 1) - moment), 0.0)


## Reads the bytes of a file. Returns what is wrong with them, or "". The pack is unchanged
## unless they are valid.
func parse(bytes: PackedByteArray) -> String:
	var problem: String = _check_header(bytes)
	if problem:
		return problem
	var length: int = bytes.decode_u32(MAGIC.length() + 4)
	var body: PackedByteArray = []
	if length > 4 and length <= MOST_EXPANSION * bytes.size():
		body = bytes.slice(HEADER_BYTES).decompress(length, FileAccess.COMPRESSION_DEFLATE)
	if body.is_empty() or body.size() != length:
		return DAMAGED + "it was cut short or changed"

	var start: int = 4 + body.decode_u32(0)
	var found: Variant = JSON.parse_string(body.slice(4, start).get_string_from_utf8())
	if not _is_manifest(found):
		return DAMAGED + "its manifest cannot be read"
	var manifest: Dictionary = found
	var ends: Array[int] = [start]
	for texels: int in manifest["texels"]:
		ends.append(ends[-1] + TEXEL_BYTES * texels)
	if ends[-1] != body.size():
		return DAMAGED + "its tables do not have the lengths that it states"

	probe_volume = body.slice(ends[0], ends[1])
	heads = body.slice(ends[1], ends[2])
	entries = body.slice(ends[2], ends[3])
	_file = bytes
	_take(manifest)
	emit_changed()
	return ""


## Returns what is wrong with a mix, or "".
func check_mix(factors: Dictionary, time: float) -> String:
	if not (time >= 0.0 and time <= 1.0):
		return "the time runs from 0 to 1, and cannot be %s" % time
	for layer: Variant in factors:
		if str(layer) != OTHERS and not layers.has(str(layer)):
			return 'there is no layer "%s"; the layers are "%s"' % [layer, '", "'.join(layers)]
		var color: Vector3 = _to_color(factors[layer])
		if not color.is_finite() or color != color.clampf(0.0, LARGEST_FACTOR):
			var rule: String = "a number, a Color or a Vector3, from 0 to %d" % LARGEST_FACTOR
			return 'the factor of "%s" must be %s' % [layer, rule]
	return ""


## The weight of each light group, under a mix that [method check_mix] accepts.
func weights(factors: Dictionary, time: float) -> PackedVector3Array:
	var found: PackedVector3Array = []
	for group: LightGroup in groups:
		var factor: Variant = factors.get(group.layer, factors.get(OTHERS, 1.0))
		found.append(group.share_at(time) * _to_color(factor))
	return found


func _take(manifest: Dictionary) -> void:
	var low: Vector3 = _to_vector(manifest["min"])
	bounds = AABB(low, _to_vector(manifest["max"]) - low)
	root_probes = Vector3i(_to_vector(manifest["size"]))
	index_depth = manifest["index_level"]
	groups = []
	layers = []
	has_day = false
	for stated: Dictionary in manifest["tracks"]:
		var group: LightGroup = LightGroup.new()
		group.layer = stated["layer"]
		group.peak = stated["peak"]
		if stated["moment"] != null:
			group.moment = stated["moment"]["index"]
			group.moments = stated["moment"]["count"]
			has_day = true
		groups.append(group)
		if not layers.has(group.layer):
			layers.append(group.layer)


static func _check_header(bytes: PackedByteArray) -> String:
	if bytes.slice(0, MAGIC.length()) != MAGIC.to_ascii_buffer():
		return "this is not a pack; `tetraprobe export --to pack` writes one"
	if bytes.size() <= HEADER_BYTES:
		return DAMAGED + "it is cut short"
	var version: int = bytes.decode_u32(MAGIC.length())
	if version > VERSION:
		var versions: Array[int] = [version, VERSION]
		return "this pack has version %d, and this add-on reads up to %d; update it" % versions
	return DAMAGED + "there is no version 0" if version == 0 else ""


static func _is_manifest(found: Variant) -> bool:
	if found is not Dictionary:
		return false
	var manifest: Dictionary = found
	for key: String in ["min", "max", "size", "texels"]:
		if not _to_vector(manifest.get(key)).is_finite():
			return false
	return manifest.get("tracks") is Array and manifest.get("index_level") is float


## An array of three numbers as a vector. Anything else gives a vector that is not finite.
static func _to_vector(found: Variant) -> Vector3:
	if found is not Array or len(found) != 3:
		return Vector3.INF
	var vector: Vector3
	for axis: int in 3:
		vector[axis] = found[axis] if found[axis] is float or found[axis] is int else INF
	return vector


## A factor as a linear colour. Anything else gives a vector that is not finite.
static func _to_color(factor: Variant) -> Vector3:
	match typeof(factor):
		TYPE_INT, TYPE_FLOAT, TYPE_VECTOR3:
			return Vector3.ONE * factor
		TYPE_COLOR:
			var color: Color = factor
			return Vector3(color.r, color.g, color.b)
	return _to_vector(factor)
