//! A loaded scene, and what it says of its probes, its camera and its files.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use glam::{DVec3, UVec3};
use tetraprobe_probes::error::Result;
use tetraprobe_probes::layout::Layout;
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_probes::math::sh::Sh;
use tetraprobe_probes::mix::{GroupId, LightGroups};

use super::camera::Camera;
use super::description::Up;
use super::environment::{Environment, Panorama};
use super::light::{Light, SceneLight};
use super::material::Material;
use super::mesh::{Mesh, Shape};

/// Meshes, materials and lights, with the probes and the camera that the scene's file asks for.
///
/// Cloning one is cheap: meshes and images are shared.
#[derive(Clone, Default)]
pub struct Scene {
    /// The name of the file that was opened, or of the built-in scene.
    pub name: String,
    /// The world position that all positions in the scene are measured from. See
    /// [`tetraprobe_probes::layout::working_origin`].
    pub origin: DVec3,
    /// The static meshes, which are baked, and the dynamic ones, which the probes only light.
    pub meshes: Vec<Arc<Mesh>>,
    /// If scraps of geometry lie very far from all the rest, the box around that rest.
    pub without_strays: Option<Bounds>,
    /// The materials of all meshes. Each triangle holds an index into this list.
    pub materials: Vec<Material>,
    /// The sky: the light of rays that meet nothing.
    pub environment: Environment,
    /// The suns and lamps to trace and to draw. They are worked out from `rig`, under the default mix at first.
    pub lights: Vec<Light>,
    /// The suns and lamps as the files have them, before any mix, with their names and their layers.
    pub rig: Vec<SceneLight>,
    /// The light groups, which are baked apart: one for each layer, or for each direction of a sun that moves.
    pub groups: LightGroups,
    /// The light group of each of `lights`. It is empty unless [`Self::weighted`] has made this scene.
    pub light_groups: Vec<GroupId>,
    /// Where the scene's file wants its probes.
    pub probes: ProbePlan,
    /// If set, this function gives the probes their light, and no path is traced. Only the paper's figure has one.
    pub painted: Option<ProbePainter>,
    /// The camera that the files bring, if any.
    pub viewpoint: Viewpoint,
    /// Sentences for the user on what was missing or had to be mended in the files.
    pub warnings: Vec<String>,
    /// Sentences for the user on what the files were taken to mean, and how to say otherwise.
    pub assumptions: Vec<String>,
    /// The files and the options that the scene was made from.
    pub sources: Sources,
}

impl Scene {
    /// Gives a scene that has no light to speak of a sky and a sun.
    pub fn add_daylight(&mut self) -> Result<()> {
        self.environment = Environment::new(Panorama::daylight());
        self.rig.insert(0, Light::daylight().into());
        self.settle_lights()
    }

    /// The box around all meshes, static and dynamic, less any strays. A scene without meshes has a unit box.
    pub fn bounds(&self) -> Bounds {
        self.without_strays.unwrap_or_else(|| self.whole_bounds())
    }

    /// As [`Self::bounds`], with the strays.
    pub fn whole_bounds(&self) -> Bounds {
        self.meshes.iter().fold(Bounds::EMPTY, |bounds, mesh| bounds.union(mesh.bounds)).or_unit()
    }

    /// The shapes of all meshes, static and dynamic.
    pub fn shapes(&self) -> impl Iterator<Item = &Shape> {
        self.meshes.iter().flat_map(|mesh| &mesh.shapes).map(Arc::as_ref)
    }

    /// Whether the scene leaves the density of its probes to the baker.
    pub fn is_adaptive(&self) -> bool {
        matches!(self.probes, ProbePlan::Adaptive { .. }) && self.painted.is_none()
    }

    /// The exposure to use in place of one fitted to the view. Light that is `painted` cannot be metered by paths.
    pub fn fixed_exposure(&self) -> Option<f32> {
        self.painted.map(|_| 1.0)
    }

    /// Whether the scene is first shown twice, with trilinear blending beside tetrahedral, as the paper's figure is.
    pub fn opens_as_pair(&self) -> bool {
        self.painted.is_some()
    }

    /// Whether any sun, lamp, environment or emissive triangle gives light.
    pub fn has_light(&self) -> bool {
        let mut triangles = self.shapes().flat_map(|shape| &shape.triangles);
        self.lights.iter().any(Light::shines)
            || self.environment.shines()
            || triangles.any(|triangle| self.materials[triangle.material as usize].emits())
    }

    /// The triangles of all meshes. Those of each instance count again.
    pub fn triangle_count(&self) -> usize {
        self.meshes.iter().map(|mesh| mesh.triangle_count()).sum()
    }
}

/// Makes up a probe's radiance from a seed and the probe's index.
pub type ProbePainter = fn(u64, usize) -> Sh;

/// What a scene was made from.
#[derive(Clone, Default)]
pub struct Sources {
    /// Every file that was read.
    pub files: Vec<PathBuf>,
    /// The CRC-32 of each of `files` as it was read, or 0 if it could not be read.
    pub checksums: Vec<u32>,
    /// The real paths of the files that lie neither in the scene file's folder nor in that of a mesh file.
    pub outside_files: BTreeSet<PathBuf>,
    /// The options that a bare mesh was opened with. A scene file has the defaults.
    pub mesh_options: MeshOptions,
}

/// The options for a bare mesh. A scene file has a key of the same name for each, under `[[mesh]]`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct MeshOptions {
    /// The axis that points up in the file.
    pub up: Up,
    /// The name of a glTF material variant.
    pub variant: Option<String>,
    /// A factor on the file's suns and lamps.
    pub lamp_scale: Option<f32>,
}

/// The camera that a scene's files bring.
#[derive(Clone, Copy, Default)]
pub enum Viewpoint {
    /// No file has a camera.
    #[default]
    Unknown,
    /// The first camera of a mesh file. It may be one that its artist never looked through.
    OfMesh(Camera),
    /// The scene file's `[camera]`, which is always used.
    Given(Camera),
}

impl Viewpoint {
    pub fn given(self) -> Option<Camera> {
        if let Self::Given(camera) = self { Some(camera) } else { None }
    }
}

/// What a scene file's `[probes]` asks for. `bounds` is the box to light; without it, a box is fitted to the meshes.
#[derive(Clone, Debug, PartialEq)]
pub enum ProbePlan {
    /// An adaptive probe volume, whose density the baker chooses. `budget` is the most bytes that the look-up may read.
    Adaptive { bounds: Option<Bounds>, budget: Option<u64> },
    /// A uniform grid with `size` probes on each axis.
    Grid { bounds: Option<Bounds>, size: UVec3 },
    /// `count` scattered probes, which the baker places.
    Scattered { bounds: Option<Bounds>, count: u32 },
    /// Probes at the positions that the file lists.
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
