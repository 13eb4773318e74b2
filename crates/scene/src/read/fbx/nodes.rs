//! Which nodes are part of the scene as it is seen, and how far animations move them.

use std::collections::{HashMap, HashSet};

use glam::{DAffine3, DVec3};
use tetraprobe_probes::error::{Result, ensure};
use tetraprobe_probes::io::text::quoted;
use tetraprobe_probes::math::bounds::span;
use ufbx::{AnimValue, ElementType, Mesh, Node};

use super::source::{Author, Source, flag, vector};
use crate::motion::{Motion, diagonal};
use crate::read::undrawn::{self, Reason};
use crate::read::{Choices, Files};

/// Before this version of FBX, visible nodes have a visibility of 0 too.
const FIRST_WITH_VISIBILITY: u32 = 6000;

#[derive(Clone, Copy)]
pub struct Shown<'a> {
    pub node: &'a Node,
    /// From the node to the world. Its mesh may have a further transform, which children do not inherit.
    pub frame: DAffine3,
    /// The motion of the node's mesh, which follows its bones if it has any.
    pub motion: Motion,
}

/// The nodes that are drawn: parents first, and otherwise in the file's order.
pub fn shown<'a>(source: &Source<'a>, choices: &Choices, files: &mut Files) -> Result<Vec<Shown<'a>>> {
    let (nodes, tree) = list(source);
    let motions = motions(source, &nodes);
    let mut shown = Vec::new();
    for (node, is_drawn) in nodes.into_iter().zip(undrawn::drawn(&tree, choices, source.path, files)) {
        let is_empty =
            node.all_attribs.is_empty() || matches!(node.attrib_type, ElementType::Empty | ElementType::Bone);
        if is_drawn && !is_empty {
            let is_finite = source.in_world(&node.geometry_to_world).is_finite();
            ensure!(is_finite, "the node {} has a transform that is not finite", quoted(&node.element.name));
            let followed = node.mesh.iter().flat_map(|mesh| bones(mesh)).chain([node]);
            let motion = followed.fold(Motion::default(), |all, it| all.and(motions[it.element.typed_id as usize]));
            shown.push(Shown { node, frame: source.in_world(&node.node_to_world), motion });
        }
    }
    Ok(shown)
}

fn bones(mesh: &Mesh) -> impl Iterator<Item = &Node> {
    mesh.skin_deformers.iter().flat_map(|skin| &skin.clusters).filter_map(|cluster| cluster.bone_node.as_deref())
}

/// Every node, parents first, and what the file says of each.
fn list<'a>(source: &Source<'a>) -> (Vec<&'a Node>, Vec<undrawn::Node<'a>>) {
    let hidden_layers = source.scene.display_layers.iter().filter(|layer| !layer.visible);
    let in_hidden_layer: HashSet<u32> =
        hidden_layers.flat_map(|layer| &layer.nodes).map(|node| node.element.typed_id).collect();
    // Blender and 3ds Max hide an object without its children, though their files say otherwise.
    let hides_children = !matches!(source.author, Author::Blender | Author::Max);
    let has_visibility = source.scene.metadata.version >= FIRST_WITH_VISIBILITY;

    let mut nodes = Vec::new();
    let mut tree = Vec::new();
    let mut waiting: Vec<(&Node, Option<usize>)> = vec![(&source.scene.root_node, None)];
    while let Some((node, parent)) = waiting.pop() {
        let element = &node.element;
        // An LOD group's levels were switched on and off by the camera's distance, so their visibility means nothing.
        let finest = node.parent.as_deref().and_then(finest_level);
        let is_switched_off =
            finest.is_none() && has_visibility && (!node.visible || flag(element, "Show") == Some(false));
        let mark = if finest.is_some_and(|finest| !std::ptr::eq(finest, node)) {
            Some(Reason::CoarserLevel)
        } else {
            (is_switched_off || in_hidden_layer.contains(&element.typed_id)).then_some(Reason::Hidden)
        };
        let inherits_visibility = hides_children && flag(element, "Visibility Inheritance") != Some(false);
        tree.push(undrawn::Node {
            name: &element.name,
            parent,
            has_mesh: node.mesh.is_some(),
            mark,
            inherits_visibility,
        });
        let children: Vec<&Node> = (&node.children).into_iter().collect();
        waiting.extend(children.into_iter().rev().map(|child| (child, Some(nodes.len()))));
        nodes.push(node);
    }
    (nodes, tree)
}

/// The first child of a group of levels of detail. The levels are in the order of their connections, which ufbx's list
/// of children does not keep.
fn finest_level(group: &Node) -> Option<&Node> {
    let is_child = |other: &&Node| other.parent.as_ref().is_some_and(|parent| std::ptr::eq(&**parent, group));
    let connected = group.element.connections_dst.iter().filter_map(|connection| ufbx::as_node(&connection.src));
    (group.attrib_type == ElementType::LodGroup).then(|| connected.filter(is_child).chain(&group.children).next())?
}

/// The motion of every node, by its `typed_id`. `nodes` has parents first.
fn motions(source: &Source, nodes: &[&Node]) -> Vec<Motion> {
    let mut keys: HashMap<(u32, &str), Vec<DVec3>> = HashMap::new();
    for property in source.scene.anim_layers.iter().flat_map(|layer| layer.anim_props.iter()) {
        keys.entry((property.element.element_id, &property.prop_name))
            .or_default()
            .extend(extremes(&property.anim_value));
    }
    let mut motions = vec![Motion::default(); source.scene.nodes.len()];
    for node in nodes {
        let Some(parent) = &node.parent else { continue };
        let values = |name| keys.get(&(node.element.element_id, name)).into_iter().flatten().copied();
        let number = node.element.typed_id as usize;
        let angle = diagonal(values("Lcl Rotation")).to_radians();
        let own = Motion::own(number, diagonal(values("Lcl Translation")), angle, span(values("Lcl Scaling")));
        let parent_frame = source.in_world(&parent.node_to_world);
        let frame = source.in_world(&node.node_to_world);
        motions[number] = motions[parent.element.typed_id as usize].of_child(own, parent_frame, frame);
    }
    motions
}

/// The least and the greatest value of each of an animated property's three curves.
fn extremes(value: &AnimValue) -> [DVec3; 2] {
    let default = vector(value.default_value);
    let mut extremes = [default; 2];
    for (axis, curve) in value.curves.iter().enumerate() {
        let values =
            curve.iter().flat_map(|curve| curve.keyframes.iter()).map(|key| key.value).filter(|it| it.is_finite());
        extremes[0][axis] = values.clone().reduce(f64::min).unwrap_or(default[axis]);
        extremes[1][axis] = values.reduce(f64::max).unwrap_or(default[axis]);
    }
    extremes
}
