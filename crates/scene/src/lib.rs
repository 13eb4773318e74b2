//! The scene model, and one reader for each format.

mod assemble;
mod assume;
pub mod camera;
pub mod cutout;
mod description;
mod digest;
pub mod environment;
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
pub mod panics;
mod power;
mod read;
mod split;
pub mod sun;
mod tables;
pub mod texture;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use camera::Camera;
pub use description::Up;
use environment::{Environment, Panorama};
use glam::{DVec3, UVec3};
use light::{Light, SceneLight};
use material::Material;
use mesh::Mesh;
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::io;
use tetraprobe_probes::layout::Layout;
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_probes::math::sh::Sh;
use tetraprobe_probes::mix::{GroupId, LightGroups};

/// Meshes, materials and lights, with the probes and the camera that the scene's file asks for.
///
/// Cloning one is cheap: meshes and images are shared.
#[derive(Clone, Default)]
pub struct Scene {
    pub name: String,
    /// Every position below is measured from here. See [`tetraprobe_probes::layout::working_origin`].
    pub origin: DVec3,
    pub meshes: Vec<Arc<Mesh>>,
    pub materials: Vec<Material>,
    pub environment: Environment,
    /// The suns and lamps that shine. They are those of `rig` under the default mix.
    pub lights: Vec<Light>,
    pub rig: Vec<SceneLight>,
    pub groups: LightGroups,
    /// That of each of `lights`, in a scene that [`Self::weighted`] has made.
    pub light_groups: Vec<GroupId>,
    pub probes: ProbePlan,
    /// If set, the probes get this light, and no path is traced for them. Only the paper's figure has it.
    pub painted: Option<Paint>,
    pub viewpoint: Viewpoint,
    pub warnings: Vec<String>,
    /// What was taken to be meant, and how to say otherwise.
    pub assumptions: Vec<String>,
    pub sources: Sources,
}

/// What a scene was made from.
#[derive(Clone, Default)]
pub struct Sources {
    /// Every file that was read.
    pub files: Vec<PathBuf>,
    /// The CRC-32 of each of those as it was read, or 0 if it could not be.
    pub checksums: Vec<u32>,
    /// The real paths of those that lie neither in the scene file's folder nor in a model's.
    pub outside_files: BTreeSet<PathBuf>,
    pub mesh_options: MeshOptions,
}

/// The camera that a scene's files have.
#[derive(Clone, Copy, Default)]
pub enum Viewpoint {
    #[default]
    Unknown,
    /// The first that a mesh brings. It may be one that its artist never looked through.
    OfMesh(Camera),
    /// The scene file's.
    Given(Camera),
}

impl Viewpoint {
    pub fn given(self) -> Option<Camera> {
        if let Self::Given(camera) = self { Some(camera) } else { None }
    }
}

/// What a user may say of a bare mesh. A scene file has a key for each.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct MeshOptions {
    pub up: Up,
    /// The name of a material variant.
    pub variant: Option<String>,
    /// A factor on its suns and lamps.
    pub lamp_scale: Option<f32>,
}

/// Gives a probe its light, from a seed and the probe's index.
pub type Paint = fn(u64, usize) -> Sh;

/// What a scene says of its probes. A box that it leaves out is fitted to the meshes.
#[derive(Clone, Debug, PartialEq)]
pub enum ProbePlan {
    /// The baker chooses the density. `budget` is the most bytes that the look-up may read.
    Adaptive {
        bounds: Option<Bounds>,
        budget: Option<u64>,
    },
    /// A uniform grid with so many probes on each axis.
    Grid {
        bounds: Option<Bounds>,
        size: UVec3,
    },
    /// So many probes, which the baker places.
    Scattered {
        bounds: Option<Bounds>,
        count: u32,
    },
    Listed(Layout),
}

impl Default for ProbePlan {
    fn default() -> Self {
        Self::Adaptive { bounds: None, budget: None }
    }
}

impl ProbePlan {
    pub fn bounds(&self) -> Option<Bounds> {
        match *self {
            Self::Adaptive { bounds, .. } | Self::Grid { bounds, .. } | Self::Scattered { bounds, .. } => bounds,
            Self::Listed(_) => None,
        }
    }

    pub fn budget(&self) -> Option<u64> {
        if let Self::Adaptive { budget, .. } = *self { budget } else { None }
    }

    pub fn scattered_count(&self) -> Option<u32> {
        if let Self::Scattered { count, .. } = *self { Some(count) } else { None }
    }
}

pub fn is_bare_mesh(path: &Path) -> bool {
    io::extension(path) != "toml"
}

/// The scene as its files have it. Whether a bare mesh needs daylight takes rays to tell, so that is left to the caller.
pub fn load(path: &Path, options: &MeshOptions) -> Result<Scene> {
    load_from(read::Files::default(), path, options)
}

/// As [`load`], for a scene whose files are compiled into the program. `files` holds each one's name and text.
pub fn load_embedded(files: &'static [(&str, &str)], path: &Path, options: &MeshOptions) -> Result<Scene> {
    load_from(read::Files::embedded(files), path, options)
}

fn load_from(mut files: read::Files, path: &Path, options: &MeshOptions) -> Result<Scene> {
    let given = [
        ("--up", "up", options.up != Up::Y),
        ("--variant", "variant", options.variant.is_some()),
        ("--lamp-scale", "lamp_scale", options.lamp_scale.is_some()),
    ];
    if let Some((flag, key, _)) = given.into_iter().find(|&(.., is_given)| is_given && !is_bare_mesh(path)) {
        let cause = format!("{flag} is for bare meshes; in a scene file, give each [[mesh]] its own `{key}`");
        return Err(Error::Usage(cause));
    }
    if io::extension(path) == "toml" {
        let text = files.text(path)?;
        files.add_home(path);
        assemble::scene(path, description::parse(path, &text)?, files)
    } else {
        assemble::bare_mesh(path, options, files)
    }
}

impl Scene {
    /// Gives a scene that has no light to speak of a sky and a sun.
    pub fn add_daylight(&mut self) -> Result<()> {
        self.environment = Environment::new(Panorama::daylight());
        self.rig.insert(0, Light::daylight().into());
        self.settle_lights()
    }

    pub fn bounds(&self) -> Bounds {
        self.meshes.iter().fold(Bounds::EMPTY, |bounds, mesh| bounds.union(mesh.bounds)).or_unit()
    }

    /// Whether it leaves the density of its probes to the baker.
    pub fn is_adaptive(&self) -> bool {
        matches!(self.probes, ProbePlan::Adaptive { .. }) && self.painted.is_none()
    }

    /// The exposure that takes the place of one fitted to the view. No path could meter painted light.
    pub fn fixed_exposure(&self) -> Option<f32> {
        self.painted.map(|_| 1.0)
    }

    /// Whether it is first shown twice, with trilinear blending beside tetrahedral, as the paper's figure is.
    pub fn opens_as_pair(&self) -> bool {
        self.painted.is_some()
    }

    /// Whether it has a light, an environment or a triangle that is not black.
    pub fn has_light(&self) -> bool {
        let mut triangles = self.meshes.iter().flat_map(|mesh| &mesh.shapes).flat_map(|shape| &shape.triangles);
        self.lights.iter().any(Light::shines)
            || self.environment.shines()
            || triangles.any(|triangle| self.materials[triangle.material as usize].emission != glam::Vec3::ZERO)
    }

    pub fn triangle_count(&self) -> usize {
        self.meshes.iter().map(|mesh| mesh.triangle_count()).sum()
    }
}
