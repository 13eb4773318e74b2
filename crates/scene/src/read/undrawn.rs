//! Leaves out what an engine does not draw: hidden nodes, colliders, navigation meshes, occluders and coarser levels
//! of detail. This is the one rule for all formats. A reader lists its nodes with what the file says of each, and the
//! rule adds what their names say, and then what the scene file says.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::Path;

use tetraprobe_probes::io::text::{quoted, some_of};

use super::{Choices, Files};

/// Why a node is left out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reason {
    /// The mesh file marks it as hidden.
    Hidden,
    /// The scene file lists it in `hide`.
    Listed,
    Collider,
    NavigationMesh,
    Occluder,
    CoarserLevel,
    /// Its name has Godot's `-noimp`.
    NotImported,
}

/// Unreal's prefixes for convex hulls, boxes, spheres and capsules.
const COLLIDER_PREFIXES: [&str; 4] = ["UCX_", "UBX_", "USP_", "UCP_"];
/// Godot's suffixes. They mean nothing else, so they count wherever an exporter has put them in a name.
const TAGS: [(&str, Reason); 5] = [
    ("colonly", Reason::Collider),
    ("convcolonly", Reason::Collider),
    ("navmesh", Reason::NavigationMesh),
    ("occonly", Reason::Occluder),
    ("noimp", Reason::NotImported),
];
/// Plain words count only at the end of a name, alone or with an s.
const LAST_WORDS: [(&str, Reason); 3] =
    [("collider", Reason::Collider), ("collision", Reason::Collider), ("occluder", Reason::Occluder)];
/// After one of these words, a word of [`LAST_WORDS`] describes a mesh that is drawn, as in `Grass_NoCollision`.
const QUALIFIERS: [&str; 5] = ["no", "non", "not", "with", "without"];

/// A node of a file, or in a format without nodes, an object or a group.
pub struct Node<'a> {
    pub name: &'a str,
    /// The parent's index in the list of nodes. Parents come before their children.
    pub parent: Option<usize>,
    pub has_mesh: bool,
    /// The reason that the file itself gives for leaving this node out.
    pub mark: Option<Reason>,
    /// Whether a hidden parent hides it too.
    pub inherits_visibility: bool,
}

impl<'a> Node<'a> {
    /// A node that its file does not mark.
    pub fn named(name: &'a str, parent: Option<usize>, has_mesh: bool) -> Self {
        Self { name, parent, has_mesh, mark: None, inherits_visibility: true }
    }
}

impl Reason {
    /// Whether this reason also leaves out a node's children. A collider's children are drawn, unless it has no mesh
    /// and so is only their group. A navigation node is often the parent of the game level that it was made for.
    fn covers_children(self, has_mesh: bool) -> bool {
        match self {
            Self::Hidden | Self::Listed | Self::CoarserLevel | Self::NotImported => true,
            Self::Collider | Self::Occluder => !has_mesh,
            Self::NavigationMesh => false,
        }
    }

    /// What a note calls such nodes. Hidden nodes get no note, since the user hid them.
    fn plural(self) -> Option<&'static str> {
        match self {
            Self::Hidden | Self::Listed => None,
            Self::Collider => Some("colliders"),
            Self::NavigationMesh => Some("navigation meshes"),
            Self::Occluder => Some("occluders"),
            Self::CoarserLevel => Some("coarser levels of detail"),
            Self::NotImported => Some("nodes that Godot does not import"),
        }
    }
}

/// Whether each of `nodes` is drawn. Colliders and the like that are left out get a note.
pub fn drawn(nodes: &[Node], choices: &Choices, path: &Path, files: &mut Files) -> Vec<bool> {
    for pattern in choices.show.iter().chain(&choices.hide) {
        if !nodes.iter().any(|node| matches(pattern, node.name)) {
            files.warn(path, format!("`show` or `hide` names {}, and no node is called that", quoted(pattern)));
        }
    }
    let mut reasons = reasons_for(nodes, &by_names(nodes), choices);
    // Whoever opens a file of nothing but colliders wants to see them.
    if !nodes.iter().zip(&reasons).any(|(node, reason)| node.has_mesh && reason.is_none()) {
        reasons = reasons_for(nodes, &vec![None; nodes.len()], choices);
    }
    let mut left_out: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
    for (node, reason) in nodes.iter().zip(&reasons).filter(|(node, _)| node.has_mesh) {
        if let Some(kind) = reason.and_then(Reason::plural) {
            left_out.entry(kind).or_default().insert(node.name);
        }
    }
    for (kind, names) in left_out {
        files.assume(path, format!("{kind} are left out ({}); `show` in a scene file keeps them", some_of(&names)));
    }
    reasons.iter().map(Option::is_none).collect()
}

