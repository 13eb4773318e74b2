//! The tree of nodes, and the instances, lights, cameras and skeletons on it.

use std::collections::HashSet;
use std::f32::consts::FRAC_PI_4;

use glam::{DAffine3, DMat4, DQuat, DVec3, DVec4, Vec3};
use tetraprobe_probes::error::{Result, ensure};
use tetraprobe_probes::io::text::quoted;
use tetraprobe_probes::limits;
use tetraprobe_probes::memory;

use super::animations;
use super::data::Data;
use super::list::Uint;
use super::schema::{Node, Root, Skin};
use crate::light::{Cone, Light, SceneLight};
use crate::motion::Motion;
use crate::read::undrawn::{self, Reason};
use crate::read::{Choices, Files};

pub struct Nodes<'a> {
    root: &'a Root,
    /// The nodes of the scene that is read, parents first.
    order: Vec<Placed<'a>>,
    /// For each node of the file, its index in `order`.
    order_indices: Vec<Option<usize>>,
}

#[derive(Clone, Copy)]
pub struct Placed<'a> {
    pub node: &'a Node,
    pub transform: DAffine3,
    pub motion: Motion,
    /// The node's name, or else its mesh's.
    pub name: &'a str,
    is_drawn: bool,
}

fn compose(scale: DVec3, rotation: DVec4, translation: DVec3) -> DAffine3 {
    DAffine3::from_scale_rotation_translation(scale, DQuat::from_vec4(rotation.normalize_or(DVec4::W)), translation)
}

fn local_transform(node: &Node) -> DAffine3 {
    match &node.matrix {
        Some(matrix) => DAffine3::from_mat4(DMat4::from_cols_array(matrix)),
        None => compose(
            node.scale.unwrap_or(DVec3::ONE),
            node.rotation.map_or(DVec4::W, DVec4::from),
            node.translation.unwrap_or_default(),
        ),
    }
}

/// The top nodes of the default scene, or else of the first that has any. Failing that, all nodes without a parent.
fn roots(root: &Root) -> Result<Vec<Uint>> {
    let default = root.scene.filter(|_| root.scenes.count() > 0);
    let others = root.scenes.indices();
    for index in default.into_iter().chain(others) {
        if let Some(nodes) = root.scenes.get(index)?.nodes.as_ref().filter(|nodes| !nodes.is_empty()) {
            return Ok(nodes.clone());
        }
    }
    let children: HashSet<_> = root.nodes.valid().flat_map(|node| node.children.iter().flatten()).collect();
    Ok(root.nodes.indices().filter(|node| !children.contains(node)).collect())
}

/// The reason that a node's extensions give for not drawing it. `coarser` are the nodes that `MSFT_lod` names.
fn mark(index: Uint, node: &Node, coarser: &HashSet<usize>) -> Option<Reason> {
    let extensions = &node.extensions;
    let hubs = &extensions.hubs;
    let is_hidden = extensions.visibility.as_ref().is_some_and(|it| it.visible == Some(false));
    if is_hidden || hubs["visible"]["visible"] == false {
        Some(Reason::Hidden)
    } else if hubs["nav-mesh"].is_object() {
        Some(Reason::NavigationMesh)
    } else {
        coarser.contains(&index.0).then_some(Reason::CoarserLevel)
    }
}

impl<'a> Nodes<'a> {
    pub fn new(data: &Data<'a>, choices: &Choices, files: &mut Files) -> Result<Self> {
        let root = data.root;
        let own_motions = animations::motions(data);
        let levels = root.nodes.valid().filter_map(|node| node.extensions.levels_of_detail["ids"].as_array());
        let coarser: HashSet<usize> = levels.flatten().filter_map(|id| id.as_u64()?.try_into().ok()).collect();

        let mut nodes = Self { root, order: Vec::new(), order_indices: vec![None; root.nodes.count()] };
        let mut tree = Vec::new();
        let mut waiting: Vec<_> = roots(root)?.into_iter().rev().map(|index| (index, None, 1)).collect();
        while let Some((index, parent, depth)) = waiting.pop() {
            let node = root.nodes.get(index)?;
            let above = parent.map(|parent: usize| nodes.order[parent]);
            let parent_frame = above.map_or(DAffine3::IDENTITY, |above| above.transform);
            let transform = parent_frame * local_transform(node);
            ensure!(
                depth <= limits::NODE_DEPTH,
                "its nodes are nested deeper than the limit of {}",
                limits::NODE_DEPTH
            );
            ensure!(transform.is_finite(), "node {index} has a transform that is not finite");
            let order_index = nodes.order.len();
            ensure!(
                nodes.order_indices[index.0].replace(order_index).is_none(),
                "node {index} is in a cycle, or has two parents"
            );

            let own_motion = own_motions.get(&index).copied().unwrap_or_default();
            let motion =
                above.map_or(Motion::default(), |above| above.motion).of_child(own_motion, parent_frame, transform);
            let of_mesh = || root.meshes.get(node.mesh?).ok()?.name.as_str();
            let name = node.name.as_str().or_else(of_mesh).unwrap_or_default();
            nodes.order.push(Placed { node, transform, motion, name, is_drawn: true });
            let named = undrawn::Node::named(name, parent, node.mesh.is_some());
            tree.push(undrawn::Node { mark: mark(index, node, &coarser), ..named });
            waiting.extend(node.children.iter().flatten().rev().map(|&child| (child, Some(order_index), depth + 1)));
        }
        for (placed, is_drawn) in nodes.order.iter_mut().zip(undrawn::drawn(&tree, choices, data.path, files)) {
            placed.is_drawn = is_drawn;
        }
        Ok(nodes)
    }

