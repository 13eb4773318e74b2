//! Punctual lights: suns, and *lamps*, which are point and spot lights. Their direct light is drawn each frame, and
//! is not in the probes.

use glam::Vec3;
use tetraprobe_probes::mix::GroupId;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Light {
    /// `direction` is the unit vector along which the light travels.
    Sun { direction: Vec3, irradiance: Vec3 },
    /// `intensity` is the irradiance at a distance of 1. It fades to nothing at `range`, which may be infinite.
    Point { position: Vec3, intensity: Vec3, cone: Option<Cone>, range: f32 },
}

/// A light as a scene's files have it, before any mix.
#[derive(Clone, Debug, PartialEq)]
pub struct SceneLight {
    pub light: Light,
    /// The light's name, which is empty if its file gives it none.
    pub name: String,
    /// The light layer that it is in, if it names one.
    pub layer: Option<String>,
    /// The directions of a sun that moves, at even steps through the day. The list is empty for any other light.
    pub day: Vec<Vec3>,
    /// The index of its light group among the scene's. A sun that moves has one for each direction, from this one on.
    pub group: GroupId,
}

impl From<Light> for SceneLight {
    fn from(light: Light) -> Self {
        Self { light, name: String::new(), layer: None, day: Vec::new(), group: 0 }
    }
}

/// What makes a point light a spot light. It fades as glTF's `KHR_lights_punctual` suggests.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cone {
    /// The unit vector along which the spot light shines.
    pub direction: Vec3,
    /// The fade is (scale × cos θ + offset)², clamped to [0, 1] before it is squared.
    pub scale: f32,
    pub offset: f32,
}

impl Cone {
    /// Full brightness within `inner` radians of the axis, and none beyond `outer`.
    pub fn new(direction: Vec3, inner: f32, outer: f32) -> Self {
        let scale = 1.0 / (inner.cos() - outer.cos()).max(1e-4);
        Self { direction, scale, offset: -outer.cos() * scale }
    }

    /// The angle from the axis at which the light begins to fade, in radians.
    pub fn inner_angle(self) -> f32 {
        ((1.0 - self.offset) / self.scale).clamp(-1.0, 1.0).acos()
    }

    /// The angle from the axis beyond which there is no light, in radians.
    pub fn outer_angle(self) -> f32 {
        (-self.offset / self.scale).clamp(-1.0, 1.0).acos()
    }
}

/// Light as it reaches a point, if nothing is in the way.
#[derive(Clone, Copy)]
pub struct Incident {
    /// The unit vector toward the light.
    pub direction: Vec3,
    pub distance: f32,
    /// For a punctual light, the irradiance on a surface that faces it. For any other, its radiance.
    pub light: Vec3,
}

impl Light {
    /// The sun of a clear day. It is high enough to reach the floor of a courtyard.
    pub fn daylight() -> Self {
        Self::Sun { direction: Vec3::new(0.35, -1.0, -0.22).normalize(), irradiance: Vec3::new(5.0, 4.6, 4.0) }
    }

    /// A sun's irradiance, or a lamp's intensity.
    pub fn color(&self) -> Vec3 {
        let (Self::Sun { irradiance: color, .. } | Self::Point { intensity: color, .. }) = *self;
        color
    }

    pub fn shines(&self) -> bool {
        self.color() != Vec3::ZERO
    }

    pub fn with_color(mut self, change: impl FnOnce(Vec3) -> Vec3) -> Self {
        let (Self::Sun { irradiance: color, .. } | Self::Point { intensity: color, .. }) = &mut self;
        *color = change(*color);
        self
    }

    /// The light that arrives at `point`, if nothing is in the way.
    pub fn reaching(&self, point: Vec3) -> Incident {
        match *self {
            Self::Sun { direction, irradiance } => {
                Incident { direction: -direction, distance: f32::INFINITY, light: irradiance }
            }
            Self::Point { position, intensity, cone, range } => {
                let distance = point.distance(position).max(1e-10);
                let direction = (position - point) / distance;
                let fade =
                    cone.map_or(1.0, |cone| (cone.offset - cone.scale * cone.direction.dot(direction)).clamp(0.0, 1.0));
                // The window that `KHR_lights_punctual` suggests.
                let window = (1.0 - (distance / range).powi(4)).max(0.0);
                Incident { direction, distance, light: intensity * window * (fade / distance).powi(2) }
            }
        }
    }
}
