//! Which nodes are part of the scene as it is seen.

use std::collections::{HashMap, HashSet};

use glam::DAffine3;
use ufbx::{ElementType, Node};

use super::notes::Notes;
use super::source::{Author, Source, flag};
use crate::error::{Result, ensure};
use crate::io::text::quoted;

/// Unreal's names for convex hulls, boxes, spheres and capsules.
const COLLISION_PREFIXES: [&str; 4] = ["UCX_", "UBX_", "USP_", "UCP_"];
/// In earlier versions of FBX, nodes that are seen have a visibility of 0 too.
const FIRST_WITH_VISIBILITY: u32 = 6000;

#[derive(Clone, Copy)]
pub struct Shown<'a> {
    pub node: &'a Node,
    /// From the node to the world. Its mesh may have a further transform, which children do not inherit.
    pub frame: DAffine3,
}

/// Parents first, and otherwise in the file's order.
pub fn shown<'a>(source: &Source<'a>, notes: &mut Notes) -> Result<Vec<Shown<'a>>> {
    let hidden_layers = source.scene.display_layers.iter().filter(|layer| !layer.visible);
    let in_hidden_layer: HashSet<u32> =
        hidden_layers.flat_map(|layer| &layer.nodes).map(|node| node.element.typed_id).collect();
    // These two hide an object without its children, though their files say otherwise.
    let hides_children = !matches!(source.author, Author::Blender | Author::Max);
    let has_visibility = source.scene.metadata.version >= FIRST_WITH_VISIBILITY;

    let mut shown = Vec::new();
    let mut waiting: Vec<(&Node, bool)> = vec![(&source.scene.root_node, true)];
    while let Some((node, is_parent_visible)) = waiting.pop() {
        let element = &node.element;
        let inherits = hides_children && flag(element, "Visibility Inheritance") != Some(false);
        // A group switches its levels on and off by the distance that the camera had.
        let is_level = node.parent.as_ref().is_some_and(|parent| parent.attrib_type == ElementType::LodGroup);
        let is_visible = (is_parent_visible || !inherits)
            && (is_level || !has_visibility || node.visible && flag(element, "Show") != Some(false))
            && !in_hidden_layer.contains(&element.typed_id);
        waiting.extend(finest_children(node, notes).into_iter().rev().map(|child| (child, is_visible)));
        if !is_visible || node.all_attribs.is_empty() {
            continue;
        }
        if node.mesh.is_some() && COLLISION_PREFIXES.iter().any(|prefix| element.name.starts_with(prefix)) {
            notes.add("collision hulls are left out", element);
        } else if node.attrib_type != ElementType::Empty && node.attrib_type != ElementType::Bone {
            let is_finite = source.in_world(&node.geometry_to_world).is_finite();
            ensure!(is_finite, "the node {} has a transform that is not finite", quoted(&element.name));
            shown.push(Shown { node, frame: source.in_world(&node.node_to_world) });
        }
    }
    Ok(shown)
}

/// A node's children, less the coarser levels of detail.
fn finest_children<'a>(node: &'a Node, notes: &mut Notes) -> Vec<&'a Node> {
    let mut children: Vec<&Node> = (&node.children).into_iter().collect();
    if node.attrib_type == ElementType::LodGroup {
        // The levels are in the order of their connections, which ufbx's list of children does not keep.
        let is_child = |other: &&Node| other.parent.as_ref().is_some_and(|parent| std::ptr::eq(&**parent, node));
        let connected = node.element.connections_dst.iter().filter_map(|connection| ufbx::as_node(&connection.src));
        return connected.filter(is_child).chain(children).take(1).collect();
    }
    let mut finest = HashMap::new();
    for (name, level) in children.iter().filter_map(|&child| named_level(child)) {
        finest.entry(name).and_modify(|least: &mut u32| *least = level.min(*least)).or_insert(level);
    }
    children.retain(|&child| {
        let is_coarser = named_level(child).is_some_and(|(name, level)| level > finest[name]);
        if is_coarser {
            notes.add("coarser levels of detail are left out", &child.element);
        }
        !is_coarser
    });
    children
}

/// Unity makes a group of siblings with names like `Rock_LOD0` and `Rock_LOD1`.
fn named_level(node: &Node) -> Option<(&str, u32)> {
    let (name, level) = node.element.name.rsplit_once("_LOD")?;
    Some((name, level.parse().ok()?))
}
