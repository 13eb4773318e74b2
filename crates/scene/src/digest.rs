//! Hashes all of a scene that its probes depend on, so that stale probes can be told.
//!
//! The hash does not depend on the camera, the dynamic meshes, names, the order of the triangles or the file's format.
//! Colours are rounded to ten bits of mantissa, so that it does not depend on a system's maths library either.
//!
//! Probe files store the result. So it must stay the same for the same scene in every later release.

use glam::{UVec2, Vec2, Vec3};
use rayon::prelude::*;
use tetraprobe_probes::digest::SceneDigest;
use tetraprobe_probes::math::sampling::{fibonacci_sphere, subseed};

use super::Scene;
use super::light::Light;
use super::material::{Material, Shadows};
use super::mesh::{Shape, Triangle};
use super::texture::{Mask, Texture};

/// The texels that are read of a texture, across and down.
const TEXELS: u32 = 32;
/// The directions in which the environment is read.
const DIRECTIONS: usize = 1024;
/// The bits of a float's mantissa that are rounded off.
const DROPPED_BITS: u32 = 13;

fn hash(words: impl IntoIterator<Item = u32>) -> u64 {
    in_order(words.into_iter().map(u64::from))
}

fn exact(numbers: impl IntoIterator<Item = f32>) -> u64 {
    // Adding zero makes −0 into 0.
    hash(numbers.into_iter().map(|number| (number + 0.0).to_bits()))
}

fn rounded(numbers: impl IntoIterator<Item = f32>) -> u64 {
    let half_step = 1 << (DROPPED_BITS - 1);
    hash(numbers.into_iter().map(|number| (number + 0.0).to_bits().wrapping_add(half_step) >> DROPPED_BITS))
}

/// Hashes a unit vector. It is shifted away from zero, where rounding the mantissa would keep the noise of a component.
fn of_direction(direction: Vec3) -> u64 {
    rounded((direction + 2.0).to_array())
}

/// Combines hashes, so that their order does not matter.
fn unordered(hashes: impl Iterator<Item = u64>) -> u64 {
    hashes.fold(0, u64::wrapping_add)
}

fn in_order(hashes: impl IntoIterator<Item = u64>) -> u64 {
    hashes.into_iter().fold(0, subseed)
}

/// A sum in which each value has a weight of its own, so that it changes if values swap places.
fn weighted_sum(values: impl Iterator<Item = Vec3>) -> Vec3 {
    let weighted = (0_u16..).zip(values).map(|(place, value)| f64::from(place % 251 + 1) * value.as_dvec3());
    weighted.sum::<glam::DVec3>().as_vec3()
}

fn of_texture(texture: &Texture, read: impl Fn(UVec2) -> Vec3) -> u64 {
    let texel = |index: u32| (2 * UVec2::new(index % TEXELS, index / TEXELS) + 1) * texture.image.size() / (2 * TEXELS);
    let sum = weighted_sum((0..TEXELS * TEXELS).map(texel).map(read));
    rounded(sum.to_array().into_iter().chain(texture.transform.to_cols_array()))
}

fn of_color(color: Vec3, texture: Option<&Texture>) -> u64 {
    let texture = texture.map(|texture| of_texture(texture, |texel| texture.image.color(texel)));
    in_order([rounded(color.to_array())].into_iter().chain(texture))
}

fn of_share(factor: f32, mask: Option<&Mask>) -> u64 {
    let mask =
        mask.map(|Mask { texture, channel }| of_texture(texture, |at| Vec3::splat(texture.image.value(at, *channel))));
    in_order([rounded([factor])].into_iter().chain(mask))
}

/// Hashes what a material does to light that meets it.
fn of_surface(material: &Material) -> u64 {
    let glass = material.glass.iter().flat_map(|glass| {
        let tint = of_color(glass.tint, glass.tint_texture.as_ref());
        [&glass.share, &glass.metal].map(|share| of_share(share.factor, share.mask.as_ref())).into_iter().chain([tint])
    });
    let own = [
        of_color(material.albedo, material.albedo_texture.as_ref()),
        of_share(material.opacity, material.opacity_mask.as_ref()),
        rounded(material.cutoff),
        u64::from(material.shadows == Shadows::All),
    ];
    in_order(own.into_iter().chain(glass))
}

