//! The scene model, and one reader for each format.

mod assemble;
mod assume;
mod builtin;
pub mod camera;
pub mod cutout;
mod description;
mod digest;
pub mod environment;
mod figure;
#[cfg(test)]
pub mod house;
mod instances;
pub mod layers;
pub mod light;
pub mod light_facts;
pub mod material;
pub mod mesh;
mod model;
mod motion;
pub mod normals;
mod power;
mod read;
mod split;
pub mod sun;
mod tables;
pub mod texture;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::{DVec3, UVec3};

use crate::error::{Error, Result};
use crate::io;
use crate::math::bounds::Bounds;
use crate::math::sh::Sh;
use crate::mix::{Track, TrackId};
use crate::probes::layout::Layout;
#[cfg(feature = "gpu")]
pub use builtin::PAPER;
use camera::Camera;
pub use description::Up;
use environment::Environment;
use light::{Light, SceneLight};
use material::Material;
use mesh::Mesh;

/// Meshes, materials and lights, with the probes and the camera that the scene's file asks for.
///
/// Cloning one is cheap: meshes and images are shared.
#[derive(Clone, Default)]
pub struct Scene {
    pub(crate) name: String,
    /// Every position below is measured from here. See [`crate::probes::layout::working_origin`].
    pub(crate) origin: DVec3,
    pub(crate) meshes: Vec<Arc<Mesh>>,
    pub(crate) materials: Vec<Material>,
    pub(crate) environment: Environment,
    /// The suns and lamps that shine. They are those of `rig` under the default mix.
    pub(crate) lights: Vec<Light>,
    pub(crate) rig: Vec<SceneLight>,
    /// Empty if it has no layers.
    pub(crate) tracks: Vec<Track>,
    /// That of each of `lights`, in a scene that [`Self::weighted`] has made.
    pub(crate) light_tracks: Vec<TrackId>,
    pub(crate) probes: ProbePlan,
    /// How many probes the baker is to place itself, in the box of `probes`.
    pub(crate) scatter: Option<u32>,
    /// The most bytes that an adaptive look-up may read.
    pub(crate) budget: Option<u64>,
    /// If set, the probes get this light, and no path is traced for them.
    pub(crate) painted: Option<Paint>,
    pub(crate) camera: Option<Camera>,
    /// The first that a mesh brings. It may be one that its artist never looked through.
    pub(crate) mesh_camera: Option<Camera>,
    /// If set, it takes the place of the exposure that is fitted to the view.
    pub(crate) exposure: Option<f32>,
    /// Whether it is first shown twice, with trilinear blending beside tetrahedral.
    pub(crate) opens_as_pair: bool,
    pub(crate) warnings: Vec<String>,
    /// What was taken to be meant, and how to say otherwise.
    pub(crate) assumptions: Vec<String>,
    /// Every file that was read.
    pub(crate) files: Vec<PathBuf>,
    /// The CRC-32 of each of those as it was read, or 0 if it could not be.
    pub(crate) checksums: Vec<u32>,
    /// The real paths of those that lie neither in the scene file's folder nor in a model's.
    pub(crate) outside_files: BTreeSet<PathBuf>,
    pub(crate) mesh_options: MeshOptions,
}

/// What a user may say of a bare mesh. A scene file has a key for each.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct MeshOptions {
    pub up: Up,
    /// The name of a material variant.
    pub variant: Option<String>,
    /// A factor on its suns and lamps.
    pub lamp_scale: Option<f32>,
}

/// Gives a probe its light, from a seed and the probe's index.
pub(crate) type Paint = fn(u64, usize) -> Sh;

/// What a scene says of its probes. What it leaves out is fitted to the meshes.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum ProbePlan {
    Grid { bounds: Option<Bounds>, size: Option<UVec3> },
    Listed(Layout),
}

impl Default for ProbePlan {
    fn default() -> Self {
        Self::Grid { bounds: None, size: None }
    }
}

pub fn is_bare_mesh(path: &Path) -> bool {
    !is_builtin(path) && io::extension(path) != "toml"
}

pub fn is_builtin(path: &Path) -> bool {
    path.to_str().and_then(builtin::find).is_some()
}

/// The scene as its files have it. [`Scene::open`] adds a bare mesh's daylight.
pub(crate) fn load(path: &Path, options: &MeshOptions) -> Result<Scene> {
    let given = [
        ("--up", "up", options.up != Up::Y),
        ("--variant", "variant", options.variant.is_some()),
        ("--lamp-scale", "lamp_scale", options.lamp_scale.is_some()),
    ];
    if let Some((flag, key, _)) = given.into_iter().find(|&(.., is_given)| is_given && !is_bare_mesh(path)) {
        let cause = format!("{flag} is for bare meshes; in a scene file, give each [[mesh]] its own `{key}`");
        return Err(Error::Usage(cause));
    }
    if let Some(scene) = path.to_str().and_then(builtin::open) {
        return scene;
    }
    let mut files = read::Files::default();
    if io::extension(path) == "toml" {
        let text = files.text(path)?;
        files.add_home(path);
        assemble::scene(path, description::parse(path, &text)?, files)
    } else {
        assemble::bare_mesh(path, options, files)
    }
}

impl Scene {
    /// What was missing or had to be mended in the scene's files.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    pub(crate) fn bounds(&self) -> Bounds {
        self.meshes.iter().fold(Bounds::EMPTY, |bounds, mesh| bounds.union(mesh.bounds)).or_unit()
    }

    /// Whether it leaves the density of its probes to the baker.
    pub(crate) fn is_adaptive(&self) -> bool {
        matches!(self.probes, ProbePlan::Grid { size: None, .. }) && self.scatter.is_none() && self.painted.is_none()
    }

    /// Whether it has a light, an environment or a triangle that is not black.
    pub(crate) fn has_light(&self) -> bool {
        let mut triangles = self.meshes.iter().flat_map(|mesh| &mesh.shapes).flat_map(|shape| &shape.triangles);
        self.lights.iter().any(Light::shines)
            || self.environment.shines()
            || triangles.any(|triangle| self.materials[triangle.material as usize].emission != glam::Vec3::ZERO)
    }

    pub(crate) fn triangle_count(&self) -> usize {
        self.meshes.iter().map(|mesh| mesh.triangle_count()).sum()
    }
}
