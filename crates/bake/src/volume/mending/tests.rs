//! Trees that are mended by witnesses on a wall at z = 0, which has a lit room before it and a dark one behind it.

use glam::Vec3;
use tetraprobe_probes::math::polygon::Plane;
use tetraprobe_probes::math::sampling::Sampler;
use tetraprobe_probes::volume::partition::{Divider, MOST_PLANES};

use super::tree::{Judge, Tree};
use super::witness::Witness;

const DARK: usize = 0;
const LIT: usize = 1;
/// Another leaf with the same probes as [`LIT`].
const ALSO_LIT: usize = 2;
const JUDGE: Judge = Judge { leaves: &[[0; 8], [1; 8], [1; 8]] };

fn witnesses(seed: u64) -> Vec<Witness> {
    let witness = |number: u32| {
        let (leaf, normal) = if number.is_multiple_of(2) { (LIT, Vec3::Z) } else { (DARK, Vec3::NEG_Z) };
        let position = (Sampler::new(seed, number).random_vector() - 0.5).with_z(0.0);
        Witness { position, normal, across: normal, leaf, weight: 1.0, may_claim: true }
    };
    (0..400).map(witness).collect()
}

fn split(normal: Vec3, offset: f32, below: Tree, above: Tree) -> Tree {
    Tree::Split(Divider::new(Plane { normal, offset }, 0.0), Box::new([below, above]))
}

/// A tree with the wall's own plane, whose strip before the wall past x = 0.3 has this `leaf`.
fn with_strip(leaf: usize) -> Tree {
    split(Vec3::Z, 0.0, Tree::Leaf(DARK), split(Vec3::X, 0.3, Tree::Leaf(LIT), Tree::Leaf(leaf)))
}

#[test]
fn a_dark_strip_on_a_lit_wall_is_given_to_the_room_and_its_plane_goes() {
    let mended = JUDGE.mend(&with_strip(DARK), &witnesses(1), MOST_PLANES);
    assert!(mended == split(Vec3::Z, 0.0, Tree::Leaf(DARK), Tree::Leaf(LIT)));
}

#[test]
fn a_leaf_with_the_right_probes_is_left_alone() {
    assert!(JUDGE.mend(&with_strip(ALSO_LIT), &witnesses(1), MOST_PLANES) == with_strip(ALSO_LIT));
}

#[test]
fn a_wall_that_its_plane_has_missed_gets_one_more_unless_the_tree_is_full() {
    let missed = split(Vec3::Z, 0.1, Tree::Leaf(DARK), Tree::Leaf(LIT));
    let mended = JUDGE.mend(&missed, &witnesses(1), MOST_PLANES);
    assert_eq!(JUDGE.harm(&missed, &witnesses(2)).round(), 200.0);
    assert_eq!((JUDGE.harm(&mended, &witnesses(2)), mended.planes()), (0.0, 2));
    assert!(JUDGE.mend(&missed, &witnesses(1), 1).planes() <= 1);
}

#[test]
fn a_space_that_is_never_seen_takes_nothing_from_a_lit_one() {
    let unseen = |witness: Witness| Witness { may_claim: witness.leaf == LIT, ..witness };
    let witnesses: Vec<Witness> = witnesses(1).into_iter().map(unseen).collect();
    assert!(JUDGE.mend(&Tree::Leaf(LIT), &witnesses, MOST_PLANES) == Tree::Leaf(LIT));
}
