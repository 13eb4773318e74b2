//! Toon outlines are modelled as an *inverted hull*: a dark, slightly larger copy of a mesh whose faces look inward.
//! Engines cull back faces, so only its rim shows. Here surfaces have two sides, and it would hide the mesh and shut
//! out its light. So it is left out.

use std::collections::{BTreeMap, BTreeSet};

use glam::DVec3;
use rayon::prelude::*;
use tetraprobe_probes::math::bounds::span;

use super::pieces::intersect;
use crate::material::Material;
use crate::mesh::area_vector;
use crate::model::Model;

/// An outline's colour is below this in every channel.
const MOST_BRIGHTNESS: f32 = 0.1;
/// The area vectors of a closed surface cancel. A hull's sum is at most this share of its area.
const MOST_OPEN: f64 = 0.25;
/// The gap between a hull and the mesh within it is at most this share of the hull's mean radius. In a room, the far
/// wall is at twice that radius.
const MOST_GAP: f64 = 0.25;
/// The faces of a hull that are tested for an *original*: a face of another material just in front, which looks back.
const TESTED_FACES: usize = 32;
/// How many of the tested faces may have no original.
const MOST_MISSES: usize = 8;
/// The least cosine between a face's normal and that of its original, reversed.
const LEAST_COSINE: f64 = 0.7;

/// Takes the outlines out of `model`, and returns the names of their materials.
pub fn remove(model: &mut Model) -> Vec<String> {
    let materials = std::mem::take(&mut model.materials);
    let mut removed = BTreeSet::new();
    model.for_each_part(&mut |part| removed.extend(remove_from_part(part, &materials)));
    model.materials = materials;
    removed.into_iter().map(|material| model.materials[material as usize].name.clone()).collect()
}

/// Takes the outlines out of a part's own triangles, and returns the indices of their materials.
fn remove_from_part(part: &mut Model, materials: &[Material]) -> BTreeSet<u32> {
    let mut dark: BTreeMap<u32, Vec<[DVec3; 3]>> = BTreeMap::new();
    for triangle in part.triangles.iter().filter(|triangle| is_dark(&materials[triangle.material as usize])) {
        dark.entry(triangle.material).or_default().push(part.corners(triangle));
    }
    dark.retain(|&material, faces| is_hull(part, material, faces));
    part.triangles.retain(|triangle| !dark.contains_key(&triangle.material));
    dark.into_keys().collect()
}

fn is_dark(material: &Material) -> bool {
    (material.albedo + material.emission).max_element() < MOST_BRIGHTNESS && material.glass.is_none()
}

fn center([a, b, c]: [DVec3; 3]) -> DVec3 {
    (a + b + c) / 3.0
}

/// Whether `faces`, which are all of `material`, close around faces of other materials that look back at them.
fn is_hull(part: &Model, material: u32, faces: &[[DVec3; 3]]) -> bool {
    let Some(radius) = inward_radius(faces) else { return false };
    let has_original = |face: [DVec3; 3]| {
        let origin = center(face);
        let inward = area_vector(face).normalize();
        part.triangles.par_iter().filter(|other| other.material != material).any(|other| {
            let other = part.corners(other).map(|corner| corner - origin);
            intersect(other, inward).is_some_and(|hit| hit.distance <= MOST_GAP * radius)
                && -area_vector(other).normalize().dot(inward) >= LEAST_COSINE
        })
    };
    let tested = (0..TESTED_FACES).map(|test| faces[test * faces.len() / TESTED_FACES]);
    tested.filter(|&face| !has_original(face)).nth(MOST_MISSES).is_none()
}

/// The mean radius of what the faces enclose, if they are about closed and look inward: three times the volume over
/// the area. The volume is by the divergence theorem.
fn inward_radius(faces: &[[DVec3; 3]]) -> Option<f64> {
    let [min, max] = span(faces.iter().flatten().copied());
    let mut sum = DVec3::ZERO;
    let mut area = 0.0;
    let mut inward_flux = 0.0;
    for &face in faces {
        let vector = area_vector(face);
        sum += vector;
        area += vector.length();
        inward_flux += vector.dot(min.midpoint(max) - center(face));
    }
    (inward_flux > 0.0 && sum.length() <= MOST_OPEN * area).then(|| inward_flux / area)
}
