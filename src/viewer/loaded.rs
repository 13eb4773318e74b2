//! All of a scene that can be made ready without the device, and so on another thread.

use std::path::PathBuf;
use std::sync::Arc;

use glam::Vec3;
use tetraprobe_bake::needs;
use tetraprobe_bake::place::layout;
use tetraprobe_bake::staleness::Staleness;
use tetraprobe_bake::trace::Tracer;
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::digest::SceneDigest;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::layout::Layout;
use tetraprobe_scene::environment::Environment;
use tetraprobe_scene::light::Light;
use tetraprobe_scene::{Scene, sun};

use super::settings::Settings;
use crate::camera::floors::Floors;
use crate::camera::framing::{Framing, framing};
use crate::camera::tracer::CameraTracer;
use crate::open::Opening;
use crate::render::Vertices;

/// The probes of a file, checked against the scene that they are to light.
pub struct OpenedProbes {
    pub path: PathBuf,
    pub set: ProbeSet,
    pub staleness: Option<Staleness>,
}

impl OpenedProbes {
    pub fn new(path: PathBuf, set: ProbeSet, tracer: &Tracer, digest: impl FnOnce() -> SceneDigest) -> Self {
        Self { staleness: Staleness::of(&set, tracer, digest), path, set }
    }
}

pub struct Loaded {
    pub path: PathBuf,
    pub opening: Opening,
    /// Traces the scene as its file has it.
    pub tracer: Arc<Tracer>,
    /// Traces the scene as it is shown: with the user's lights, and the bunny once that is added.
    pub camera_tracer: CameraTracer,
    pub vertices: Vertices,
    pub floors: Floors,
    pub framing: Framing,
    /// The first view's exposure factor, metered by path tracing.
    pub exposure: f32,
    /// Why the first view shows next to nothing, if it does.
    pub why_blank: Option<String>,
    /// The environment without its sun, and that sun, if it has one.
    pub extracted_sun: Option<(Environment, Light)>,
    /// The layout that the scene asks for. It stands in for the probes' layout until there are probes.
    pub layout: Layout,
    /// The probes that were opened with the scene, until the session takes them.
    pub probes: Option<OpenedProbes>,
    digest: SceneDigest,
}

impl Loaded {
    pub fn open(path: PathBuf, opening: Opening, probe_file: Option<PathBuf>) -> Result<Self> {
        let scene = crate::open::open(&path, &opening)?;
        needs::check_tracer(&scene)?;
        let probes = probe_file.as_ref().map(ProbeSet::load).transpose()?;
        let own_groups = scene.groups.clone();
        let scene = crate::open::split_like(scene, probes.as_ref());
        let opening = Opening { split: opening.split || scene.groups != own_groups, ..opening };
        let (tracer, digest) = rayon::join(|| Arc::new(Tracer::new(&scene)), || scene.digest());
        let camera_tracer = CameraTracer::new(tracer.clone());
        let (floors, vertices) =
            rayon::join(|| Floors::find(&tracer), || Vertices::new(&scene, &camera_tracer.backed_triangles()));
        let framing = framing(&tracer, &floors);
        let layout = layout::planned(&tracer, None)?;
        let exposure = camera_tracer.fitting_exposure(&framing.camera);
        let why_blank = camera_tracer.why_blank(&framing.camera, false).filter(|_| probes.is_none());
        let extracted_sun = sun::extract(&scene.environment);
        let probes = probe_file.zip(probes).map(|(path, set)| OpenedProbes::new(path, set, &tracer, || digest));
        Ok(Self {
            path,
            opening,
            tracer,
            camera_tracer,
            vertices,
            floors,
            framing,
            exposure,
            why_blank,
            extracted_sun,
            layout,
            probes,
            digest,
        })
    }

    /// Whether a bake of `other` serves this scene as well. The camera and the dynamic meshes have no say in that.
    pub fn is_baked_like(&self, other: &Self) -> bool {
        let [this, that] = [self, other].map(|loaded| {
            let Scene { probes, groups, rig, materials, .. } = loaded.scene();
            let layers: Vec<_> = materials.iter().filter_map(|material| material.layer.as_ref()).collect();
            (probes, groups, rig, layers)
        });
        self.digest.difference(&other.digest).is_none() && this == that
    }

    /// The scene as its file has it.
    pub fn scene(&self) -> &Scene {
        &self.tracer.scene
    }

    pub fn shown_scene(&self) -> &Scene {
        &self.camera_tracer.tracer.scene
    }

    /// Whether the scene is a level or a building to move about in, and not an object to orbit.
    pub fn is_walkable(&self) -> bool {
        self.framing.is_for_walking(&self.floors)
    }

    pub fn has_added_bunny(&self) -> bool {
        self.shown_scene().meshes.len() > self.scene().meshes.len()
    }

    /// Adds a bunny to the shown scene alone, so that no bake changes. Returns its index among the meshes.
    pub fn add_bunny(&mut self, height: f32, right: Vec3) -> Result<usize> {
        let mut tracer = Tracer::clone(&self.camera_tracer.tracer);
        let mesh = self.shown_scene().meshes.len();
        crate::builtin::add_bunny(&mut tracer.scene, self.scene().bounds().center(), height, right)?;
        self.camera_tracer = CameraTracer::new(Arc::new(tracer));
        self.vertices.add(&self.camera_tracer.tracer.scene, mesh, &self.camera_tracer.backed_triangles());
        Ok(mesh)
    }

    /// The file's scene with the user's lights, and with its layers.
    pub fn rigged_scene(&self, settings: &Settings) -> Scene {
        let mut scene = self.scene().clone();
        if let Some((without_sun, _)) = &self.extracted_sun
            && settings.sun_extracted
        {
            scene.environment = without_sun.clone();
        }
        scene.rig.clone_from(&settings.lights);
        // A sun that the user has added needs a light group.
        if scene.rig.len() == self.scene().rig.len() {
            scene.mix_by_default()
        } else {
            scene.assign_groups()
        }
        scene
    }

    /// Returns a function that makes a tracer under the user's lights and mix. Making it may take a moment, so that is
    /// left to the thread that will use it.
    pub fn relit_tracer(&self, settings: &Settings) -> impl FnOnce() -> Tracer + use<> {
        let scene = self.rigged_scene(settings).under(&settings.desk.mix(), settings.desk.between);
        let tracer = self.tracer.clone();
        move || tracer.relit(&scene)
    }
}
