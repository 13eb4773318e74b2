//! Everything that the user can change, as one plain value.

use glam::Vec3;
use tetraprobe_bake::BakeSettings;
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::lighting::Finish;
use tetraprobe_probes::mix::Mix;
use tetraprobe_probes::storage::Storage;
use tetraprobe_scene::camera::Camera;
use tetraprobe_scene::layers::Between;
use tetraprobe_scene::light::SceneLight;
use tetraprobe_scene::{ProbePlan, Scene};

use super::desk::Desk;
use super::split::{Split, View};

/// Where one side of the picture gets its indirect light.
#[derive(Clone, Copy, PartialEq)]
pub enum Technique {
    Probes(Mode),
    /// The path tracer.
    Reference,
}

impl Technique {
    pub fn name(self) -> &'static str {
        match self {
            Self::Probes(mode) => mode.name(),
            Self::Reference => "reference",
        }
    }

    pub fn mode(self) -> Option<Mode> {
        match self {
            Self::Probes(mode) => Some(mode),
            Self::Reference => None,
        }
    }
}

/// How the pointer and the keys move the camera.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gait {
    Orbit,
    Fly,
    Walk,
}

/// A point whose light the user has asked about.
#[derive(Clone, Copy, PartialEq)]
pub struct Pick {
    pub position: Vec3,
    pub normal: Vec3,
    pub side: usize,
}

/// What the user has chosen for a bake, beside the lights.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct BakeChoice {
    pub options: BakeSettings,
    /// Whether to bake an adaptive probe volume, even if the scene fixes its probes.
    pub is_adaptive: bool,
}

impl BakeChoice {
    /// Overrules the probes of `scene` where the choice asks for that, and returns the settings to bake it with.
    pub fn apply(mut self, scene: &mut Scene) -> BakeSettings {
        if !self.is_adaptive {
            self.options.budget = None;
        } else if !scene.is_adaptive() {
            scene.probes = ProbePlan::default();
        }
        self.options
    }
}

#[derive(Clone, PartialEq)]
pub struct Settings {
    /// What lights the left and the right side. A single view shows the first.
    pub techniques: [Technique; 2],
    pub split: Split,
    pub storage: Storage,
    pub finish: Finish,
    pub auto_exposure: bool,
    /// Stops that are added to the exposure.
    pub stops: f32,
    pub show_probes: bool,
    pub show_tetrahedra: bool,
    pub magnifier: bool,
    pub profiling: bool,
    pub time_all_modes: bool,
    pub camera: Camera,
    pub gait: Gait,
    /// A factor on the speed that fits the scene.
    pub speed: f32,
    pub eye_height: f32,
    pub pick: Option<Pick>,
    /// How far each mesh has been moved.
    pub offsets: Vec<Vec3>,
    /// The mesh that is held before the eye.
    pub carried: Option<usize>,
    pub lights: Vec<SceneLight>,
    pub desk: Desk,
    /// Whether suns and lamps have handles to drag them by.
    pub show_lights: bool,
    /// Whether `lights` holds the environment's sun, and the environment is shown without it.
    pub sun_extracted: bool,
    /// How the next bake is to be made.
    pub bake: BakeChoice,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            techniques: [Mode::TETRAHEDRAL, Mode::TRILINEAR].map(Technique::Probes),
            split: Split::default(),
            storage: Storage::F16,
            finish: Finish::FULL,
            auto_exposure: true,
            stops: 0.0,
            show_probes: false,
            show_tetrahedra: false,
            magnifier: false,
            profiling: true,
            time_all_modes: false,
            camera: Camera { eye: Vec3::Z, target: Vec3::ZERO, fov: Camera::DEFAULT_FOV },
            gait: Gait::Orbit,
            speed: 1.0,
            eye_height: 1.0,
            pick: None,
            offsets: Vec::new(),
            carried: None,
            lights: Vec::new(),
            desk: Desk::default(),
            show_lights: false,
            sun_extracted: false,
            bake: BakeChoice::default(),
        }
    }
}

/// All that the scene's light depends on.
#[derive(PartialEq)]
pub struct LightState {
    lights: Vec<SceneLight>,
    mix: Mix,
    between: Between,
}

impl Settings {
    pub fn light_state(&self) -> LightState {
        LightState { lights: self.lights.clone(), mix: self.desk.mix(), between: self.desk.between }
    }

    /// Compares without copying the lights, of which a scene may have very many.
    pub fn has_light_state(&self, state: &LightState) -> bool {
        self.lights == state.lights && self.desk.mix() == state.mix && self.desk.between == state.between
    }

    /// Takes the user's choices from `old`, except those that the scene's change from `before` to `now` overrules.
    pub fn keep_after_reload(&mut self, old: Self, before: &Scene, now: &Scene) {
        // In a scene that lies far from the world's origin, an edit can move the scene's origin.
        let shift = (before.origin - now.origin).as_vec3();
        let shifted = |camera: Camera| Camera { eye: camera.eye + shift, target: camera.target + shift, ..camera };
        let is_same = |(a, b): (Camera, Camera)| {
            a == b || shift != Vec3::ZERO && shifted(a).eye.abs_diff_eq(b.eye, 1e-4 * shift.length())
        };
        let given_cameras = before.viewpoint.given().zip(now.viewpoint.given());
        let keeps_camera = given_cameras.map_or(now.viewpoint.given().is_none(), is_same);
        if keeps_camera {
            self.camera = shifted(old.camera);
            self.gait = old.gait;
            self.eye_height = old.eye_height;
        }
        if before.groups.has_layers() == now.groups.has_layers() {
            self.desk = old.desk;
            self.show_lights = old.show_lights;
            self.desk.faders.retain(|layer, _| now.layers().contains(&layer.as_str()));
            self.desk.is_playing &= now.groups.has_day();
        }
        if before.probes == now.probes {
            self.bake = old.bake;
        }
        self.auto_exposure = old.auto_exposure;
        self.stops = old.stops;
        self.speed = old.speed;
        self.show_probes = old.show_probes;
        self.show_tetrahedra = old.show_tetrahedra;
        self.magnifier = old.magnifier;
    }

    /// What the left or the right side shows, if it is in use.
    pub fn side(&self, index: usize) -> Option<Technique> {
        match (self.split.view, index) {
            (View::Single | View::Nesting, 1) => None,
            (View::Error, 1) => Some(Technique::Reference),
            _ => Some(self.techniques[index]),
        }
    }

    pub fn shown(&self) -> impl Iterator<Item = Technique> + Clone {
        (0..2).filter_map(|index| self.side(index))
    }

    pub fn shown_modes(&self) -> impl Iterator<Item = Mode> {
        self.shown().filter_map(Technique::mode)
    }

    pub fn caption(&self) -> String {
        self.shown().map(Technique::name).collect::<Vec<_>>().join(" | ")
    }
}
