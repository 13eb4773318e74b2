//! Planes, and convex polygons that are cut by them.

use glam::Vec3;
use smallvec::SmallVec;

use super::bounds::Bounds;

#[derive(Clone, Copy, Debug)]
pub struct Plane {
    /// A unit vector.
    pub normal: Vec3,
    /// The dot product of `normal` with any point of the plane.
    pub offset: f32,
}

impl Plane {
    /// How far `point` lies on the normal's side.
    #[inline]
    pub fn height(self, point: Vec3) -> f32 {
        self.normal.dot(point) - self.offset
    }

    #[inline]
    pub fn flipped(self) -> Self {
        Self { normal: -self.normal, offset: -self.offset }
    }

    #[inline]
    pub fn raised(self, height: f32) -> Self {
        Self { offset: self.offset + height, ..self }
    }

    /// The plane moved by −`step`: a point's height above it is that of the point plus `step` above this one.
    #[inline]
    pub fn ahead(self, step: Vec3) -> Self {
        self.raised(-self.normal.dot(step))
    }

    /// The sides of a box, facing inward.
    pub fn around(bounds: Bounds) -> [Self; 6] {
        let low = |axis: usize, corner: Vec3| Self { normal: Vec3::AXES[axis], offset: corner[axis] };
        std::array::from_fn(|i| if i < 3 { low(i, bounds.min) } else { low(i - 3, bounds.max).flipped() })
    }
}

#[derive(Clone, Debug)]
pub struct Polygon(pub SmallVec<[Vec3; 8]>);

impl Polygon {
    pub fn new(corners: &[Vec3]) -> Self {
        Self(SmallVec::from_slice(corners))
    }

    /// A square in `plane`, around the point that is nearest to `center`.
    pub fn square(plane: Plane, center: Vec3, half_side: f32) -> Self {
        let (u, v) = plane.normal.any_orthonormal_pair();
        let center = center - plane.height(center) * plane.normal;
        Self::new(&[-u - v, u - v, u + v, v - u].map(|corner| center + half_side * corner))
    }

    /// The part that lies above all of `planes`, if there is any.
    pub fn clipped(&self, planes: &[Plane]) -> Option<Self> {
        let mut cut: Option<Self> = None;
        for &plane in planes {
            let corners = &cut.as_ref().unwrap_or(self).0[..];
            let mut lowest = f32::INFINITY;
            let mut highest = f32::NEG_INFINITY;
            for height in corners.iter().map(|&corner| plane.height(corner)) {
                lowest = if height < lowest { height } else { lowest };
                highest = if height > highest { height } else { highest };
            }
            if highest <= 0.0 {
                return None;
            }
            if lowest < 0.0 {
                cut = Some(Self::above(corners, plane));
            }
        }
        Some(cut.unwrap_or_else(|| Self::new(&self.0)))
    }

    /// The part of a polygon that lies above `plane`, which must pass between its corners.
    fn above(corners: &[Vec3], plane: Plane) -> Self {
        let mut kept = SmallVec::new();
        let mut a = corners[0];
        let mut from = plane.height(corners[0]);
        for &b in corners[1..].iter().chain(&corners[..1]) {
            let to = plane.height(b);
            if from >= 0.0 {
                kept.push(a);
            }
            if (from >= 0.0) != (to >= 0.0) {
                kept.push(a.lerp(b, from / (from - to)));
            }
            a = b;
            from = to;
        }
        Self(kept)
    }

    /// The mean of the corners.
    pub fn center(&self) -> Vec3 {
        self.0.iter().sum::<Vec3>() / self.0.len() as f32
    }

    pub fn area(&self) -> f32 {
        0.5 * self.0.windows(2).map(|edge| (edge[0] - self.0[0]).cross(edge[1] - self.0[0])).sum::<Vec3>().length()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_middle_of_a_cube_across_its_diagonal_is_a_regular_hexagon() {
        let plane = Plane { normal: Vec3::ONE.normalize(), offset: 0.0 };
        let cube = Plane::around(Bounds { min: Vec3::NEG_ONE, max: Vec3::ONE });
        let section = Polygon::square(plane, Vec3::ZERO, 9.0).clipped(&cube).unwrap();
        assert!((section.area() - 3.0 * 3.0_f32.sqrt()).abs() < 1e-4);
    }
}