/// Why each node is left out, if it is. `by_name` is what each one's own name says.
fn reasons_for(nodes: &[Node], by_name: &[Option<Reason>], choices: &Choices) -> Vec<Option<Reason>> {
    let mut reasons = Vec::new();
    let mut for_children: Vec<Option<Reason>> = Vec::new();
    for (node, &named) in nodes.iter().zip(by_name) {
        let is_in = |patterns: &[String]| patterns.iter().any(|pattern| matches(pattern, node.name));
        let inherited = node.parent.and_then(|parent| for_children[parent]);
        let inherited = inherited.filter(|&reason| reason != Reason::Hidden || node.inherits_visibility);
        let (own, inherited) = match (is_in(&choices.hide), is_in(&choices.show)) {
            (true, _) => (Some(Reason::Listed), None),
            (false, true) => (None, None),
            (false, false) => (node.mark.or(named), inherited),
        };
        reasons.push(inherited.or(own));
        for_children.push(inherited.or(own.filter(|reason| reason.covers_children(node.has_mesh))));
    }
    reasons
}

/// The reason that each node's name gives for leaving it out. A level of detail is compared with its siblings.
fn by_names(nodes: &[Node]) -> Vec<Option<Reason>> {
    let levels: Vec<(String, u32)> = nodes.iter().map(|node| level_of_detail(node.name)).collect();
    let mut finest: HashMap<(Option<usize>, &str), u32> = HashMap::new();
    for (node, (family, level)) in nodes.iter().zip(&levels).filter(|(node, _)| node.mark.is_none()) {
        finest.entry((node.parent, family)).and_modify(|least| *least = (*least).min(*level)).or_insert(*level);
    }
    let reason = |(node, (family, level)): (&Node, &(String, u32))| {
        let is_coarser = finest.get(&(node.parent, family.as_str())).is_some_and(|finest| level > finest);
        kind_named(node.name).or(is_coarser.then_some(Reason::CoarserLevel))
    };
    nodes.iter().zip(&levels).map(reason).collect()
}

/// The name without its level, and the level: `rock.001` and 2 for `Rock_LOD2.001`. A name that has none is level 0.
fn level_of_detail(name: &str) -> (String, u32) {
    let name = name.to_lowercase();
    let split = name.rsplit_once("lod").and_then(|(before, after)| {
        let stem = before.strip_suffix(['_', '-', '.', ' ']).or(before.is_empty().then_some(before))?;
        let rest = after.trim_start_matches(|it: char| it.is_ascii_digit());
        let level = after[..after.len() - rest.len()].parse().ok()?;
        Some((format!("{stem}{rest}"), level))
    });
    split.unwrap_or((name, 0))
}

fn kind_named(name: &str) -> Option<Reason> {
    if COLLIDER_PREFIXES.iter().any(|prefix| name.starts_with(prefix)) {
        return Some(Reason::Collider);
    }
    let words = words_of(name);
    let has_tag = |tag: &str| (1..=3).any(|count| words.windows(count).any(|some| some.concat() == tag));
    if let Some(&(_, reason)) = TAGS.iter().find(|(tag, _)| has_tag(tag)) {
        return Some(reason);
    }
    let mut backward = words.iter().rev().skip_while(|word| *word == "mesh");
    let last = backward.next()?.trim_end_matches('s');
    let is_qualified = backward.next().is_some_and(|word| QUALIFIERS.contains(&word.as_str()));
    LAST_WORDS.iter().find(|(word, _)| *word == last && !is_qualified).map(|&(_, reason)| reason)
}

