//! Unity's `SphericalHarmonicsL2`, as JSON that `JsonUtility` reads. Unity is left-handed, so one axis is mirrored.

use std::f32::consts::FRAC_1_PI;
use std::path::Path;

use glam::{DVec3, Vec3};
use serde::Serialize;
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::lighting::fit::Shading;
use tetraprobe_probes::lighting::{Finish, Lighting};
use tetraprobe_probes::math::sh::Sh;
use tetraprobe_probes::math::sparse::Row;
use tetraprobe_probes::storage::fold;

use super::Export;
use super::engine::Engine;

/// The axis that was turned round when the level came into Unity.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Mirror {
    /// As its FBX importer, glTFast and UnityGLTF all do.
    #[default]
    X,
    Z,
}

impl Mirror {
    fn signs(self) -> DVec3 {
        if self == Self::X { DVec3::new(-1.0, 1.0, 1.0) } else { DVec3::new(1.0, 1.0, -1.0) }
    }

    /// The coefficients whose polynomials are odd in that axis.
    fn odd_coefficients(self) -> [usize; 3] {
        if self == Self::X { [3, 4, 7] } else { [2, 5, 7] }
    }
}

/// Unity blends its probes in Delaunay tetrahedra, without visibility.
pub struct Unity {
    blend: Lighting,
    mirror: Mirror,
}

#[derive(Serialize)]
struct Probe {
    x: f64,
    y: f64,
    z: f64,
    /// The factors of the nine polynomials in E / π, each as r, g and b.
    sh: [f32; 27],
}

impl Unity {
    pub fn new(set: &ProbeSet, mirror: Mirror) -> Result<Self> {
        Ok(Self { blend: Lighting::new(set, Mode::DELAUNAY, Finish::RAW)?, mirror })
    }
}

impl Shading for Unity {
    fn stencil(&self, position: Vec3, normal: Vec3, stencil: &mut Row) {
        self.blend.stencil(position, normal, stencil);
    }
}

impl Engine for Unity {
    fn files(&self, set: &ProbeSet, probes: &[Sh], path: &Path) -> Result<Export> {
        let mirror = self.mirror;
        let probe = |(position, sh): (DVec3, &Sh)| {
            let factors = fold(sh);
            let DVec3 { x, y, z } = position * mirror.signs();
            let sign = |k: usize| if mirror.odd_coefficients().contains(&(k / 3)) { -1.0 } else { 1.0 };
            let sh = std::array::from_fn(|k| factors[k] * (sign(k) * FRAC_1_PI));
            serde_json::to_string(&Probe { x, y, z, sh }).unwrap_or_default()
        };
        let lines: Vec<String> = set.positions().into_iter().zip(probes).map(probe).collect();
        Ok(Export::of_file(path, format!("{{\"probes\": [\n{}\n]}}\n", lines.join(",\n")).into_bytes(), Vec::new()))
    }
}
