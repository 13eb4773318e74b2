//! Draws a sky dome into a panorama.

use std::f32::consts::{FRAC_PI_2, PI, TAU};
use std::ops::Range;

use glam::{DVec3, Vec2, Vec3};
use rayon::prelude::*;

use super::pieces::{TriangleId, intersect};
use crate::environment::{Panorama, direction_to_uv, uv_to_direction};
use crate::model::Model;

/// The limits of the panorama's width, in texels. Between them it is as wide as the shell's widest texture.
const LEAST_WIDTH: u32 = 1024;
const MOST_WIDTH: u32 = 4096;

/// A triangle of the shell, and the texels that it may cover.
struct Facet {
    id: TriangleId,
    /// The corners, measured from the point that the panorama is seen from.
    corners: [DVec3; 3],
    rows: Range<usize>,
    /// The columns may lie beyond the panorama's edges, and then wrap around.
    columns: Range<isize>,
}

impl Facet {
    /// Finds the texels around a cone from `center` that holds the triangle, in a panorama of `size`.
    fn new(models: &[Model], id: TriangleId, center: DVec3, size: Vec2) -> Self {
        let corners = id.corners(models).map(|corner| corner - center);
        let directions = corners.map(|corner| corner.normalize_or(DVec3::Y).as_vec3());
        let axis = directions.iter().sum::<Vec3>().normalize_or(Vec3::Y);
        let longest_chord = directions.iter().map(|&direction| direction.distance(axis)).fold(0.0, f32::max);
        let half_angle = 2.0 * (0.5 * longest_chord).min(1.0).asin();
        // A cone that is wider than a hemisphere is not convex, and need not hold the triangle between its corners.
        let half_angle = if half_angle < FRAC_PI_2 { half_angle } else { PI };

        let uv = direction_to_uv(axis);
        let polar = PI * uv.y;
        let first_row = ((polar - half_angle) / PI * size.y - 1.0) as usize;
        let end_row = ((polar + half_angle) / PI * size.y + 2.0).min(size.y) as usize;

        let holds_a_pole = half_angle >= polar.min(PI - polar);
        let half_turns = if holds_a_pole { 0.5 } else { (half_angle.sin() / polar.sin()).min(1.0).asin() / TAU };
        let first_column = ((uv.x - half_turns) * size.x).floor() as isize - 1;
        let column_count = (2.0 * half_turns * size.x + 4.0).min(size.x) as isize;
        Self { id, corners, rows: first_row..end_row, columns: first_column..first_column + column_count }
    }

    /// Lays the triangle over the radiance `behind` it, if it lies in `direction`. A sky that does not glow shows its
    /// albedo.
    fn cover(&self, models: &[Model], direction: DVec3, behind: &mut Vec3) {
        let Some(hit) = intersect(self.corners, direction) else { return };
        let material = self.id.material(models);
        let paint = self.id.paint(models, hit);
        let radiance = if material.emits() { material.emission_at(paint) } else { material.albedo_at(paint) };
        *behind = *behind * material.transmittance_at(paint) + radiance * material.coverage_at(paint);
    }
}

/// The shell as it is seen from `center`. Triangles are blended from the farthest to the nearest, so that clouds show.
pub fn draw(models: &[Model], shell: &[TriangleId], center: DVec3) -> Panorama {
    let materials = shell.iter().map(|id| id.material(models));
    let textures = materials.flat_map(|material| material.emission_texture.iter().chain(&material.albedo_texture));
    let widest = textures.map(|texture| texture.image.size().x).max().unwrap_or(0);
    let width = widest.clamp(LEAST_WIDTH, MOST_WIDTH).next_power_of_two() as usize;
    let mut panorama = Panorama { width, height: width / 2, texels: vec![Vec3::ZERO; width * (width / 2)] };
    let size = panorama.size();

    let mut facets: Vec<Facet> = shell.iter().map(|&id| Facet::new(models, id, center, size)).collect();
    let distance = |facet: &Facet| facet.corners.iter().map(|corner| corner.length()).sum::<f64>();
    facets.sort_by(|a, b| distance(b).total_cmp(&distance(a)));
    panorama.texels.par_chunks_mut(width).enumerate().for_each(|(row, texels)| {
        let direction = |column: usize| uv_to_direction((Vec2::new(column as f32, row as f32) + 0.5) / size);
        let directions: Vec<DVec3> = (0..width).map(|column| direction(column).as_dvec3()).collect();
        for facet in facets.iter().filter(|facet| facet.rows.contains(&row)) {
            for column in facet.columns.clone().map(|column| column.rem_euclid(width as isize) as usize) {
                facet.cover(models, directions[column], &mut texels[column]);
            }
        }
    });
    panorama
}
