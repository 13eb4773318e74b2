//! The surface in each pixel of a picture, and blurs that keep to one surface.

use glam::{IVec2, Mat3, UVec2, Vec2, Vec3};
use rayon::prelude::*;
use tetraprobe_scene::camera::Camera;

use crate::camera::tracer::{CameraTracer, pixel_ray};

/// The surface at the centre of a pixel.
#[derive(Clone, Copy)]
pub struct SurfacePoint {
    /// The pixel's index in its [`Shot`].
    pub pixel: usize,
    pub position: Vec3,
    pub normal: Vec3,
    pub albedo: Vec3,
}

impl SurfacePoint {
    /// Whether the normals are within about 18° of each other, and `other` within about 8° of the tangent plane.
    pub fn shares_surface_with(&self, other: &Self) -> bool {
        let offset = other.position - self.position;
        other.normal.dot(self.normal) > 0.95 && offset.dot(self.normal).powi(2) <= 0.02 * offset.length_squared()
    }
}

/// One camera's picture of a scene.
pub struct Shot<'a, 'n> {
    pub camera_tracer: &'a CameraTracer,
    pub camera: Camera,
    pub size: UVec2,
    /// Each pixel's shading normal in the real-time picture. If the list is empty, the triangles' own normals are used.
    pub normals: &'n [Vec3],
}

impl Shot<'_, '_> {
    /// `None` where the pixel shows the sky, or a black surface, on which no probe can be wrong.
    fn surface_at(&self, pixel: usize) -> Option<SurfacePoint> {
        let ray = pixel_ray(&self.camera, self.size, self.size.x as f32 / self.size.y as f32, pixel as u32);
        let seen = self.camera_tracer.pick(ray)?;
        let flat = seen.surface.normal;
        let normal = self.normals.get(pixel).copied().filter(|normal| normal.dot(flat) > 0.5).unwrap_or(flat);
        Some(SurfacePoint { pixel, position: seen.surface.position, normal, albedo: seen.albedo() })
            .filter(|point| point.albedo != Vec3::ZERO)
    }

    /// The surfaces in a lattice of `size` of its pixels, which are spread evenly over the picture.
    pub fn surfaces(&self, size: UVec2) -> Surfaces {
        let surface = |index: u32| {
            let at = (2 * UVec2::new(index % size.x, index / size.x) + 1) * self.size / (2 * size);
            self.surface_at((at.x + at.y * self.size.x) as usize)
        };
        Surfaces { size, points: (0..size.element_product()).into_par_iter().map(surface).collect() }
    }
}

/// A size with the shape of `size`, and about so many `pixels`.
pub fn with_pixels(size: UVec2, pixels: u32) -> UVec2 {
    let scale = (pixels as f32 / size.as_vec2().element_product()).sqrt();
    (scale * size.as_vec2()).round().as_uvec2().max(UVec2::ONE)
}

pub struct Surfaces {
    pub size: UVec2,
    /// The surface in each pixel, if it shows one.
    pub points: Vec<Option<SurfacePoint>>,
}

/// A pixel under a Gaussian kernel.
pub struct Tap {
    pub index: usize,
    pub weight: f32,
    /// From the kernel's centre, in standard deviations.
    offset: Vec2,
}

impl Surfaces {
    /// The column and the row of a pixel.
    pub fn place(&self, index: usize) -> Vec2 {
        UVec2::new(index as u32 % self.size.x, index as u32 / self.size.x).as_vec2()
    }

    /// The pixels that show the surface of `point`, within two standard deviations of `center` on each axis.
    pub fn taps(&self, point: &SurfacePoint, center: Vec2, sigma: f32) -> impl Iterator<Item = Tap> {
        let low = (center - 2.0 * sigma).ceil().as_ivec2().max(IVec2::ZERO);
        let high = (center + 2.0 * sigma).floor().as_ivec2().min(self.size.as_ivec2() - 1);
        let pixels = (low.y..=high.y).flat_map(move |y| (low.x..=high.x).map(move |x| IVec2::new(x, y)));
        pixels.filter_map(move |at| {
            let index = at.x as usize + at.y as usize * self.size.x as usize;
            self.points[index].as_ref().filter(|other| point.shares_surface_with(other))?;
            let offset = (at.as_vec2() - center) / sigma;
            Some(Tap { index, weight: (-0.5 * offset.length_squared()).exp(), offset })
        })
    }

    /// A value for each pixel that shows a surface, from its index and its point, and zero for the others.
    pub fn map<T: Default + Send>(&self, value: impl Fn(usize, &SurfacePoint) -> T + Sync) -> Vec<T> {
        let of_pixel = |(index, point): (usize, &Option<SurfacePoint>)| point.as_ref().map(|point| value(index, point));
        self.points.par_iter().enumerate().map(|pixel| of_pixel(pixel).unwrap_or_default()).collect()
    }

    /// The values of the pixels that show a surface.
    pub fn seen<'a, T: Copy>(&'a self, values: &'a [T]) -> impl Iterator<Item = T> {
        self.points.iter().zip(values).filter(|(point, _)| point.is_some()).map(|(_, &value)| value)
    }

    pub fn blurred(&self, image: &[Vec3], sigma: f32) -> Vec<Vec3> {
        self.map(|index, point| mean(self.taps(point, self.place(index), sigma), image).unwrap_or(image[index]))
    }

    /// A blur that fits a ramp around each pixel, and so leaves a steady gradient as it is up to a surface's edge.
    pub fn blurred_keeping_slopes(&self, image: &[Vec3], sigma: f32) -> Vec<Vec3> {
        /// Keeps the ramp level where a surface is one pixel wide.
        const PULL_TO_LEVEL: f32 = 0.1;
        self.map(|index, point| {
            // The normal equations of the ramp's height and its two slopes. Each column of `sums` is one channel.
            let mut matrix = Mat3::from_diagonal(Vec3::new(0.0, PULL_TO_LEVEL, PULL_TO_LEVEL));
            let mut sums = Mat3::ZERO;
            for Tap { index, weight, offset } in self.taps(point, self.place(index), sigma) {
                let basis = Vec3::new(1.0, offset.x, offset.y);
                let times_basis = |row: Vec3| Mat3::from_cols(row.x * basis, row.y * basis, row.z * basis);
                matrix += times_basis(weight * basis);
                sums += times_basis(weight * image[index]);
            }
            (matrix.inverse() * sums).row(0)
        })
    }
}

/// The weighted mean of `image` under the taps, if there are any.
pub fn mean(taps: impl Iterator<Item = Tap>, image: &[Vec3]) -> Option<Vec3> {
    let sum: glam::Vec4 = taps.map(|tap| tap.weight * image[tap.index].extend(1.0)).sum();
    (sum.w > 0.0).then(|| sum.truncate() / sum.w)
}

/// A flat wall that faces the camera, with a pixel to each unit.
#[cfg(test)]
pub fn wall(size: UVec2) -> Surfaces {
    let point = |pixel: u32| {
        let position = UVec2::new(pixel % size.x, pixel / size.x).as_vec2().extend(0.0);
        Some(SurfacePoint { pixel: pixel as usize, position, normal: Vec3::Z, albedo: Vec3::ONE })
    };
    Surfaces { size, points: (0..size.element_product()).map(point).collect() }
}