    pub fn shown(&self) -> impl Iterator<Item = Placed<'a>> {
        self.order.iter().copied().filter(|placed| placed.is_drawn)
    }

    /// The node with this index in the file, unless it is not in the scene.
    fn placed(&self, index: Uint) -> Option<&Placed<'a>> {
        Some(&self.order[(*self.order_indices.get(index.0)?)?])
    }

    /// The motion of a node's mesh. A skinned mesh follows its joints, and not its node.
    pub fn motion_of(&self, placed: &Placed) -> Result<Motion> {
        let Some(skin) = placed.node.skin else { return Ok(placed.motion) };
        let joints = self.root.skins.get(skin)?.joints.iter().filter_map(|&joint| self.placed(joint));
        Ok(joints.fold(Motion::default(), |all, joint| all.and(joint.motion)))
    }

    /// For each joint, the transform from the mesh to the world.
    pub fn joints(&self, data: &Data, skin: &Skin) -> Result<Vec<DMat4>> {
        let inverse_binds =
            skin.inverse_bind_matrices.map(|matrices| data.read::<16>(matrices)).transpose()?.unwrap_or_default();
        let joint = |(k, node): (usize, &Uint)| {
            let inverse_bind = inverse_binds.get(k).map_or(DMat4::IDENTITY, DMat4::from_cols_array);
            self.placed(*node).map_or(DMat4::IDENTITY, |joint| joint.transform * inverse_bind)
        };
        Ok(skin.joints.iter().enumerate().map(joint).collect())
    }

    /// The frame and the field of view of the first perspective camera that is valid.
    pub fn camera(&self) -> Option<(DAffine3, f32)> {
        self.order.iter().find_map(|placed| {
            let fov = self.root.cameras.get(placed.node.camera?).ok()?.perspective.as_ref()?.yfov.to_degrees();
            (fov > 0.0 && fov < 180.0).then_some((placed.transform, fov))
        })
    }

    /// Lux and candela are taken as they are, for irradiance and intensity.
    pub fn lights(&self, data: &Data, files: &mut Files) -> Result<Vec<(DAffine3, SceneLight)>> {
        let mut lights = Vec::new();
        for Placed { node, transform, .. } in self.shown() {
            let Some(reference) = &node.extensions.punctual else { continue };
            let light = self.root.extensions.punctual.lights.get(reference.light)?;
            let color = light.color.map_or(Vec3::ONE, |color| color.rgb) * light.intensity.unwrap_or(1.0);
            let color = color.max(Vec3::ZERO).min(Vec3::splat(limits::MAGNITUDE));
            let range = light.range.filter(|&range| range > 0.0).unwrap_or(f32::INFINITY);
            let lamp = |cone| Light::Point { position: Vec3::ZERO, intensity: color, cone, range };
            let inner = light.spot.inner_cone_angle;
            let outer = light.spot.outer_cone_angle;
            // Blender may put a light on a node of its own, below the one that the artist has named.
            let name = node.name.as_str().map(|name| name.trim_end_matches("_Orientation"));
            let name = name.or(light.name.as_str()).unwrap_or_default().into();
            let light = match light.kind.as_str() {
                "directional" => Light::Sun { direction: Vec3::NEG_Z, irradiance: color },
                "point" => lamp(None),
                "spot" => lamp(Some(Cone::new(Vec3::NEG_Z, inner.unwrap_or(0.0), outer.unwrap_or(FRAC_PI_4)))),
                other => {
                    files.warn(data.path, format!("lights of the type {} are ignored", quoted(other)));
                    continue;
                }
            };
            lights.push((transform, SceneLight { name, ..light.into() }));
        }
        Ok(lights)
    }
}

impl Placed<'_> {
    /// Where this node's mesh appears: at the node, or at each instance of `EXT_mesh_gpu_instancing`.
    pub fn appearances(&self, data: &Data, files: &mut Files) -> Result<Vec<DAffine3>> {
        let attributes = self.node.extensions.instancing.iter().flat_map(|instancing| &instancing.attributes);
        let Some((_, &first)) = attributes.clone().next() else { return Ok(vec![self.transform]) };
        let count = data.root.accessors.get(first)?.count.0;
        crate::instances::check_instance_count(count)?;
        memory::check(4 * (count * size_of::<DAffine3>()) as u64, "placing its instances")?;

        let mut scales = Vec::new();
        let mut rotations = Vec::new();
        let mut translations = Vec::new();
        for (name, &index) in attributes {
            let own = data.root.accessors.get(index)?.count;
            ensure!(own.0 == count, "accessor {index} has {own} elements for {count} instances");
            match name.as_str() {
                "SCALE" => scales = data.read(index)?,
                "ROTATION" => rotations = data.read(index)?,
                "TRANSLATION" => translations = data.read(index)?,
                name if name.contains("COLOR") => files.warn(data.path, "the colours of instances are ignored"),
                _ => {}
            }
        }
        let instance = |k: usize| {
            let own = compose(
                scales.get(k).map_or(DVec3::ONE, |&scale| scale.into()),
                rotations.get(k).map_or(DVec4::W, |&rotation| rotation.into()),
                translations.get(k).map_or(DVec3::ZERO, |&translation| translation.into()),
            );
            ensure!(own.is_finite(), "instance {k} has a transform that is not finite");
            Ok(self.transform * own)
        };
        (0..count).map(instance).collect()
    }
}
