//! The parts of glTF's JSON that affect the light. All else is skipped unread, so it cannot stop a load.

use std::collections::BTreeMap;

use glam::{DQuat, DVec3, Vec2, Vec3};
use serde::Deserialize;
use serde_json::value::RawValue;

use super::list::{List, Uint};

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Root {
    pub asset: Asset,
    pub scene: Option<Uint>,
    pub scenes: List<Scene>,
    pub nodes: List<Node>,
    pub meshes: List<Mesh>,
    pub skins: List<Skin>,
    /// Parsed only when it is used, so that no fault in it can stop a load.
    pub animations: Option<Box<RawValue>>,
    pub cameras: List<Camera>,
    pub accessors: List<Accessor>,
    pub buffer_views: List<View>,
    pub buffers: List<Buffer>,
    pub materials: List<Material>,
    pub textures: List<Texture>,
    pub samplers: List<Sampler>,
    pub images: List<Image>,
    pub extensions: RootExtensions,
}

#[derive(Default, Deserialize)]
pub struct RootExtensions {
    #[serde(default, rename = "KHR_lights_punctual")]
    pub punctual: Lights,
    #[serde(default, rename = "KHR_materials_variants")]
    pub variants: Variants,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Asset {
    pub generator: serde_json::Value,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Variants {
    pub variants: List<Variant>,
}

#[derive(Deserialize)]
pub struct Variant {
    pub name: String,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Mappings {
    pub mappings: List<Mapping>,
}

/// A primitive's material in some of the variants.
#[derive(Deserialize)]
pub struct Mapping {
    pub material: Uint,
    pub variants: Vec<Uint>,
}

#[derive(Deserialize)]
pub struct Animation {
    pub channels: List<Channel>,
    pub samplers: List<Keys>,
}

#[derive(Deserialize)]
pub struct Channel {
    pub sampler: Uint,
    pub target: Target,
}

#[derive(Deserialize)]
pub struct Target {
    pub node: Option<Uint>,
    pub path: String,
    #[serde(default)]
    pub extensions: serde_json::Value,
}

/// An animation's sampler.
#[derive(Deserialize)]
pub struct Keys {
    pub output: Uint,
    pub interpolation: Option<String>,
}

#[derive(Default, Deserialize)]
pub struct Lights {
    #[serde(default)]
    pub lights: List<Light>,
}

#[derive(Deserialize)]
pub struct Light {
    /// Any JSON value, since a name that is not a string is no reason to refuse a file.
    #[serde(default)]
    pub name: serde_json::Value,
    #[serde(rename = "type")]
    pub kind: String,
    pub color: Option<Color>,
    pub intensity: Option<f32>,
    pub range: Option<f32>,
    #[serde(default)]
    pub spot: Spot,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Spot {
    pub inner_cone_angle: Option<f32>,
    pub outer_cone_angle: Option<f32>,
}

/// RGB or RGBA. Exporters write three numbers where four belong, and four where three do.
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "Vec<f32>")]
pub struct Color {
    pub rgb: Vec3,
    pub alpha: f32,
}

impl TryFrom<Vec<f32>> for Color {
    type Error = String;
    fn try_from(values: Vec<f32>) -> Result<Self, String> {
        match values[..] {
            [r, g, b] | [r, g, b, _] => Ok(Self {
                rgb: Vec3::new(r, g, b).max(Vec3::ZERO),
                alpha: values.get(3).map_or(1.0, |alpha| alpha.clamp(0.0, 1.0)),
            }),
            _ => Err(format!("a colour has {} numbers", values.len())),
        }
    }
}

#[derive(Deserialize)]
pub struct Scene {
    pub nodes: Option<Vec<Uint>>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Node {
    pub name: serde_json::Value,
    pub children: Option<Vec<Uint>>,
    pub matrix: Option<[f64; 16]>,
    pub translation: Option<DVec3>,
    pub rotation: Option<DQuat>,
    pub scale: Option<DVec3>,
    pub mesh: Option<Uint>,
    pub skin: Option<Uint>,
    pub camera: Option<Uint>,
    pub weights: Option<Vec<f64>>,
    pub extensions: NodeExtensions,
}

#[derive(Default, Deserialize)]
pub struct NodeExtensions {
    #[serde(rename = "KHR_lights_punctual")]
    pub punctual: Option<LightReference>,
    #[serde(rename = "KHR_node_visibility")]
    pub visibility: Option<Visibility>,
    #[serde(rename = "EXT_mesh_gpu_instancing")]
    pub instancing: Option<Instancing>,
    /// This extension and the next are kept as plain JSON: they hold much else, which must not stop a load.
    #[serde(default, rename = "MOZ_hubs_components")]
    pub hubs: serde_json::Value,
    #[serde(default, rename = "MSFT_lod")]
    pub levels_of_detail: serde_json::Value,
}

#[derive(Deserialize)]
pub struct LightReference {
    pub light: Uint,
}

#[derive(Deserialize)]
pub struct Visibility {
    pub visible: Option<bool>,
}

/// Accessors by the names of what they hold.
pub type Semantics = BTreeMap<String, Uint>;

#[derive(Deserialize)]
pub struct Instancing {
    #[serde(default)]
    pub attributes: Semantics,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Skin {
    pub joints: Vec<Uint>,
    pub inverse_bind_matrices: Option<Uint>,
}

#[derive(Deserialize)]
pub struct Camera {
    pub perspective: Option<Perspective>,
}

#[derive(Deserialize)]
pub struct Perspective {
    pub yfov: f32,
}

#[derive(Deserialize)]
pub struct Mesh {
    #[serde(default)]
    pub name: serde_json::Value,
    #[serde(default)]
    pub primitives: Vec<Primitive>,
    pub weights: Option<Vec<f64>>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Primitive {
    pub attributes: Semantics,
    pub indices: Option<Uint>,
    pub material: Option<Uint>,
    pub mode: Option<Uint>,
    pub targets: Option<Vec<Semantics>>,
    pub extensions: PrimitiveExtensions,
}

#[derive(Default, Deserialize)]
pub struct PrimitiveExtensions {
    #[serde(rename = "KHR_draco_mesh_compression")]
    pub draco: Option<Draco>,
    #[serde(default, rename = "KHR_materials_variants")]
    pub variants: Mappings,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Draco {
    pub buffer_view: Uint,
    /// The attributes' ids within the Draco stream, which are not accessors.
    pub attributes: Semantics,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Accessor {
    pub buffer_view: Option<Uint>,
    #[serde(default)]
    pub byte_offset: Uint,
    pub component_type: Uint,
    #[serde(default)]
    pub normalized: bool,
    pub count: Uint,
    #[serde(rename = "type")]
    pub shape: String,
    pub sparse: Option<Sparse>,
}

#[derive(Deserialize)]
pub struct Sparse {
    pub count: Uint,
    pub indices: SparsePart,
    pub values: SparsePart,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct SparsePart {
    pub buffer_view: Uint,
    #[serde(default)]
    pub byte_offset: Uint,
    /// Only a sparse accessor's indices have a component type.
    #[serde(default)]
    pub component_type: Uint,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct View {
    pub buffer: Uint,
    #[serde(default)]
    pub byte_offset: Uint,
    pub byte_length: Uint,
    pub byte_stride: Option<Uint>,
    #[serde(default)]
    pub extensions: MeshoptExtensions<Meshopt>,
}

#[derive(Default, Deserialize)]
pub struct MeshoptExtensions<T> {
    #[serde(rename = "EXT_meshopt_compression", alias = "KHR_meshopt_compression")]
    pub meshopt: Option<T>,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Meshopt {
    pub buffer: Uint,
    #[serde(default)]
    pub byte_offset: Uint,
    pub byte_length: Uint,
    pub byte_stride: Uint,
    pub count: Uint,
    pub mode: String,
    pub filter: Option<String>,
}

#[derive(Deserialize)]
pub struct Buffer {
    pub uri: Option<String>,
    #[serde(default)]
    pub extensions: MeshoptExtensions<Fallback>,
}

/// Marks a buffer that only readers without meshopt need.
#[derive(Default, Deserialize)]
pub struct Fallback {
    #[serde(default)]
    pub fallback: bool,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Material {
    pub name: Option<String>,
    pub pbr_metallic_roughness: MetallicRoughness,
    pub emissive_factor: Option<Color>,
    pub emissive_texture: Option<TextureInfo>,
    pub alpha_mode: Option<String>,
    pub alpha_cutoff: Option<f32>,
    pub double_sided: bool,
    pub extensions: MaterialExtensions,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct MetallicRoughness {
    pub base_color_factor: Option<Color>,
    pub base_color_texture: Option<TextureInfo>,
    pub metallic_factor: Option<f32>,
    pub metallic_roughness_texture: Option<TextureInfo>,
}

#[derive(Default, Deserialize)]
pub struct MaterialExtensions {
    #[serde(rename = "KHR_materials_pbrSpecularGlossiness")]
    pub specular_glossiness: Option<SpecularGlossiness>,
    #[serde(rename = "KHR_materials_emissive_strength")]
    pub emissive_strength: Option<EmissiveStrength>,
    #[serde(rename = "KHR_materials_transmission")]
    pub transmission: Option<Transmission>,
    #[serde(rename = "KHR_materials_diffuse_transmission")]
    pub diffuse_transmission: Option<DiffuseTransmission>,
    #[serde(rename = "KHR_materials_volume")]
    pub volume: Option<Volume>,
    #[serde(rename = "KHR_materials_unlit")]
    pub unlit: Option<serde::de::IgnoredAny>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct SpecularGlossiness {
    pub diffuse_factor: Option<Color>,
    pub diffuse_texture: Option<TextureInfo>,
    pub specular_factor: Option<Color>,
    pub specular_glossiness_texture: Option<TextureInfo>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct EmissiveStrength {
    pub emissive_strength: Option<f32>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Transmission {
    pub transmission_factor: f32,
    pub transmission_texture: Option<TextureInfo>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct DiffuseTransmission {
    pub diffuse_transmission_factor: f32,
    pub diffuse_transmission_texture: Option<TextureInfo>,
    pub diffuse_transmission_color_factor: Option<Color>,
    pub diffuse_transmission_color_texture: Option<TextureInfo>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Volume {
    pub attenuation_color: Option<Color>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct TextureInfo {
    pub index: Uint,
    #[serde(default)]
    pub tex_coord: Uint,
    #[serde(default)]
    pub extensions: TextureInfoExtensions,
}

#[derive(Default, Deserialize)]
pub struct TextureInfoExtensions {
    #[serde(default, rename = "KHR_texture_transform")]
    pub transform: TextureTransform,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct TextureTransform {
    pub offset: Vec2,
    pub rotation: f32,
    pub scale: Option<Vec2>,
    pub tex_coord: Option<Uint>,
}

#[derive(Deserialize)]
pub struct Texture {
    pub source: Option<Uint>,
    pub sampler: Option<Uint>,
    #[serde(default)]
    pub extensions: TextureExtensions,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct TextureExtensions {
    #[serde(rename = "EXT_texture_webp")]
    pub webp: Source,
    #[serde(rename = "KHR_texture_basisu")]
    pub basis: Source,
    #[serde(rename = "MSFT_texture_dds")]
    pub dds: Source,
}

#[derive(Default, Deserialize)]
pub struct Source {
    pub source: Option<Uint>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Sampler {
    pub mag_filter: Option<Uint>,
    pub wrap_s: Option<Uint>,
    pub wrap_t: Option<Uint>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Image {
    pub uri: Option<String>,
    pub buffer_view: Option<Uint>,
}
