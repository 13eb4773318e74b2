//! *Statues* are closed objects with thousands of small faces, such as scans. Planes cannot follow them without leaving
//! specks, and no one looks at them from within. So they get no planes, and no sample point lies inside them.
//!
//! Winding alone proves nothing. A piece of mesh is a statue only if, from behind most of its faces, nearly all that is
//! seen are the backs of its own faces, those are tiny beside the space, and it is far darker there than outside.

use std::sync::Arc;

use glam::Vec3;
use rayon::prelude::*;
use tetraprobe_probes::math::color::luminance;
use tetraprobe_probes::math::sampling::{Sampler, cosine_hemisphere};
use tetraprobe_probes::math::sets::Sets;

use crate::trace::geometry::{Geometry, Surface};
use crate::trace::{Ray, Termination, Tracer};

/// A piece with fewer faces is no statue.
const LEAST_FACES: usize = 2000;
/// The faces from which a piece is tested, with one ray and one path to each side.
const TESTS: usize = 256;
/// The share of a piece's inward rays that must meet its own back faces.
const CLOSED: f32 = 0.85;
/// The inward rays' median length must be this many times the width of a face.
const FINENESS: f32 = 15.0;
/// The light inside is at most this share of that outside.
const DIM: f32 = 0.1;
/// Faces whose normals have a greater cosine than this are one flat wall.
const FLAT_COSINE: f32 = 0.9999;
/// At most this share of a statue is any one flat wall.
const MOST_FLAT_SHARE: f32 = 0.1;

pub struct Statues {
    geometry: Arc<Geometry>,
    /// Whether each stored triangle belongs to a statue. The first instance of a shape stands for all.
    members: Vec<bool>,
}

impl Statues {
    pub fn find(tracer: &Tracer) -> Self {
        let mut members = Vec::new();
        for faces in tracer.geometry.runs().into_iter().map(|runs| runs.run(0)) {
            let corners = |face| tracer.geometry.face(face).corners().map(|corner| corner.to_array().map(f32::to_bits));
            let (piece_of_face, count) = Sets::of_connected(faces.clone().map(corners)).numbered();
            let mut pieces = vec![Vec::new(); count];
            for (face, &piece) in faces.zip(&piece_of_face) {
                pieces[piece].push(face);
            }
            let verdicts: Vec<bool> =
                pieces.par_iter().map(|faces| faces.len() >= LEAST_FACES && is_statue(tracer, faces)).collect();
            members.extend(piece_of_face.into_iter().map(|piece| verdicts[piece]));
        }
        Self { geometry: tracer.geometry.clone(), members }
    }

    pub fn has(&self, face: u32) -> bool {
        self.members[self.geometry.stored_index(face)]
    }

    pub fn is_inside_of_one(&self, hit: &Surface) -> bool {
        !hit.front && self.has(hit.face)
    }
}

/// `faces` are in rising order.
fn is_statue(tracer: &Tracer, faces: &[u32]) -> bool {
    let geometry = &tracer.geometry;
    let tested: Vec<u32> = (0..TESTS).map(|test| faces[test * faces.len() / TESTS]).collect();
    let mut depths = Vec::new();
    let mut inside = 0.0;
    let mut outside = 0.0;
    for (test, &face) in (0..).zip(&tested) {
        let face = geometry.face(face);
        let center = face.center();
        let front = face.normal();
        let mut sampler = Sampler::new(0, test);
        let beside = |normal: Vec3| center + 2.0 * face.clearance() * normal;
        let inward = Ray::new(beside(-front), cosine_hemisphere(-front, sampler.stratified()[0]));
        let own_back = geometry.first_solid(&inward).filter(|hit| !hit.front && faces.binary_search(&hit.face).is_ok());
        depths.extend(own_back.map(|hit| hit.distance / face.area().sqrt()));
        let mut light =
            |normal| luminance(tracer.probe_irradiance(beside(normal), normal, &mut sampler, Termination::ENDLESS));
        inside += light(-front);
        outside += light(front);
    }
    depths.sort_by(f32::total_cmp);
    let normals = || tested.iter().map(|&face| geometry.face(face).normal());
    let flattest = normals().map(|normal| normals().filter(|other| other.dot(normal) > FLAT_COSINE).count()).max();
    depths.len() as f32 >= CLOSED * TESTS as f32
        && depths[depths.len() / 2] >= FINENESS
        && inside <= DIM * outside
        && flattest.is_some_and(|flattest| flattest as f32 <= MOST_FLAT_SHARE * TESTS as f32)
}
