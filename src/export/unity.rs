//! Unity's `SphericalHarmonicsL2`, as JSON that `JsonUtility` reads. Unity is left-handed, so z is mirrored.

use std::f32::consts::FRAC_1_PI;
use std::path::Path;

use glam::Vec3;
use serde::Serialize;

use super::Export;
use super::engine::Engine;
use crate::blend::Mode;
use crate::error::Result;
use crate::lighting::fit::Shading;
use crate::lighting::{Finish, Lighting};
use crate::math::sh::Sh;
use crate::math::sparse::Row;
use crate::probes::ProbeSet;
use crate::probes::storage::fold;

/// The coefficients whose polynomials are odd in z.
const MIRRORED: [usize; 3] = [2, 5, 7];

/// Unity blends its probes in Delaunay tetrahedra, without visibility.
pub struct Unity(Lighting);

#[derive(Serialize)]
struct Probe {
    x: f64,
    y: f64,
    z: f64,
    /// The factors of the nine polynomials in E / π, each as r, g and b.
    sh: [f32; 27],
}

impl Unity {
    pub fn new(set: &ProbeSet) -> Result<Self> {
        Lighting::new(set, Mode::DELAUNAY, Finish::RAW).map(Self)
    }
}

impl Shading for Unity {
    fn stencil(&self, position: Vec3, normal: Vec3, stencil: &mut Row) {
        self.0.stencil(position, normal, stencil);
    }
}

impl Engine for Unity {
    fn files(&self, set: &ProbeSet, probes: &[Sh], path: &Path) -> Export {
        let probe = |(position, sh): (glam::DVec3, &Sh)| {
            let factors = fold(sh);
            let sh =
                std::array::from_fn(|k| factors[k] * if MIRRORED.contains(&(k / 3)) { -FRAC_1_PI } else { FRAC_1_PI });
            serde_json::to_string(&Probe { x: position.x, y: position.y, z: -position.z, sh }).unwrap_or_default()
        };
        let lines: Vec<String> = set.positions().into_iter().zip(probes).map(probe).collect();
        Export {
            files: vec![(path.into(), format!("{{\"probes\": [\n{}\n]}}\n", lines.join(",\n")).into_bytes())],
            notes: Vec::new(),
        }
    }
}
