//! One cell's tree of planes, and how witnesses correct it.
//!
//! The tree is taken as a decision tree whose classes are the leaves of the probe volume. No plane moves. Each end of
//! it gets the leaf that suits the witnesses that arrive there, or where they disagree, a few more planes. Those are
//! grown and pruned as in Breiman, Friedman, Olshen and Stone, *Classification and Regression Trees*, 1984.

use glam::{Vec2, Vec3};
use tetraprobe_probes::math::lattice::corner_weights;
use tetraprobe_probes::math::polygon::Plane;
use tetraprobe_probes::volume::partition::{Divider, LEAST_BIAS, Link, Split, Target};

use super::witness::Witness;

/// Less harm than this is not worth mending. A witness in plain view that gets all the wrong probes does a harm of 1.
pub const NOTICEABLE: f32 = 0.4;
/// The harm that a new plane must undo.
const PRICE_OF_A_PLANE: f32 = 0.9;
/// The most new planes between an old one and a leaf.
const MOST_NEW_PLANES: usize = 4;
/// New planes are tried along the faces of this many of the witnesses that are wronged.
const FACES_TRIED: usize = 4;
/// They are tried with these normal biases: for a flat wall, a rough one, and the two sides of a rail.
const BIASES: [f32; 3] = [LEAST_BIAS, 16.0 * LEAST_BIAS, 128.0 * LEAST_BIAS];

#[derive(Clone, PartialEq)]
pub enum Tree {
    Leaf(usize),
    /// A plane, and what lies below and above it.
    Split(Divider, Box<[Tree; 2]>),
}

impl Tree {
    pub fn read(link: Link, splits: &[Split]) -> Self {
        match link.target() {
            Target::Leaf(leaf) => Self::Leaf(leaf),
            Target::Split(split) => {
                let Split { divider, children } = splits[split];
                Self::Split(divider, Box::new(children.map(|child| Self::read(child, splits))))
            }
        }
    }

    /// Appends its planes to `splits`, and returns their root.
    pub fn write(&self, splits: &mut Vec<Split>) -> Link {
        match self {
            Self::Leaf(leaf) => Link::leaf(*leaf),
            Self::Split(divider, children) => {
                let children = children.each_ref().map(|child| child.write(splits));
                splits.push(Split { divider: *divider, children });
                Link::split(splits.len() - 1)
            }
        }
    }

    pub fn planes(&self) -> usize {
        match self {
            Self::Leaf(_) => 0,
            Self::Split(_, children) => 1 + children[0].planes() + children[1].planes(),
        }
    }

    /// Two trees on the sides of a plane, which is left out if they are the same.
    fn joined(divider: Divider, [below, above]: [Self; 2]) -> Self {
        if below == above { below } else { Self::Split(divider, Box::new([below, above])) }
    }

    pub fn leaf_for(&self, witness: &Witness) -> usize {
        match self {
            Self::Leaf(leaf) => *leaf,
            Self::Split(divider, children) => children[usize::from(is_above(*divider, witness))].leaf_for(witness),
        }
    }
}

fn is_above(divider: Divider, witness: &Witness) -> bool {
    divider.plane().height(witness.position + divider.bias() * witness.normal) > 0.0
}

/// The witnesses below a plane, and those above it.
fn on_each_side(divider: Divider, witnesses: &[Witness]) -> [Vec<Witness>; 2] {
    witnesses.iter().partition(|witness| !is_above(divider, witness)).into()
}

/// Weighs trees against witnesses.
#[derive(Clone, Copy)]
pub struct Judge<'a> {
    /// The records at the corners of each leaf.
    pub leaves: &'a [[u32; 8]],
}

