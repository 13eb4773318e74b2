//! What an animation moves through a level is dynamic: the probes light it, and it leaves nothing in them.
//!
//! A reader works out each node's [`Motion`], and gives the parts that really move to their model's movers.
//! [`settle`] then takes back those that have no level to move through.

use std::collections::BTreeMap;

use glam::{DAffine3, DVec3};
use tetraprobe_probes::math::bounds::span;

use super::model::{Instanced, Model, Mover, mean_scale};

/// A part moves if any point of it travels further than this share of its size. Less is a sway, and the part stays
/// about where the bake has it.
const LEAST_MOVE: f64 = 0.2;
/// If a model has more movers than this, they become one mesh, since a camera ray is tested against each in turn.
const MOST_MOVERS: usize = 32;

/// How far all of a file's animations together take a node, at most.
#[derive(Clone, Copy, Debug, Default)]
pub struct Motion {
    /// The distance that its origin covers.
    travel: f64,
    /// The distance that a point covers around the node's origin, for each unit that it lies from there: the angle in
    /// radians, plus the relative change of scale.
    turn: f64,
    /// The index of the topmost animated node among this node and its ancestors. Parts with one root are one object.
    pub root: Option<usize>,
}

impl Motion {
    /// The motion that the node at `index` has by its own keyframes. `travel` is in the units of its parent, `angle` is
    /// in radians, and `scales` are the least and the greatest scale.
    pub fn own(index: usize, travel: f64, angle: f64, scales: [DVec3; 2]) -> Self {
        let [least, most] = scales;
        let change = (most - least).max_element();
        let growth = if change > 0.0 { change / most.abs().max(least.abs()).max_element() } else { 0.0 };
        let turn = angle + growth;
        Self { travel, turn, root: (travel + turn > 0.0).then_some(index) }
    }

    /// The motion in the world of this node's child, which adds its `own`. Each frame leads from its node to the world.
    pub fn of_child(self, own: Self, parent_frame: DAffine3, child_frame: DAffine3) -> Self {
        let arm = child_frame.translation.distance(parent_frame.translation);
        Self {
            travel: self.travel + self.turn * arm + own.travel * mean_scale(parent_frame),
            turn: self.turn + own.turn,
            root: self.root.or(own.root),
        }
    }

    /// The motion of a mesh that follows both nodes, as a skin follows its joints.
    pub fn and(self, other: Self) -> Self {
        Self { travel: self.travel.max(other.travel), turn: self.turn.max(other.turn), root: self.root.or(other.root) }
    }

    fn moves(self, size: f64) -> bool {
        self.travel + self.turn * size > LEAST_MOVE * size
    }
}

/// The diagonal of the box around `points`. It is zero for none.
pub fn diagonal(points: impl IntoIterator<Item = DVec3>) -> f64 {
    let [min, max] = span(points);
    (max - min).max(DVec3::ZERO).length()
}

/// Where one node shows a part: once, or many times if the node has instances.
pub struct Appearance<'a> {
    pub transforms: Vec<DAffine3>,
    pub motion: Motion,
    /// The node's name.
    pub name: &'a str,
}

/// The transform of a part that appears only once. A reader puts such a part in its place itself.
pub fn only_place(appearances: &[Appearance]) -> Option<DAffine3> {
    match appearances {
        [Appearance { transforms, .. }] if transforms.len() == 1 => Some(transforms[0]),
        _ => None,
    }
}

impl Model {
    /// Adds a part that uses this model's materials. It is in its own space, unless it has an [`only_place`].
    pub fn add_appearances(&mut self, part: Model, appearances: Vec<Appearance>) {
        let is_placed = only_place(&appearances).is_some();
        let is_animated = appearances.iter().any(|appearance| appearance.motion.root.is_some());
        let size = if is_animated { diagonal(part.used_positions()) } else { 0.0 };
        // Each object's name and transforms, by the root of its motion. What stands still has no root.
        let mut objects: BTreeMap<Option<usize>, (&str, Vec<DAffine3>)> = BTreeMap::new();
        for Appearance { transforms, motion, name } in appearances {
            let scale = transforms.first().filter(|_| !is_placed).map_or(1.0, |&first| mean_scale(first));
            let root = motion.root.filter(|_| motion.moves(scale * size));
            // A flock is one object, so that its birds can share one mesh.
            let root =
                if objects.len() > MOST_MOVERS { root.and(*objects.keys().last().unwrap_or(&root)) } else { root };
            objects.entry(root).or_insert((name, Vec::new())).1.extend(transforms);
        }
        let parts = std::iter::repeat_n(part, objects.len());
        for ((root, (name, transforms)), part) in objects.into_iter().zip(parts) {
            let owner = match root {
                Some(root) => self.mover(root, name),
                None => &mut *self,
            };
            if is_placed { owner.add_part(part) } else { owner.instanced.push(Instanced { part, transforms }) }
        }
    }

    /// The geometry of the mover with this `root`, which is added under `name` if it is new.
    fn mover(&mut self, root: usize, name: &str) -> &mut Model {
        let index = self.movers.iter().rposition(|mover| mover.root == root).unwrap_or(self.movers.len());
        if index == self.movers.len() {
            self.movers.push(Mover { root, name: name.into(), model: Model::default() });
        }
        &mut self.movers[index].model
    }

    /// Merges each mover for which `is_chosen` holds into the model's static geometry.
    pub fn hold_still(&mut self, mut is_chosen: impl FnMut(&Mover) -> bool) {
        for mover in self.movers.extract_if(.., |mover| is_chosen(mover)).collect::<Vec<_>>() {
            self.add_part(mover.model);
        }
    }

    /// Takes its movers out, each to become a mesh.
    pub fn take_movers(&mut self) -> Vec<Mover> {
        let mut movers = std::mem::take(&mut self.movers);
        if movers.len() > MOST_MOVERS {
            for mover in movers.split_off(1) {
                movers[0].model.add_part(mover.model);
            }
        }
        movers
    }
}

/// Holds still each mover that is at least as large as all static geometry together. Such a mover has no level to move
/// through, and may be the level itself. `is_static` says of each model whether it is in the bake.
pub fn settle(models: &mut [Model], is_static: &[bool]) {
    if models.iter().all(|model| model.movers.is_empty()) {
        return;
    }
    let baked = models.iter().zip(is_static).filter(|(_, is_static)| **is_static);
    let level_size = diagonal(baked.flat_map(|(model, _)| model.still_extremes()));
    for model in models {
        model.hold_still(|mover| diagonal(mover.model.extremes()) >= level_size);
    }
}
