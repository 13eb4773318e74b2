//! What each light's shadow maps look at. A lamp is a point or spot light, and has six, around a cube. A sun has
//! cascades: squares of growing size around the eye, and one for the whole scene.

use bytemuck::Zeroable;
use glam::{Vec2, Vec3};
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_probes::packed::shared_struct;
use tetraprobe_scene::camera::Camera;
use tetraprobe_scene::light::Cone;

use super::layout::{BORDER, CUBE_FACES, Tile};
use crate::render::view::View;

/// The near plane of a lamp's maps, as a fraction of the scene's radius.
const LAMP_NEAR: f32 = 2e-6;
/// The angle from the middle of a cube's face to a little past its corner, in degrees.
const FACE_ANGLE: f32 = 62.0;
/// A cascade moves in steps of this fraction of its half side. That is a whole number of texels, so shadows do not
/// shimmer.
const CASCADE_STEP: f32 = 0.25;
/// A cascade is used for what lies within this fraction of its half side from the eye.
const CASCADE_REACH: f32 = 0.85;
/// The finest cascade's half side is at least this fraction of the distance to the camera's target.
const FINEST_CASCADE: f32 = 0.7;
/// So that rounding does not show, a cascade's half side is at least these fractions of the eye's largest coordinate
/// and of the scene's radius.
const LEAST_CASCADE_BY_EYE: f32 = 1.0 / 64.0;
const LEAST_CASCADE_BY_SCENE: f32 = 1.0 / 512.0;

shared_struct! {
    /// A lamp, or one cascade of a sun.
    pub struct DirectLight {
        /// The origin of the light's own space: a lamp's position, or the centre of a cascade.
        origin: Vec3,
        is_lamp: u32,
        color: Vec3,
        /// The width of a texel: in the world for a sun, and at a distance of 1 for a lamp.
        texel: f32,
        cone_axis: Vec3,
        cone_offset: f32,
        /// `right`, `up` and `forward` are the axes of a sun's maps.
        right: Vec3,
        /// `near` and `far` are the distances at which the depth in a map is 1 and 0.
        near: f32,
        up: Vec3,
        far: f32,
        forward: Vec3,
        side: u32,
        /// The light applies to what lies between these two distances from the eye, which is how cascades take turns.
        pub range: Vec2,
        first_tile: u32,
        /// The inverse of the distance at which a lamp has faded to nothing.
        inverse_reach: f32,
    }
}

#[derive(Clone, Copy)]
pub struct ShadowMap {
    pub tile: Tile,
    /// `None` for a cube face that lies outside a spot light's cone. Its map stays empty.
    pub view: Option<View>,
}

/// A light, and the maps that it reads.
pub struct ShadowedLight {
    pub light: DirectLight,
    pub maps: Vec<ShadowMap>,
}

/// A point light, or with a `cone` a spot light.
#[derive(Clone, Copy)]
pub struct Lamp {
    pub position: Vec3,
    pub intensity: Vec3,
    pub cone: Option<Cone>,
    pub range: f32,
}

/// The lamp with its six cube faces, in the tiles from `first` on.
pub fn cube_faces(lamp: Lamp, scene: Bounds, first: Tile) -> ShadowedLight {
    let Lamp { position, intensity, cone, range } = lamp;
    let near = LAMP_NEAR * scene.radius();
    let spread = first.side as f32 / (first.side - 2 * BORDER) as f32;
    let face = |face: u32| {
        let [axis, right, up] = [0, 1, 2].map(|step| Vec3::AXES[(face as usize + step) % 3]);
        let forward = if face < 3 { axis } else { -axis };
        let is_lit = cone
            .is_none_or(|cone| cone.direction.angle_between(forward) < cone.outer_angle() + FACE_ANGLE.to_radians());
        let view = View::perspective(position, [right, up, forward], Vec2::splat(spread), near, Vec2::ZERO);
        ShadowMap { tile: first.after(face), view: is_lit.then_some(view) }
    };
    let light = DirectLight {
        origin: position,
        is_lamp: 1,
        color: intensity,
        texel: 2.0 * spread / first.side as f32,
        cone_axis: cone.map_or(Vec3::ZERO, |cone| cone.scale * cone.direction),
        cone_offset: cone.map_or(1.0, |cone| cone.offset),
        near,
        far: 2.0 * (position.distance(scene.center()) + scene.radius()),
        side: first.side,
        range: Vec2::new(0.0, f32::MAX),
        first_tile: first.index,
        inverse_reach: range.recip().min(f32::MAX),
        ..DirectLight::zeroed()
    };
    ShadowedLight { light, maps: (0..CUBE_FACES).map(face).collect() }
}

