@tool
class_name TetraprobePackLoader
extends ResourceFormatLoader
## Makes [code].tpack[/code] files resources. Godot finds it by its class name.

const EXTENSION: String = "tpack"


func _get_recognized_extensions() -> PackedStringArray:
	return [EXTENSION]


func _handles_type(type: StringName) -> bool:
	return type == &"Resource" or type == &"TetraprobePack"


func _get_resource_type(path: String) -> String:
	return "Resource" if path.get_extension().to_lower() == EXTENSION else ""


func _get_resource_script_class(path: String) -> String:
	return "TetraprobePack" if _get_resource_type(path) else ""


func _load(path: String, _original: String, _use_threads: bool, _cache_mode: int) -> Variant:
	if not FileAccess.file_exists(path):
		return ERR_FILE_NOT_FOUND
	var pack: TetraprobePack = TetraprobePack.new()
	var problem: String = pack.parse(FileAccess.get_file_as_bytes(path))
	if problem:
		push_error("%s: %s" % [path, problem])
		return ERR_FILE_CORRUPT
	return pack
