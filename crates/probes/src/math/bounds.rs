//! Axis-aligned bounding boxes.

use glam::{Affine3A, BVec3, DVec3, Vec3};

/// The least and the greatest corner of the box around `points`, in double precision.
pub fn span(points: impl IntoIterator<Item = DVec3>) -> [DVec3; 2] {
    let extend = |[min, max]: [DVec3; 2], point| [min.min(point), max.max(point)];
    points.into_iter().fold([DVec3::INFINITY, DVec3::NEG_INFINITY], extend)
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub min: Vec3,
    pub max: Vec3,
}

impl Bounds {
    pub const EMPTY: Self = Self { min: Vec3::INFINITY, max: Vec3::NEG_INFINITY };

    pub fn around(points: impl IntoIterator<Item = Vec3>) -> Self {
        points.into_iter().fold(Self::EMPTY, |bounds, point| bounds.union(Self { min: point, max: point }))
    }

    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    pub fn intersection(self, other: Self) -> Self {
        Self { min: self.min.max(other.min), max: self.max.min(other.max) }
    }

    /// Whether the box holds not even a point.
    pub fn is_empty(self) -> bool {
        !self.min.cmple(self.max).all()
    }

    /// These bounds, or the cube from −1 to 1 if they hold no more than a point.
    pub fn or_unit(self) -> Self {
        if self.size().max_element() > 0.0 { self } else { Self { min: Vec3::NEG_ONE, max: Vec3::ONE } }
    }

    pub fn grown(self, margin: Vec3) -> Self {
        Self { min: self.min - margin, max: self.max + margin }
    }

    pub fn moved(self, offset: Vec3) -> Self {
        Self { min: self.min + offset, max: self.max + offset }
    }

    /// The box around what `transform` makes of this one.
    pub fn transformed(self, transform: &Affine3A) -> Self {
        let center = transform.transform_point3(self.center());
        let half = transform.matrix3.abs() * (0.5 * self.size());
        Self { min: center - half, max: center + half }
    }

    pub fn contains(self, point: Vec3) -> bool {
        point.clamp(self.min, self.max) == point
    }

    #[inline]
    pub fn overlaps(self, other: Self) -> bool {
        self.min.cmple(other.max).all() && other.min.cmple(self.max).all()
    }

    /// Whether a surface is level, and lies at about the bottom of the box.
    pub fn has_as_ground(self, point: Vec3, normal: Vec3) -> bool {
        /// The least cosine between a level surface's normal and the vertical.
        const LEVEL: f32 = 0.99;
        /// The most height above the bottom, as a share of the box's radius.
        const BOTTOM: f32 = 0.02;
        normal.y.abs() > LEVEL && point.y < self.min.y + BOTTOM * self.radius()
    }

    /// Whether a ray is in the box anywhere before `length`.
    pub fn is_met(self, origin: Vec3, direction: Vec3, length: f32) -> bool {
        let to_min = (self.min - origin) / direction;
        let to_max = (self.max - origin) / direction;
        to_min.min(to_max).max_element().max(0.0) <= to_min.max(to_max).min_element().min(length)
    }

    #[inline]
    pub fn size(self) -> Vec3 {
        self.max - self.min
    }

    /// Zero for a point inside.
    pub fn distance_to(self, point: Vec3) -> f32 {
        point.distance(point.clamp(self.min, self.max))
    }

    #[inline]
    pub fn center(self) -> Vec3 {
        0.5 * (self.min + self.max)
    }

    pub fn radius(self) -> f32 {
        0.5 * self.size().length()
    }

    /// The point at `unit`, which runs from 0 at `min` to 1 at `max`.
    pub fn at(self, unit: Vec3) -> Vec3 {
        self.min + unit * self.size()
    }

    /// Corner `i` lies at `max` on the axes whose bits are set in `i`, with x the lowest.
    pub fn corners(self) -> [Vec3; 8] {
        std::array::from_fn(|i| Vec3::select(BVec3::new(i & 1 != 0, i & 2 != 0, i & 4 != 0), self.max, self.min))
    }
}
