@tool
extends SubViewport
## A pack on the GPU. Its picture is the records that the look-up reads, and it is drawn once
## for each mix.

const MIX: Shader = preload("mix.gdshader")
## The next three constants must match the generated shaders.
const ROW_WORDS: int = 4096
const ROW_RECORDS: int = 512
const RECORD_TEXELS: int = 7
const WORD_BYTES: int = 4
## The records are scaled so that none is past this, which is just below a half's limit.
const LARGEST_HALF: float = 32768.0

var probe_volume: ImageTexture
## What the records were divided by.
var scale: float = 0.0

var _pack: TetraprobePack
var _material: ShaderMaterial = ShaderMaterial.new()
var _weights: ImageTexture


func _init(pack: TetraprobePack) -> void:
	_pack = pack
	probe_volume = _list_texture(pack.probe_volume)
	_weights = ImageTexture.create_from_image(_weight_image())
	_material.shader = MIX
	_material.set_shader_parameter("tetraprobe_weights", _weights)
	_material.set_shader_parameter("tetraprobe_entries", _list_texture(pack.entries))
	# The last row of records is filled up, and each of those needs a head.
	var row_bytes: int = ROW_RECORDS * TetraprobePack.TEXEL_BYTES
	var rows: int = ceili(float(pack.heads.size()) / row_bytes)
	var heads: PackedByteArray = pack.heads.duplicate()
	heads.resize(rows * row_bytes)
	_material.set_shader_parameter("tetraprobe_heads", _list_texture(heads))

	size = Vector2i(ROW_RECORDS * RECORD_TEXELS, maxi(rows, 2))
	disable_3d = true
	transparent_bg = true
	use_hdr_2d = true
	render_target_update_mode = UPDATE_DISABLED
	var canvas: ColorRect = ColorRect.new()
	canvas.size = size
	canvas.material = _material
	add_child(canvas)


## Takes a weight for each light group.
func mix(weights: PackedVector3Array) -> void:
	var largest: float = 0.0
	for group: int in weights.size():
		largest += _pack.groups[group].peak * weights[group][weights[group].max_axis_index()]
	scale = largest / LARGEST_HALF
	var image: Image = _weight_image()
	if scale > 0.0:
		for group: int in weights.size():
			var weight: Vector3 = weights[group] / scale
			image.set_pixel(group, 0, Color(weight.x, weight.y, weight.z))
	_weights.update(image)
	render_target_update_mode = UPDATE_ONCE


func _weight_image() -> Image:
	return Image.create_empty(_pack.groups.size(), 1, false, Image.FORMAT_RGBAF)


## A word to a pixel, since an [Image] holds no 32-bit integers.
static func _list_texture(bytes: PackedByteArray) -> ImageTexture:
	var rows: int = maxi(ceili(float(bytes.size()) / (ROW_WORDS * WORD_BYTES)), 1)
	var padded: PackedByteArray = bytes.duplicate()
	padded.resize(rows * ROW_WORDS * WORD_BYTES)
	var image: Image = Image.create_from_data(ROW_WORDS, rows, false, Image.FORMAT_RGBA8, padded)
	return ImageTexture.create_from_image(image)
