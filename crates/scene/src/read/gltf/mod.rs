//! glTF and GLB. The JSON is read into types of our own: the gltf crate's keep transforms in single precision, and
//! refuse a file for faults in parts that light has no use for.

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
use list::Whole;
use materials::{Choice, Usage};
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

/// About what reading takes for each stored triangle, if vertices are shared as usual.
const BYTES_A_TRIANGLE: u64 = 100;
/// By default, Blender's exporter multiplies suns and lamps by these lumens for each watt, and emission by 1.
const LUMENS_PER_WATT: f32 = 683.0;
/// In lux or candela. A lamp of one watt has 54 with that factor, and it takes over 600 watts to reach this without.
const BRIGHT: f32 = 50.0;

/// A mesh in one pose, and where it appears.
struct Group<'a> {
    /// Those that have triangles, each with its material.
    primitives: Vec<(&'a Primitive, Choice)>,
    triangles: usize,
    weights: &'a [f64],
    skin: Option<Whole>,
    appearances: Vec<Appearance<'a>>,
    /// The transforms of all of those.
    instances: usize,
}

pub fn read(path: &Path, choices: &Choices, files: &mut Files) -> Result<Model> {
    let bytes = files.bytes(path)?;
    let (root, binary) = document::parse(path, &bytes, files)?;
    let data = Data::new(path, &root, binary, files);
    let nodes = Nodes::new(&data, choices, files)?;
    let variant = variants::choose(&data, choices.variant.as_deref(), files)?;
    let groups = groups(&data, &nodes, variant, files)?;
    let chosen = groups.iter().flat_map(|group| &group.primitives).map(|&(_, choice)| choice).collect();
    let (materials, usages) = materials::read(&data, &chosen, files)?;

    let parts: Vec<Result<Model>> = groups.par_iter().map(|group| group.read(&data, &nodes, &usages)).collect();
    let mut model =
        Model { materials, lights: nodes.lights(&data, files)?, camera: nodes.camera(), ..Model::default() };
    for (group, part) in groups.into_iter().zip(parts) {
        model.add_appearances(part?, group.appearances);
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

/// A file does not say whether its lamps have Blender's factor. One that another tool has saved since does not even say
/// that it is Blender's, so there the lamps must be stronger still, and have emission to drown.
fn may_be_in_lumens(root: &schema::Root, model: &Model) -> bool {
    let strongest = model.lights.iter().map(|(_, own)| own.light.color().max_element()).fold(0.0, f32::max);
    let is_blenders = root.asset.generator.as_str().is_some_and(|generator| generator.contains("Blender"));
    let glows = model.materials.iter().any(|material| material.emission != glam::Vec3::ZERO);
    is_blenders && strongest >= BRIGHT || glows && strongest >= LUMENS_PER_WATT
}

/// A small file can ask for any number of triangles, so they are counted here, before any is made.
fn groups<'a>(data: &Data<'a>, nodes: &Nodes<'a>, variant: Option<Whole>, files: &mut Files) -> Result<Vec<Group<'a>>> {
    let mut groups = Vec::new();
    let mut places = HashMap::new();
    let mut stored = 0_usize;
    let mut placed = 0_usize;
    for shown in nodes.shown() {
        let Some(index) = shown.node.mesh else { continue };
        let mesh = data.root.meshes.get(index)?;
        let skin = shown.node.skin;
        let weights = shown.node.weights.as_ref().or(mesh.weights.as_ref()).map_or(&[][..], Vec::as_slice);
        let pose: Vec<u64> = weights.iter().map(|weight| weight.to_bits()).collect();
        let place = *places.entry((index, pose, skin)).or_insert(groups.len());
        if place == groups.len() {
            let (primitives, triangles) = drawn_primitives(data.root, mesh, variant)?;
            let group = Group { primitives, triangles, weights, skin, appearances: Vec::new(), instances: 0 };
            stored = stored.saturating_add(group.triangles);
            check_triangle_count(stored)?;
            groups.push(group);
        }
        let group = &mut groups[place];
        let motion = nodes.motion_of(&shown)?;
        let name = shown.name;
        // A skin puts its mesh in one place, wherever the nodes that have it stand.
        if skin.is_some() {
            group.appearances = vec![Appearance { transforms: vec![shown.transform], motion, name }];
        } else if group.triangles > 0 {
            let transforms = shown.appearances(data, files)?;
            placed = placed.saturating_add(group.triangles.saturating_mul(transforms.len()));
            check_placed_count(placed)?;
            group.instances += transforms.len();
            check_instance_count(group.instances)?;
            group.appearances.extend((!transforms.is_empty()).then_some(Appearance { transforms, motion, name }));
        }
    }
    memory::check(BYTES_A_TRIANGLE * stored as u64, format!("reading its {stored} triangles"))?;
    groups.retain(|group| group.triangles > 0 && !group.appearances.is_empty());
    Ok(groups)
}

/// Those of a mesh that have triangles, each with its material in `variant`, and how many triangles they have.
fn drawn_primitives<'a>(
    root: &schema::Root,
    mesh: &'a schema::Mesh,
    variant: Option<Whole>,
) -> Result<(Vec<(&'a Primitive, Choice)>, usize)> {
    let mut drawn = Vec::new();
    let mut all = 0_usize;
    for primitive in &mesh.primitives {
        let triangles = primitives::triangle_count(root, primitive)?;
        all = all.saturating_add(triangles);
        drawn.extend((triangles > 0).then(|| (primitive, Choice::of(primitive, variant))));
    }
    Ok((drawn, all))
}

impl Group<'_> {
    /// In its place if it appears once, and else in its own space.
    fn read(&self, data: &Data, nodes: &Nodes, usages: &BTreeMap<Choice, Usage>) -> Result<Model> {
        let joints = self.skin.map(|skin| nodes.joints(data, data.root.skins.get(skin)?)).transpose()?;
        let transform = only_place(&self.appearances).unwrap_or(DAffine3::IDENTITY);
        let pose = Pose { weights: self.weights, joints: joints.as_deref(), transform };
        let read =
            |(primitive, choice): &(&Primitive, Choice)| primitives::read(data, primitive, &usages[choice], pose);
        let mut all = Model::default();
        for part in self.primitives.par_iter().map(read).collect::<Vec<_>>() {
            all.add_part(part?);
        }
        Ok(all)
    }
}
