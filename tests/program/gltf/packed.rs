//! Compressed and quantised meshes, and textures in the extensions' formats.

use base64::Engine;
use glam::Vec3;
use meshoptimizer_rs::Workspace;
use meshoptimizer_rs::codec::{self, ExpMode, IndexEncoding, VertexEncoding};
use serde_json::{Value, json};

use super::{add_view, buffer, edited, light_at_origin};
use crate::support::*;

/// The lamp's square with its texture coordinates, as Draco's own encoder packs it.
const DRACO_SQUARE: &str = "RFJBQ08CAgEBAAAABAIBAgAAAR//ARH/AREC/wAAAAAAAQAJAwAAAgEDCQIAAQIBAQEAAwMBMAEQAwAkggwJAAAAAP8HAAAAAIC/\
                            AACAPwAAgL8AAABACwUBAQADAwEwARADACSCJgACAAAAgAKAcAAAAAD/AwAAAAAAAAAAAAAAAIA/Cg==";
/// What the lamp gives with its texture, which is half red and half blue.
const TEXTURED: Vec3 = Vec3::new(0.5, 0.0, 0.5);

fn draco_square() -> Vec<u8> {
    base64::engine::general_purpose::STANDARD.decode(DRACO_SQUARE).unwrap()
}

fn with_draco(file: &mut Value, stream: &[u8]) {
    let view = add_view(file, stream);
    file["extensionsRequired"] = json!(["KHR_draco_mesh_compression"]);
    file["accessors"] = json!([
        {"componentType": 5126, "count": 4, "type": "VEC3"},
        {"componentType": 5126, "count": 4, "type": "VEC2"},
        {"componentType": 5123, "count": 6, "type": "SCALAR"},
    ]);
    let attributes = json!({"POSITION": 0, "TEXCOORD_0": 1});
    file["meshes"][0]["primitives"][0] = json!({
        "attributes": attributes, "indices": 2, "material": 0,
        "extensions": {"KHR_draco_mesh_compression": {"bufferView": view, "attributes": attributes}},
    });
    file["materials"][0]["emissiveTexture"] = json!({"index": 0});
}

#[test]
fn draco_gives_the_same_square_and_a_damaged_stream_never_panics() {
    assert_near(light_at_origin(|file| with_draco(file, &draco_square())), TEXTURED, 0.01);
    edited(|file| with_draco(file, &draco_square()[..60])).refuses("info a.gltf", 1, &["a.gltf", "Draco"]);
    for place in 0..draco_square().len() {
        let mut stream = draco_square();
        stream[place] ^= 0xd5;
        let folder = edited(|file| with_draco(file, &stream));
        if let Err(error) = tetraprobe::Scene::open(folder.path("a.gltf")) {
            assert!(error.to_string().contains("a.gltf"), "{error}");
        }
    }
}

/// Adds a view that is compressed by `extension`, and returns its index.
fn add_meshopt_view(file: &mut Value, extension: &str, stream: &[u8], mut layout: Value) -> usize {
    let view = add_view(file, stream);
    (layout["buffer"], layout["byteLength"]) = (file["bufferViews"][view]["buffer"].clone(), stream.len().into());
    let buffers = file["buffers"].as_array_mut().unwrap();
    buffers.push(json!({"byteLength": 48, "uri": "absent.bin", "extensions": {extension: {"fallback": true}}}));
    let fallback = buffers.len() - 1;
    file["bufferViews"][view] = json!({"buffer": fallback, "byteLength": 48, "extensions": {extension: layout}});
    file["extensionsRequired"] = json!([extension]);
    view
}

fn with_meshopt(file: &mut Value, extension: &str, version: u8, index_mode: &str, count: u64) {
    let workspace = &mut Workspace::default();
    let positions: Vec<f32> = bytemuck::pod_collect_to_vec(&buffer()[..48]);
    let filtered = codec::encode_filter_exp(4, 12, 12, &positions, ExpMode::Separate, workspace).unwrap();
    let vertices = codec::encode_vertex_buffer(&filtered, 4, 12, VertexEncoding::new(version, 2).unwrap(), workspace);
    let layout = json!({"mode": "ATTRIBUTES", "filter": "EXPONENTIAL", "count": count, "byteStride": 12});
    let view = add_meshopt_view(file, extension, &vertices.unwrap(), layout);
    file["accessors"][0]["bufferView"] = view.into();

    let encode = if index_mode == "TRIANGLES" { codec::encode_index_buffer } else { codec::encode_index_sequence };
    let indices = encode(&[0, 1, 2, 1, 3, 2], IndexEncoding::DEFAULT, workspace).unwrap();
    let view = add_meshopt_view(file, extension, &indices, json!({"mode": index_mode, "count": 6, "byteStride": 2}));
    file["accessors"][2] = json!({"bufferView": view, "componentType": 5123, "count": 6, "type": "SCALAR"});
    file["meshes"][0]["primitives"][0] = json!({"attributes": {"POSITION": 0}, "indices": 2, "material": 0});
}

#[test]
fn both_meshopt_extensions_give_the_same_square_and_cannot_claim_past_the_limit() {
    for (extension, version, mode) in
        [("EXT_meshopt_compression", 0, "TRIANGLES"), ("KHR_meshopt_compression", 1, "INDICES")]
    {
        let folder = edited(|file| with_meshopt(file, extension, version, mode, 4));
        assert_near(mean_radiance(&folder.bake("a.toml")[0]), Vec3::ONE, 0.005);
        assert_eq!(folder.json("info a.gltf")["warnings"], json!([]));
        for (count, words) in [(1 << 40, "past the limit"), (1 << 26, "more than it can hold"), (400, "cannot be read")]
        {
            edited(|file| with_meshopt(file, extension, version, mode, count)).refuses(
                "info a.gltf",
                1,
                &["a.gltf", words],
            );
        }
    }
}

#[test]
fn quantised_positions_are_scaled_by_their_node() {
    let corners: [[i16; 4]; 4] = [[-1, 1, -1, 0], [1, 1, -1, 0], [-1, 1, 1, 0], [1, 1, 1, 0]];
    let folder = edited(|file| {
        let view = add_view(file, bytemuck::bytes_of(&corners.map(|corner| corner.map(|value| value * i16::MAX))));
        file["bufferViews"][view]["byteStride"] = 8.into();
        file["accessors"][0] =
            json!({"bufferView": view, "componentType": 5122, "normalized": true, "count": 4, "type": "VEC3"});
        file["nodes"][1]["scale"] = json!([3, 3, 3]);
    });
    assert_eq!(vector(&folder.json("info a.gltf")["max"]), Vec3::splat(3.0));
}

#[test]
fn an_extensions_image_comes_before_the_plain_one_unless_it_is_broken() {
    let mut webp = std::io::Cursor::new(Vec::new());
    image::RgbaImage::from_pixel(1, 1, [0, 255, 0, 255].into()).write_to(&mut webp, image::ImageFormat::WebP).unwrap();
    let with = |extension: &str, bytes: &[u8]| {
        light_at_origin(|file| {
            file["images"].as_array_mut().unwrap().push(json!({"uri": data_uri(bytes)}));
            file["textures"][0]["extensions"] = json!({extension: {"source": 1}});
            file["materials"][0]["emissiveTexture"] = json!({"index": 0});
        })
    };
    assert_near(with("EXT_texture_webp", webp.get_ref()), Vec3::Y, 0.01);
    assert_near(with("KHR_texture_basisu", b"no image"), TEXTURED, 0.01);
}
