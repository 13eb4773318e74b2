//! Everything that the user can change, as one plain value.

use glam::Vec3;

use super::split::{Split, View};
use crate::bake::BakeSettings;
use crate::blend::Mode;
use crate::lighting::Finish;
use crate::probes::storage::Storage;
use crate::scene::camera::Camera;
use crate::scene::light::Light;

/// Where one side of the picture gets its indirect light.
#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    Probes(Mode),
    /// The path tracer.
    Reference,
}

impl Source {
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

#[derive(Clone, PartialEq)]
pub struct Settings {
    /// Left and right. A single view shows the first.
    pub sources: [Source; 2],
    pub split: Split,
    pub storage: Storage,
    pub finish: Finish,
    /// Added to the automatic exposure.
    pub stops: f32,
    pub show_probes: bool,
    pub show_tetrahedra: bool,
    pub magnifier: bool,
    pub profiling: bool,
    pub time_all_modes: bool,
    pub camera: Camera,
    /// How far each mesh has been dragged.
    pub offsets: Vec<Vec3>,
    pub lights: Vec<Light>,
    /// Whether `lights` holds the environment's sun, and the environment is shown without it.
    pub sun_extracted: bool,
    pub bake: BakeSettings,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            sources: [Mode::TETRAHEDRAL, Mode::TRILINEAR].map(Source::Probes),
            split: Split::default(),
            storage: Storage::F16,
            finish: Finish::FULL,
            stops: 0.0,
            show_probes: false,
            show_tetrahedra: false,
            magnifier: false,
            profiling: true,
            time_all_modes: false,
            camera: Camera { eye: Vec3::Z, target: Vec3::ZERO, fov: Camera::DEFAULT_FOV },
            offsets: Vec::new(),
            lights: Vec::new(),
            sun_extracted: false,
            bake: BakeSettings::default(),
        }
    }
}

impl Settings {
    /// What the left or the right side shows, if it is in use.
    pub fn side(&self, index: usize) -> Option<Source> {
        match (self.split.view, index) {
            (View::Single, 1) => None,
            (View::Error, 1) => Some(Source::Reference),
            _ => Some(self.sources[index]),
        }
    }

    pub fn shown(&self) -> impl Iterator<Item = Source> + Clone {
        (0..2).filter_map(|index| self.side(index))
    }

    pub fn caption(&self) -> String {
        self.shown().map(Source::name).collect::<Vec<_>>().join(" | ")
    }
}
