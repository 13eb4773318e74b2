//! How far a file's animations move each node. No frame is played, and a damaged animation moves nothing.

use std::collections::BTreeMap;

use glam::{DQuat, DVec3, DVec4};
use tetraprobe_probes::math::bounds::span;

use super::data::Data;
use super::list::{List, Uint};
use super::schema::{Animation, Keys, Target};
use crate::motion::{Motion, diagonal};

/// All the keys that a node has, in any animation.
#[derive(Default)]
struct Poses {
    translations: Vec<DVec3>,
    rotations: Vec<DQuat>,
    scales: Vec<DVec3>,
}

/// The motion that each animated node has of its own.
pub fn motions(data: &Data) -> BTreeMap<Uint, Motion> {
    let text = data.root.animations.as_ref().map_or("[]", |list| list.get());
    let animations: List<Animation> = serde_json::from_str(text).unwrap_or_default();
    let mut all: BTreeMap<Uint, Poses> = BTreeMap::new();
    for animation in animations.valid() {
        for channel in animation.channels.valid() {
            let Some((node, property)) = animated(&channel.target) else { continue };
            let Ok(keys) = animation.samplers.get(channel.sampler) else { continue };
            let poses = all.entry(node).or_default();
            match property {
                "translation" => poses.translations.extend(values(data, keys).map(DVec3::from)),
                "scale" => poses.scales.extend(values(data, keys).map(DVec3::from)),
                "rotation" => {
                    let unit = |values: [f64; 4]| DVec4::from(values).try_normalize().map(DQuat::from_vec4);
                    poses.rotations.extend(values(data, keys).filter_map(unit));
                }
                _ => {}
            }
        }
    }
    all.into_iter().map(|(node, poses)| (node, poses.motion(node))).collect()
}

/// The node and its property, as the core format or `KHR_animation_pointer` names them.
fn animated(target: &Target) -> Option<(Uint, &str)> {
    if let Some(node) = target.node {
        return Some((node, &target.path));
    }
    let pointer = target.extensions["KHR_animation_pointer"]["pointer"].as_str()?;
    let (node, property) = pointer.strip_prefix("/nodes/")?.split_once('/')?;
    Some((Uint(node.parse().ok()?), property))
}

fn values<const N: usize>(data: &Data, keys: &Keys) -> impl Iterator<Item = [f64; N]> {
    // A cubic key is a tangent, a value and a tangent.
    let (first, step) = if keys.interpolation.as_deref() == Some("CUBICSPLINE") { (1, 3) } else { (0, 1) };
    let all = data.read::<N>(keys.output).unwrap_or_default().into_iter().skip(first).step_by(step);
    all.filter(|value| value.iter().all(|part| part.is_finite()))
}

impl Poses {
    fn motion(self, node: Uint) -> Motion {
        let travel = diagonal(self.translations);
        let from_first = |rotation: &DQuat| 2.0 * rotation.dot(self.rotations[0]).abs().min(1.0).acos();
        let angle = self.rotations.iter().filter(|&it| *it != self.rotations[0]).map(from_first).fold(0.0, f64::max);
        Motion::own(node.0, travel, angle, span(self.scales))
    }
}