/// A name's words in lower case. A word ends at any non-letter, and before a capital that follows a small letter.
fn words_of(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut follows_small = false;
    for letter in name.chars() {
        if follows_small && letter.is_uppercase() {
            spaced.push(' ');
        }
        spaced.push(if letter.is_alphabetic() { letter } else { ' ' });
        follows_small = letter.is_lowercase();
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

/// A `*` in `pattern` stands for any text.
fn matches(pattern: &str, name: &str) -> bool {
    let Some((start, more)) = pattern.split_once('*') else { return pattern == name };
    let (middle, end) = more.rsplit_once('*').unwrap_or(("", more));
    let between = name.strip_prefix(start).and_then(|rest| rest.strip_suffix(end));
    between.and_then(|text| middle.split('*').try_fold(text, |rest, part| Some(rest.split_once(part)?.1))).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The names of the meshes that are drawn. Each node has its name, its parent, and whether it has a mesh.
    fn left<'a>(nodes: &[(&'a str, Option<usize>, bool)], choices: &Choices) -> Vec<&'a str> {
        let nodes: Vec<Node> =
            nodes.iter().map(|&(name, parent, has_mesh)| Node::named(name, parent, has_mesh)).collect();
        let drawn = drawn(&nodes, choices, Path::new("a"), &mut Files::default());
        nodes
            .iter()
            .zip(drawn)
            .filter(|(node, is_drawn)| node.has_mesh && *is_drawn)
            .map(|(node, _)| node.name)
            .collect()
    }

    fn siblings<'a>(names: &[&'a str]) -> Vec<&'a str> {
        left(&names.iter().map(|&name| (name, None, true)).collect::<Vec<_>>(), &Choices::default())
    }

    #[test]
    fn the_names_of_each_engine_are_known_and_their_look_alikes_are_drawn() {
        let undrawn = [
            "UCX_Wall_01",
            "Window-colonly",
            "Door_ConvColOnly.001",
            "Door$colonly_Cube",
            "Floor-navmesh",
            "NavMesh",
            "Hill-occonly2",
            "Guide-noimp",
            "piano_collider",
            "WallCollisionMesh",
            "Occluder 3",
        ];
        let drawn = ["Hut-col", "Hut-convcol", "Hill-occ", "Grass_NoCollision", "Collider ring", "Colony", "mesh", ""];
        assert_eq!(siblings(&[&undrawn[..], &drawn].concat()), drawn);
    }

    #[test]
    fn a_level_of_detail_is_left_out_only_beside_a_finer_one() {
        let names = ["Rock_LOD1", "Rock_LOD0", "Rock_LOD1.001", "tree", "Tree_lod2", "Far_LOD3", "Explod1", "Explod2"];
        assert_eq!(siblings(&names), ["Rock_LOD0", "Rock_LOD1.001", "tree", "Far_LOD3", "Explod1", "Explod2"]);
        let apart = [("a", None, false), ("LOD0", Some(0), true), ("LOD1", Some(0), true), ("LOD1", None, true)];
        assert_eq!(left(&apart, &Choices::default()), ["LOD0", "LOD1"]);
    }

    #[test]
    fn a_group_of_colliders_takes_its_children_and_a_collider_or_a_navigation_node_does_not() {
        let nodes = [
            ("Colliders", None, false),
            ("box", Some(0), true),
            ("Door-colonly", None, true),
            ("door", Some(2), true),
            ("NavMesh", None, false),
            ("level", Some(4), true),
        ];
        assert_eq!(left(&nodes, &Choices::default()), ["door", "level"]);
    }

    #[test]
    fn the_scene_file_has_the_last_word_and_names_alone_never_empty_a_file() {
        let nodes = [("Hadron_Collider", None, true), ("Proxy_a_1", None, true), ("Proxy", None, true)];
        let choices = Choices { show: vec!["Hadron*".into()], hide: vec!["P*_*_1".into()], ..Choices::default() };
        assert_eq!(left(&nodes, &choices), ["Hadron_Collider", "Proxy"]);
        assert_eq!(siblings(&["UCX_a", "UCX_b"]), ["UCX_a", "UCX_b"]);
    }
}
