//! glTF and GLB. The JSON is read into types of our own: the gltf crate's types keep transforms in single precision,
//! and refuse a file for faults in data that does not affect the light.

mod animations;
mod data;
mod document;
mod draco;
mod list;
mod materials;
mod meshopt;
mod nodes;
mod primitives;
mod schema;
mod textures;
mod variants;

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use data::Data;
use glam::DAffine3;
use list::Uint;
use materials::{MaterialChoice, MaterialUsage};
use nodes::Nodes;
use primitives::Pose;
use rayon::prelude::*;
use schema::Primitive;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::memory;

use super::{Choices, Files};
use crate::instances::{check_instance_count, check_placed_count};
use crate::model::{Model, check_triangle_count};
use crate::motion::{Appearance, only_place};

/// About the memory that reading takes for each stored triangle, if vertices are shared as usual.
const BYTES_PER_TRIANGLE: u64 = 100;
/// By default, Blender's exporter multiplies suns and lamps by these lumens for each watt, and emission by 1.
const LUMENS_PER_WATT: f32 = 683.0;
/// A light of this many lux or candela probably has [`LUMENS_PER_WATT`] in it. With that factor, a lamp of one watt
/// has 54; without it, a lamp needs over 600 watts to reach this.
const BRIGHT_LAMP: f32 = 50.0;

/// A mesh in one pose, and where it appears.
struct PosedMesh<'a> {
    /// The primitives that have triangles, each with its material.
    primitives: Vec<(&'a Primitive, MaterialChoice)>,
    triangles: usize,
    weights: &'a [f64],
    skin: Option<Uint>,
    appearances: Vec<Appearance<'a>>,
    /// The number of transforms in all of `appearances`.
    instances: usize,
}

pub fn read(path: &Path, choices: &Choices, files: &mut Files) -> Result<Model> {
    let bytes = files.bytes(path)?;
    let (root, binary) = document::parse(path, &bytes, files)?;
    let data = Data::new(path, &root, binary, files);
    let nodes = Nodes::new(&data, choices, files)?;
    let variant = variants::choose(&data, choices.variant.as_deref(), files)?;
    let posed_meshes = posed_meshes(&data, &nodes, variant, files)?;
    let chosen = posed_meshes.iter().flat_map(|posed| &posed.primitives).map(|&(_, choice)| choice).collect();
    let (materials, usages) = materials::read(&data, &chosen, files)?;

    let parts: Vec<Result<Model>> = posed_meshes.par_iter().map(|posed| posed.read(&data, &nodes, &usages)).collect();
    let mut model =
        Model { materials, lights: nodes.lights(&data, files)?, camera: nodes.camera(), ..Model::default() };
    for (posed, part) in posed_meshes.into_iter().zip(parts) {
        model.add_appearances(part?, posed.appearances);
    }
    model.copy_cheap_instances()?;
    if choices.lamp_scale.is_none() && may_be_in_lumens(&root, &model) {
        let remedy = "`--lamp-scale 1/683`, or `lamp_scale = 0.001464` in a scene file, undoes that";
        let cause = "Blender's exporter does that unless its Lighting Mode is Unitless";
        files.assume(
            path,
            format!("its lamps are likely 683 times too strong beside glowing materials and skies: {cause}; {remedy}"),
        );
    }
    Ok(model)
}

/// Whether the lamps seem to have Blender's [`LUMENS_PER_WATT`] in them, which no file records. A file that another
/// tool has saved since does not even name Blender, so there the lamps must be stronger still, and outshine some
/// emissive material.
fn may_be_in_lumens(root: &schema::Root, model: &Model) -> bool {
    let strongest = model.lights.iter().map(|(_, own)| own.light.color().max_element()).fold(0.0, f32::max);
    let is_blenders = root.asset.generator.as_str().is_some_and(|generator| generator.contains("Blender"));
    let glows = model.materials.iter().any(|material| material.emits());
    is_blenders && strongest >= BRIGHT_LAMP || glows && strongest >= LUMENS_PER_WATT
}

