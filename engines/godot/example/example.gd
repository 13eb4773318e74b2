extends Node3D
## A level and a moving ball, lit by a pack alone, as the day goes by. The keys 1 to 9 switch
## the layers.

const DAY_SECONDS: float = 20.0

var _factors: Dictionary[String, float] = {}
var _seconds: float = 0.0

@onready var _probes: TetraprobeLight = $Probes
@onready var _ball: Node3D = $Ball


func _ready() -> void:
	var document: GLTFDocument = GLTFDocument.new()
	var state: GLTFState = GLTFState.new()
	if document.append_from_file("res://example/level/level.glb", state) != OK:
		push_error("There is no level yet; README.md says how to make one.")
		get_tree().quit()
		return
	add_child(document.generate_scene(state))
	_probes.pack = load("res://example/level/light.tpack")


func _process(delta: float) -> void:
	_seconds += delta
	_probes.mix(_factors, fmod(_seconds / DAY_SECONDS, 1.0))
	var camera: Camera3D = get_viewport().get_camera_3d()
	if camera:
		_ball.position = camera.to_global(Vector3(0.5 * sin(_seconds), -0.4, -2.5))


func _unhandled_key_input(event: InputEvent) -> void:
	var index: int = (event as InputEventKey).keycode - KEY_1
	if event.is_pressed() and index >= 0 and index < mini(_probes.pack.layers.size(), 9):
		var layer: String = _probes.pack.layers[index]
		_factors[layer] = 1.0 - _factors.get(layer, 1.0)
