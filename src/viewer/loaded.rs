//! All of a scene that can be made ready without the device, and so on another thread.

use std::path::PathBuf;
use std::sync::Arc;

use glam::Vec3;

use super::settings::Settings;
use crate::bake::needs;
use crate::bake::place::layout;
use crate::bake::staleness::Staleness;
use crate::error::Result;
use crate::open::Opening;
use crate::probes::ProbeSet;
use crate::probes::digest::SceneDigest;
use crate::probes::layout::Layout;
use crate::render::Vertices;
use crate::scene::environment::Environment;
use crate::scene::light::Light;
use crate::scene::{Scene, sun};
use crate::trace::Tracer;
use crate::trace::camera::CameraTracer;
use crate::trace::floors::Floors;
use crate::trace::framing::Framing;

/// The probes of a file, held against the scene that they are to light.
pub struct OpenedProbes {
    pub path: PathBuf,
    pub set: ProbeSet,
    pub staleness: Option<Staleness>,
}

impl OpenedProbes {
    pub fn new(path: PathBuf, set: ProbeSet, tracer: &Tracer) -> Self {
        Self { staleness: Staleness::of(&set, tracer), path, set }
    }
}

pub struct Loaded {
    pub path: PathBuf,
    pub opening: Opening,
    /// Of the scene as its file has it.
    pub tracer: Arc<Tracer>,
    /// Of the scene as it is shown: with the user's lights, and the bunny once that is added.
    pub camera_tracer: CameraTracer,
    pub vertices: Vertices,
    pub floors: Floors,
    pub framing: Framing,
    /// That of the first view, path-traced.
    pub exposure: f32,
    /// Why that view shows next to nothing, if it does.
    pub why_blank: Option<String>,
    /// The environment without its sun, and that sun, if it has one.
    pub extracted_sun: Option<(Environment, Light)>,
    /// What the scene asks for. It stands in for the probes' own until there are any.
    pub layout: Layout,
    /// Those that were opened with the scene, until the session takes them.
    pub probes: Option<OpenedProbes>,
    digest: SceneDigest,
}

impl Loaded {
    pub fn open(path: PathBuf, opening: Opening, probe_file: Option<PathBuf>) -> Result<Self> {
        let scene = Scene::open_as(&path, &opening)?;
        needs::check_tracer(&scene)?;
        let probes = probe_file.as_ref().map(ProbeSet::load).transpose()?;
        let own_tracks = scene.tracks.clone();
        let scene = scene.split_like(probes.as_ref());
        let opening = Opening { split: opening.split || scene.tracks != own_tracks, ..opening };
        let (tracer, digest) = rayon::join(|| Arc::new(Tracer::new(&scene)), || scene.digest());
        let camera_tracer = CameraTracer::new(tracer.clone());
        let (floors, vertices) =
            rayon::join(|| Floors::find(&tracer), || Vertices::new(&scene, &camera_tracer.backed_triangles()));
        let framing = tracer.framing(&floors);
        let layout = layout::planned(&tracer, None)?;
        let exposure = camera_tracer.fitting_exposure(&framing.camera);
        let why_blank = camera_tracer.why_blank(&framing.camera, false).filter(|_| probes.is_none());
        let extracted_sun = sun::extract(&scene.environment);
        let probes = probe_file.zip(probes).map(|(path, set)| OpenedProbes::new(path, set, &tracer));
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
            let Scene { probes, scatter, budget, tracks, rig, materials, .. } = loaded.scene();
            let layers: Vec<_> = materials.iter().filter_map(|material| material.layer.as_ref()).collect();
            (probes, scatter, budget, tracks, rig, layers)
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

    /// Whether it is for moving about in, and not for circling.
    pub fn is_place(&self) -> bool {
        self.framing.is_for_walking(&self.floors)
    }

    pub fn has_added_bunny(&self) -> bool {
        self.shown_scene().meshes.len() > self.scene().meshes.len()
    }

    /// Adds it to the shown scene alone, so that no bake changes. Returns its number among the meshes.
    pub fn add_bunny(&mut self, height: f32, right: Vec3) -> Result<usize> {
        let (mut tracer, mesh) = (Tracer::clone(&self.camera_tracer.tracer), self.shown_scene().meshes.len());
        tracer.scene.add_bunny(self.scene().bounds().center(), height, right)?;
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
        // A sun that the user has added needs a track.
        if scene.rig.len() == self.scene().rig.len() {
            scene.mix_by_default()
        } else {
            scene.assign_tracks()
        }
        scene
    }

    /// The same under the user's mix.
    pub fn relit_scene(&self, settings: &Settings) -> Scene {
        self.rigged_scene(settings).under(&settings.desk.mix(), settings.desk.between)
    }

    /// Makes a tracer for that scene. That may take a moment, so it is left to the thread that will use it.
    pub fn relit_tracer(&self, settings: &Settings) -> impl FnOnce() -> Tracer + use<> {
        let (scene, tracer) = (self.relit_scene(settings), self.tracer.clone());
        move || tracer.relit(&scene)
    }
}