#[derive(Clone, Copy)]
pub struct Sun {
    pub direction: Vec3,
    pub irradiance: Vec3,
}

/// A sun's view of the scene.
pub struct SunView {
    axes: [Vec3; 3],
    irradiance: Vec3,
    scene: Bounds,
}

impl SunView {
    pub fn new(Sun { direction, irradiance }: Sun, scene: Bounds) -> Self {
        Self { axes: Camera { eye: Vec3::ZERO, target: direction, fov: 0.0 }.axes(), irradiance, scene }
    }

    /// A point's coordinates in the plane of the sun's maps.
    fn across(&self, point: Vec3) -> Vec2 {
        Vec2::new(self.axes[0].dot(point), self.axes[1].dot(point))
    }

    /// How far the scene reaches from its centre along an axis, and a little more.
    fn reach(&self, axis: usize) -> f32 {
        0.5 * self.scene.size().dot(self.axes[axis].abs()) + 0.01 * self.scene.radius()
    }

    /// At most `most` cascades, in the tiles from `first`. The first covers the whole scene, and keeps its tile.
    pub fn cascades(&self, camera: &Camera, most: usize, first: Tile) -> Vec<ShadowedLight> {
        let whole = self.reach(0).max(self.reach(1)) * first.side as f32 / (first.side - 2 * BORDER) as f32;
        let half_sides = self.half_sides(camera, whole, most - 1);
        let start_of = |cascade: usize| half_sides.get(cascade).map_or(0.0, |finer| CASCADE_REACH * finer);
        let everything = Vec2::new(start_of(0), f32::MAX);
        let mut cascades = vec![self.cascade(self.across(self.scene.center()), whole, everything, first)];
        for (index, &half_side) in half_sides.iter().enumerate() {
            let step = CASCADE_STEP * half_side;
            let center = (self.across(camera.eye) / step).round() * step;
            let range = Vec2::new(start_of(index + 1), CASCADE_REACH * half_side);
            cascades.push(self.cascade(center, half_side, range, first.after(index as u32 + 1)));
        }
        cascades
    }

    /// The half sides of the finer cascades: powers of two below `whole`, largest first. If there are more than `most`,
    /// some in between are left out.
    fn half_sides(&self, camera: &Camera, whole: f32, most: usize) -> Vec<f32> {
        let to_scene = self.scene.distance_to(camera.eye);
        let least = (FINEST_CASCADE * camera.eye.distance(camera.target))
            .max(to_scene / CASCADE_REACH)
            .max(LEAST_CASCADE_BY_EYE * camera.eye.abs().max_element())
            .max(LEAST_CASCADE_BY_SCENE * self.scene.radius());
        let finest = least.log2().ceil();
        let octaves = ((CASCADE_REACH * whole).log2() - finest).ceil().max(0.0) as usize;
        let count = octaves.min(most);
        (0..count).rev().map(|cascade| (finest + (cascade * octaves / count) as f32).exp2()).collect()
    }

    fn cascade(&self, center: Vec2, half_side: f32, range: Vec2, tile: Tile) -> ShadowedLight {
        let [right, up, forward] = self.axes;
        let origin = center.x * right + center.y * up;
        let middle = forward.dot(self.scene.center());
        let near = middle - self.reach(2);
        let far = middle + self.reach(2);
        let light = DirectLight {
            origin,
            color: self.irradiance,
            texel: 2.0 * half_side / tile.side as f32,
            right,
            up,
            forward,
            near,
            far,
            side: tile.side,
            range,
            first_tile: tile.index,
            ..DirectLight::zeroed()
        };
        let view = View::orthographic(origin, self.axes, half_side, near..far);
        ShadowedLight { light, maps: vec![ShadowMap { tile, view: Some(view) }] }
    }
}