/// The meshes that are drawn, once for each pose. A small file can ask for any number of triangles, so they
/// are counted here, before any is made.
fn posed_meshes<'a>(
    data: &Data<'a>,
    nodes: &Nodes<'a>,
    variant: Option<Uint>,
    files: &mut Files,
) -> Result<Vec<PosedMesh<'a>>> {
    let mut posed_meshes = Vec::new();
    let mut indices = HashMap::new();
    let mut stored = 0_usize;
    let mut placed = 0_usize;
    for shown in nodes.shown() {
        let Some(index) = shown.node.mesh else { continue };
        let mesh = data.root.meshes.get(index)?;
        let skin = shown.node.skin;
        let weights = shown.node.weights.as_ref().or(mesh.weights.as_ref()).map_or(&[][..], Vec::as_slice);
        let pose: Vec<u64> = weights.iter().map(|weight| weight.to_bits()).collect();
        let posed_index = *indices.entry((index, pose, skin)).or_insert(posed_meshes.len());
        if posed_index == posed_meshes.len() {
            let (primitives, triangles) = drawn_primitives(data.root, mesh, variant)?;
            let posed = PosedMesh { primitives, triangles, weights, skin, appearances: Vec::new(), instances: 0 };
            stored = stored.saturating_add(posed.triangles);
            check_triangle_count(stored)?;
            posed_meshes.push(posed);
        }
        let posed = &mut posed_meshes[posed_index];
        let motion = nodes.motion_of(&shown)?;
        let name = shown.name;
        // A skin puts its mesh in one place, wherever the nodes that have it stand.
        if skin.is_some() {
            posed.appearances = vec![Appearance { transforms: vec![shown.transform], motion, name }];
        } else if posed.triangles > 0 {
            let transforms = shown.appearances(data, files)?;
            placed = placed.saturating_add(posed.triangles.saturating_mul(transforms.len()));
            check_placed_count(placed)?;
            posed.instances += transforms.len();
            check_instance_count(posed.instances)?;
            posed.appearances.extend((!transforms.is_empty()).then_some(Appearance { transforms, motion, name }));
        }
    }
    memory::check(BYTES_PER_TRIANGLE * stored as u64, format!("reading its {stored} triangles"))?;
    posed_meshes.retain(|posed| posed.triangles > 0 && !posed.appearances.is_empty());
    Ok(posed_meshes)
}

/// A mesh's primitives that have triangles, each with its material in `variant`, and how many triangles they have.
fn drawn_primitives<'a>(
    root: &schema::Root,
    mesh: &'a schema::Mesh,
    variant: Option<Uint>,
) -> Result<(Vec<(&'a Primitive, MaterialChoice)>, usize)> {
    let mut drawn = Vec::new();
    let mut all = 0_usize;
    for primitive in &mesh.primitives {
        let triangles = primitives::triangle_count(root, primitive)?;
        all = all.saturating_add(triangles);
        drawn.extend((triangles > 0).then(|| (primitive, MaterialChoice::of(primitive, variant))));
    }
    Ok((drawn, all))
}

impl PosedMesh<'_> {
    /// Reads the triangles: in world space if the mesh appears once, and otherwise in its own space.
    fn read(&self, data: &Data, nodes: &Nodes, usages: &BTreeMap<MaterialChoice, MaterialUsage>) -> Result<Model> {
        let joints = self.skin.map(|skin| nodes.joints(data, data.root.skins.get(skin)?)).transpose()?;
        let transform = only_place(&self.appearances).unwrap_or(DAffine3::IDENTITY);
        let pose = Pose { weights: self.weights, joints: joints.as_deref(), transform };
        let read = |(primitive, choice): &(&Primitive, MaterialChoice)| {
            primitives::read(data, primitive, &usages[choice], pose)
        };
        let mut all = Model::default();
        for part in self.primitives.par_iter().map(read).collect::<Vec<_>>() {
            all.add_part(part?);
        }
        Ok(all)
    }
}