/// Hashes a material's emission. The hash is zero if it emits nothing.
fn of_emission(material: &Material) -> u64 {
    let emission = of_color(material.emission, material.emission_texture.as_ref());
    if material.emits() { subseed(emission, material.double_sided.into()) } else { 0 }
}

fn of_light(light: &Light) -> u64 {
    let geometry = match *light {
        Light::Sun { direction, .. } => of_direction(direction),
        Light::Point { position, cone, range, .. } => {
            let cone = cone.map(|cone| subseed(of_direction(cone.direction), rounded([cone.scale, cone.offset])));
            in_order([exact(position.to_array()), rounded([range])].into_iter().chain(cone))
        }
    };
    subseed(geometry, rounded(light.color().to_array()))
}

/// Hashes where a triangle is and which way it faces, whichever corner comes first.
fn of_triangle(shape: &Shape, triangle: &Triangle) -> u64 {
    let [a, b, c] = shape.corners(triangle).map(|corner| exact(corner.to_array()));
    unordered([subseed(a, b), subseed(b, c), subseed(c, a)].into_iter())
}

/// Hashes the vertex colour, the vertex alpha and the texture coordinates at a triangle's centre.
fn of_paint(shape: &Shape, triangle: &Triangle) -> u64 {
    const STEPS: f32 = 256.0;
    let paint = shape.attributes.paint(triangle, Vec2::splat(1.0 / 3.0));
    let [first, second] = paint.uvs.map(|uv| uv.to_array());
    let numbers = paint.color.extend(paint.alpha).to_array().into_iter().chain(first).chain(second);
    exact(numbers.map(|number| (STEPS * number).round()))
}

/// Sums of hashes over triangles, which do not depend on their order.
#[derive(Default)]
struct TriangleSums {
    /// The hashes of where each triangle is.
    geometry: u64,
    /// The hashes of how each triangle looks, together with where it is.
    surfaces: u64,
    /// The hashes of what each triangle emits, together with where it is.
    emission: u64,
}

impl TriangleSums {
    /// `materials` holds the hashes of each material's surface and of its emission.
    fn of_shape(shape: &Shape, materials: &[[u64; 2]]) -> Self {
        let instances = unordered(shape.instances.iter().map(|instance| exact(instance.to_cols_array())));
        let triangles = shape.triangles.par_iter().map(|triangle| {
            let geometry = subseed(of_triangle(shape, triangle), instances);
            let [surface, emission] = materials[triangle.material as usize];
            let surfaces = subseed(geometry, surface ^ of_paint(shape, triangle));
            Self { geometry, surfaces, emission: geometry.wrapping_mul(emission) }
        });
        triangles.reduce(Self::default, Self::plus)
    }

    fn plus(self, other: Self) -> Self {
        Self {
            geometry: self.geometry.wrapping_add(other.geometry),
            surfaces: self.surfaces.wrapping_add(other.surfaces),
            emission: self.emission.wrapping_add(other.emission),
        }
    }
}

impl Scene {
    pub fn digest(&self) -> SceneDigest {
        let materials: Vec<[u64; 2]> = self.materials.par_iter().map(|it| [of_surface(it), of_emission(it)]).collect();
        let baked = self.meshes.iter().filter(|mesh| !mesh.dynamic).flat_map(|mesh| &mesh.shapes);
        let sums = baked.map(|shape| TriangleSums::of_shape(shape, &materials));
        let TriangleSums { geometry, surfaces, emission } = sums.fold(TriangleSums::default(), TriangleSums::plus);

        let sky = weighted_sum((0..DIRECTIONS).map(|k| self.environment.radiance(fibonacci_sphere(k, DIRECTIONS))));
        let lights = unordered(self.lights.iter().filter(|light| light.shines()).map(of_light));
        let moving_suns = self.rig.iter().filter(|light| !light.day.is_empty());
        let days = unordered(moving_suns.map(|sun| in_order(sun.day.iter().copied().map(of_direction))));
        let origin = hash(bytemuck::cast::<_, [u32; 6]>(self.origin.to_array()));
        let bounds = self.whole_bounds();
        SceneDigest {
            shapes: subseed(geometry, origin) as u32,
            materials: surfaces as u32,
            lights: in_order([lights, emission, rounded(sky.to_array())]) as u32,
            days: days as u32,
            min: bounds.min,
            max: bounds.max,
        }
    }
}
