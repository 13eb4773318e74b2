//! Draws a sky dome into a panorama.

use std::f32::consts::{FRAC_PI_2, PI, TAU};
use std::ops::Range;

use glam::{DVec3, Vec2, Vec3};
use rayon::prelude::*;

use super::pieces::{Member, corners, crossing, material_of};
use crate::environment::{Panorama, direction_to_uv, uv_to_direction};
use crate::material::Material;
use crate::mesh::Triangle;
use crate::model::Model;

/// The panorama's least and greatest width. Between them it is that of the widest texture.
const WIDTHS: [u32; 2] = [1024, 4096];

/// A triangle of the shell, around the origin, and the texels that it may cover.
struct Facet<'a> {
    model: &'a Model,
    triangle: &'a Triangle,
    corners: [DVec3; 3],
    rows: Range<usize>,
    /// They wrap around.
    columns: Range<isize>,
}

impl<'a> Facet<'a> {
    /// The texels are those around a cone that holds the triangle.
    fn new(models: &'a [Model], member: Member, center: DVec3, [width, height]: [f32; 2]) -> Self {
        let corners = corners(models, member).map(|corner| corner - center);
        let directions = corners.map(|corner| corner.normalize_or(DVec3::Y).as_vec3());
        let axis = directions.iter().sum::<Vec3>().normalize_or(Vec3::Y);
        let widest = directions.iter().map(|&direction| direction.distance(axis)).fold(0.0, f32::max);
        let spread = 2.0 * (0.5 * widest).min(1.0).asin();
        let spread = if spread < FRAC_PI_2 { spread } else { PI };
        let uv = direction_to_uv(axis);
        let polar = PI * uv.y;
        let holds_a_pole = spread >= polar.min(PI - polar);
        let turns = if holds_a_pole { 0.5 } else { (spread.sin() / polar.sin()).min(1.0).asin() / TAU };
        let first = ((uv.x - turns) * width).floor() as isize - 1;
        Self {
            model: &models[member.0],
            triangle: &models[member.0].triangles[member.1],
            corners,
            rows: ((polar - spread) / PI * height - 1.0) as usize
                ..((polar + spread) / PI * height + 2.0).min(height) as usize,
            columns: first..first + (2.0 * turns * width + 4.0).min(width) as isize,
        }
    }

    fn material(&self) -> &Material {
        &self.model.materials[self.triangle.material as usize]
    }

    /// Lays it over `behind`, if it lies in that direction. A sky that does not glow shows its colour.
    fn cover(&self, direction: DVec3, behind: &mut Vec3) {
        let Some(crossing) = crossing(self.corners, direction) else { return };
        let material = self.material();
        let paint = self.model.attributes.paint(self.triangle, crossing.barycentric.as_vec2());
        let light =
            if material.emission == Vec3::ZERO { material.albedo_at(paint) } else { material.emission_at(paint) };
        *behind = *behind * material.transmittance_at(paint) + light * material.coverage_at(paint);
    }
}

/// What is seen from `center`. Layers, such as clouds, are laid over each other from the farthest.
pub fn draw(models: &[Model], shell: &[Member], center: DVec3) -> Panorama {
    let materials = shell.iter().map(|&member| material_of(models, member));
    let textures = materials.flat_map(|material| material.emission_texture.iter().chain(&material.albedo_texture));
    let widest = textures.map(|texture| texture.image.size().x).max().unwrap_or(0);
    let width = widest.clamp(WIDTHS[0], WIDTHS[1]).next_power_of_two() as usize;
    let mut panorama = Panorama { width, height: width / 2, texels: vec![Vec3::ZERO; width * (width / 2)] };
    let size = panorama.size();

    let mut facets: Vec<Facet> = shell.iter().map(|&member| Facet::new(models, member, center, size.into())).collect();
    let distance = |facet: &Facet| facet.corners.iter().map(|corner| corner.length()).sum::<f64>();
    facets.sort_by(|a, b| distance(b).total_cmp(&distance(a)));
    panorama.texels.par_chunks_mut(width).enumerate().for_each(|(row, texels)| {
        let direction = |column: usize| uv_to_direction((Vec2::new(column as f32, row as f32) + 0.5) / size);
        let directions: Vec<DVec3> = (0..width).map(|column| direction(column).as_dvec3()).collect();
        for facet in facets.iter().filter(|facet| facet.rows.contains(&row)) {
            for column in facet.columns.clone().map(|column| column.rem_euclid(width as isize) as usize) {
                facet.cover(directions[column], &mut texels[column]);
            }
        }
    });
    panorama
}
