//! glTF and GLB. The JSON is read into types of our own: the gltf crate's keep transforms in single precision, and
//! refuse a file for faults in parts that light has no use for.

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

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use glam::DAffine3;
use rayon::prelude::*;

use super::Files;
use crate::error::Result;
use crate::memory;
use crate::scene::instances::{check_instance_count, check_placed_count};
use crate::scene::model::{Instanced, Model, check_triangle_count};
use data::Data;
use list::Whole;
use materials::{Choice, Usage};
use nodes::Nodes;
use primitives::Pose;
use schema::Primitive;

/// About what reading takes for each stored triangle, if vertices are shared as usual.
const BYTES_A_TRIANGLE: u64 = 100;

/// A mesh in one pose, and where it appears.
struct Group<'a> {
    /// Those that have triangles.
    primitives: Vec<&'a Primitive>,
    triangles: usize,
    weights: &'a [f64],
    skin: Option<Whole>,
    transforms: Vec<DAffine3>,
}

pub fn read(path: &Path, files: &mut Files) -> Result<Model> {
    let bytes = files.bytes(path)?;
    let (root, binary) = document::parse(path, &bytes, files)?;
    let data = Data::new(path, &root, binary, files);
    let nodes = Nodes::new(&root)?;
    let groups = groups(&data, &nodes, files)?;
    let chosen = groups.iter().flat_map(|group| &group.primitives).map(|primitive| Choice::of(primitive)).collect();
    let (materials, usages) = materials::read(&data, &chosen, files)?;

    let parts: Vec<Result<Model>> = groups.par_iter().map(|group| group.read(&data, &nodes, &usages)).collect();
    let mut model =
        Model { materials, lights: nodes.lights(&data, files)?, camera: nodes.camera(), ..Model::default() };
    for (Group { transforms, .. }, part) in groups.into_iter().zip(parts) {
        match transforms.len() {
            1 => model.add_part(part?),
            _ => model.instanced.push(Instanced { part: part?, transforms }),
        }
    }
    model.copy_cheap_instances()?;
    Ok(model)
}

/// A small file can ask for any number of triangles, so they are counted here, before any is made.
fn groups<'a>(data: &Data<'a>, nodes: &Nodes<'a>, files: &mut Files) -> Result<Vec<Group<'a>>> {
    let (mut groups, mut places) = (Vec::new(), HashMap::new());
    let (mut stored, mut placed) = (0_usize, 0_usize);
    for shown in nodes.shown() {
        let Some(index) = shown.node.mesh else { continue };
        let (mesh, skin) = (data.root.meshes.get(index)?, shown.node.skin);
        let weights = shown.node.weights.as_ref().or(mesh.weights.as_ref()).map_or(&[][..], Vec::as_slice);
        let pose: Vec<u64> = weights.iter().map(|weight| weight.to_bits()).collect();
        let place = *places.entry((index, pose, skin)).or_insert(groups.len());
        if place == groups.len() {
            let group = Group::new(data.root, mesh, weights, skin)?;
            stored = stored.saturating_add(group.triangles);
            check_triangle_count(stored)?;
            groups.push(group);
        }
        let group = &mut groups[place];
        // A skin puts its mesh in one place, wherever the nodes that have it stand.
        if skin.is_some() {
            group.transforms = vec![shown.transform];
        } else if group.triangles > 0 {
            let transforms = shown.appearances(data, files)?;
            placed = placed.saturating_add(group.triangles.saturating_mul(transforms.len()));
            check_placed_count(placed)?;
            check_instance_count(group.transforms.len() + transforms.len())?;
            group.transforms.extend(transforms);
        }
    }
    memory::check(BYTES_A_TRIANGLE * stored as u64, format!("reading its {stored} triangles"))?;
    groups.retain(|group| group.triangles > 0 && !group.transforms.is_empty());
    Ok(groups)
}

impl<'a> Group<'a> {
    fn new(root: &schema::Root, mesh: &'a schema::Mesh, weights: &'a [f64], skin: Option<Whole>) -> Result<Self> {
        let mut group = Self { primitives: Vec::new(), triangles: 0, weights, skin, transforms: Vec::new() };
        for primitive in &mesh.primitives {
            let triangles = primitives::triangle_count(root, primitive)?;
            group.triangles = group.triangles.saturating_add(triangles);
            group.primitives.extend((triangles > 0).then_some(primitive));
        }
        Ok(group)
    }

    /// In its place if it appears once, and else in its own space.
    fn read(&self, data: &Data, nodes: &Nodes, usages: &BTreeMap<Choice, Usage>) -> Result<Model> {
        let joints = self.skin.map(|skin| nodes.joints(data, data.root.skins.get(skin)?)).transpose()?;
        let transform = if let [once] = self.transforms[..] { once } else { DAffine3::IDENTITY };
        let pose = Pose { weights: self.weights, joints: joints.as_deref(), transform };
        let read = |primitive: &&Primitive| primitives::read(data, primitive, &usages[&Choice::of(primitive)], pose);
        let mut all = Model::default();
        for part in self.primitives.par_iter().map(read).collect::<Vec<_>>() {
            all.add_part(part?);
        }
        Ok(all)
    }
}