impl Judge<'_> {
    /// The harm of giving a witness this leaf: its weight, times the share of its light that comes from the wrong
    /// probes. Regions that air joins just outside the cell share their probes, and either will do.
    fn harm_to(self, witness: &Witness, leaf: usize) -> f32 {
        if leaf == witness.leaf {
            return 0.0;
        }
        let is_wrong = |&corner: &usize| self.leaves[leaf][corner] != self.leaves[witness.leaf][corner];
        let weights = corner_weights(witness.position + 0.5);
        witness.weight * (0..8).filter(is_wrong).map(|corner| weights[corner]).sum::<f32>()
    }

    pub fn harm(self, tree: &Tree, witnesses: &[Witness]) -> f32 {
        witnesses.iter().map(|witness| self.harm_to(witness, tree.leaf_for(witness))).sum()
    }

    /// A tree that does the witnesses less harm, with at most `height` planes on the way to any leaf.
    pub fn mend(self, tree: &Tree, witnesses: &[Witness], height: usize) -> Tree {
        match tree {
            Tree::Leaf(leaf) => self.grow(*leaf, witnesses, height.min(MOST_NEW_PLANES)),
            Tree::Split(divider, children) => {
                let sides = on_each_side(*divider, witnesses);
                Tree::joined(*divider, [0, 1].map(|side| self.mend(&children[side], &sides[side], height - 1)))
            }
        }
    }

    /// The best tree of at most this `height` in place of one leaf.
    fn grow(self, leaf: usize, witnesses: &[Witness], height: usize) -> Tree {
        let Some(rival) = self.most_wronged(leaf, witnesses) else { return Tree::Leaf(leaf) };
        let mut choices = vec![Tree::Leaf(leaf), Tree::Leaf(rival)];
        if let Some(divider) = (height > 0).then(|| self.best_divider([leaf, rival], witnesses)).flatten() {
            let children = on_each_side(divider, witnesses).map(|side| self.grow(leaf, &side, height - 1));
            choices.push(Tree::joined(divider, children));
        }
        let priced =
            choices.into_iter().map(|it| (self.harm(&it, witnesses) + PRICE_OF_A_PLANE * it.planes() as f32, it));
        priced.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(Tree::Leaf(leaf), |(_, tree)| tree)
    }

    /// The leaf whose witnesses suffer most under `leaf`, if they do so noticeably and may claim their place.
    fn most_wronged(self, leaf: usize, witnesses: &[Witness]) -> Option<usize> {
        let mut harms = std::collections::BTreeMap::new();
        for witness in witnesses.iter().filter(|witness| witness.leaf != leaf && witness.may_claim) {
            *harms.entry(witness.leaf).or_insert(0.0) += self.harm_to(witness, leaf);
        }
        let noticeable = harms.into_iter().filter(|&(_, harm)| harm >= NOTICEABLE);
        noticeable.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(leaf, _)| leaf)
    }

    /// The plane that best parts the witnesses that would rather have the first of two `leaves` from the others.
    fn best_divider(self, leaves: [usize; 2], witnesses: &[Witness]) -> Option<Divider> {
        let vote = |witness| (witness, self.harm_to(witness, leaves[0]) - self.harm_to(witness, leaves[1]));
        let votes: Vec<(&Witness, f32)> = witnesses.iter().map(vote).filter(|&(_, vote)| vote != 0.0).collect();
        let wronged: Vec<Vec3> = votes.iter().filter(|(_, vote)| *vote > 0.0).map(|(it, _)| it.across).collect();
        let faces = wronged.iter().copied().step_by(wronged.len().div_ceil(FACES_TRIED).max(1));
        let along_faces = faces.flat_map(|normal| BIASES.map(|bias| (normal, bias)));
        let tried = along_faces.chain(Vec3::AXES.map(|axis| (axis, LEAST_BIAS)));
        let best = tried.filter_map(|(normal, bias)| purest(normal, bias, &votes)).min_by(|a, b| a.0.total_cmp(&b.0));
        best.map(|(_, divider)| divider)
    }
}

/// Of the planes with this `normal` and `bias`, the one that leaves the votes on each side most alike, after its Gini
/// impurity. It keeps clear of all witnesses, so that it cannot lie within a flat wall and speckle it.
fn purest(normal: Vec3, bias: f32, votes: &[(&Witness, f32)]) -> Option<(f32, Divider)> {
    let height = |witness: &Witness| normal.dot(witness.position + bias * witness.normal);
    let sides = |vote: f32| Vec2::new(vote.max(0.0), (-vote).max(0.0));
    let mut sorted: Vec<_> = votes.iter().map(|&(witness, vote)| (height(witness), sides(vote))).collect();
    sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let impurity = |sums: Vec2| sums.element_product() / (sums.element_sum() + f32::EPSILON);
    let all: Vec2 = sorted.iter().map(|(_, vote)| vote).sum();
    let mut below = Vec2::ZERO;
    let gaps = sorted.windows(2).filter_map(|pair| {
        let [(low, vote), (high, _)] = [pair[0], pair[1]];
        below += vote;
        (high - low > LEAST_BIAS).then(|| (impurity(below) + impurity(all - below), low.midpoint(high)))
    });
    let (impurity, offset) = gaps.min_by(|a, b| a.0.total_cmp(&b.0))?;
    Some((impurity, Divider::new(Plane { normal, offset }, bias)))
}
