//! Probe positions and measured skies, from tables.

use std::path::Path;

use glam::DVec3;
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::interpolate::Sphere;
use tetraprobe_probes::limits;
use tetraprobe_probes::memory;

use super::Files;
use crate::environment::Panorama;
use crate::read::table::{self, Column, Row, Schema, Table};

const X: Column = Column { name: "x", headings: &["x", "px", "dx", "nx"] };
const Y: Column = Column { name: "y", headings: &["y", "py", "dy", "ny"] };
const Z: Column = Column { name: "z", headings: &["z", "pz", "dz", "nz"] };
const AZIMUTH: Column = Column { name: "azimuth", headings: &["azimuth", "az", "azi", "azim", "azimut"] };
const ELEVATION: Column =
    Column { name: "elevation", headings: &["elevation", "el", "ele", "elev", "altitude", "alt"] };
const ZENITH: Column = Column { name: "zenith", headings: &["zenith", "zen"] };
const RED: Column = Column { name: "r", headings: &["r", "red"] };
const GREEN: Column = Column { name: "g", headings: &["g", "green"] };
const BLUE: Column = Column { name: "b", headings: &["b", "blue"] };
const LUMINANCE: Column = Column {
    name: "luminance",
    headings: &["luminance", "lum", "l", "lv", "radiance", "value", "intensity", "brightness"],
};

/// A table takes about this many times the memory of its text, once each cell is a string of its own.
const TABLE_GROWTH: u64 = 16;

fn read(path: &Path, schemas: &[Schema], files: &mut Files) -> Result<Table> {
    let text = files.text(path)?;
    memory::check(TABLE_GROWTH * text.len() as u64, "the table").map_err(|error| error.in_file(path))?;
    table::read(path, &text, schemas)
}

pub fn positions(path: &Path, files: &mut Files) -> Result<Vec<DVec3>> {
    let table = read(path, &[&[X, Y, Z]], files)?;
    Ok(table.rows.iter().map(|row| DVec3::from_slice(&row.values)).collect())
}

/// A panorama that is interpolated between the directions of a table.
pub fn sky(path: &Path, files: &mut Files) -> Result<Panorama> {
    const SCHEMAS: [Schema; 6] = [
        &[X, Y, Z, RED, GREEN, BLUE],
        &[AZIMUTH, ELEVATION, RED, GREEN, BLUE],
        &[AZIMUTH, ZENITH, RED, GREEN, BLUE],
        &[X, Y, Z, LUMINANCE],
        &[AZIMUTH, ELEVATION, LUMINANCE],
        &[AZIMUTH, ZENITH, LUMINANCE],
    ];
    let table = read(path, &SCHEMAS, files)?;
    let sample = |row: &Row| sky_sample(&table, &row.values).map_err(|cause| Error::line(path, row.line, cause));
    let (directions, radiances): (Vec<_>, Vec<_>) = table.rows.iter().map(sample).collect::<Result<_>>()?;

    // About eight texels from one sample to the next keep the shapes of the triangles between them.
    let width = (16 * directions.len().isqrt()).next_power_of_two().clamp(256, 2048);
    let mut panorama = Panorama::from_fn(width, |direction| direction);
    let queries: Vec<[f64; 3]> = panorama.texels.iter().map(|direction| direction.as_dvec3().into()).collect();
    let texels = Sphere::new(&directions).and_then(|sphere| sphere.weights(&queries)?.apply(&radiances));
    panorama.texels = texels.map_err(|error| error.in_file(path))?.into_iter().map(DVec3::as_vec3).collect();
    Ok(panorama)
}

/// The direction and the radiance in one row of a sky's table.
fn sky_sample(table: &Table, values: &[f64]) -> Result<([f64; 3], DVec3), String> {
    let is_vector = table.schema[0] == X;
    let (direction, light) = values.split_at(if is_vector { 3 } else { 2 });
    let direction = if is_vector { DVec3::from_slice(direction) } else { direction_from_angles(table, direction)? };
    if direction == DVec3::ZERO {
        return Err("the direction is zero".into());
    }
    let radiance = if let [grey] = light { DVec3::splat(*grey) } else { DVec3::from_slice(light) };
    if radiance.min_element() < 0.0 || radiance.max_element() > limits::MAGNITUDE.into() {
        return Err(format!("light must be from 0 to {:e}", limits::MAGNITUDE));
    }
    Ok((direction.to_array(), radiance))
}

/// Azimuth is a compass bearing: 0 is −Z, and 90° is +X. Angles are in degrees, unless their heading says radians.
fn direction_from_angles(table: &Table, angles: &[f64]) -> Result<DVec3, String> {
    let degrees = |column: usize| {
        let mut words = table.headings[column].split(|c: char| !c.is_alphabetic());
        let is_radians = words.any(|word| matches!(word, "rad" | "radian" | "radians"));
        if is_radians { angles[column].to_degrees() } else { angles[column] }
    };
    let elevation = if table.schema[1] == ZENITH { 90.0 - degrees(1) } else { degrees(1) };
    if elevation.abs() > 90.01 {
        return Err(format!("an elevation of {elevation}° is past ±90°"));
    }
    let (east, north) = degrees(0).to_radians().sin_cos();
    let (up, horizontal) = elevation.to_radians().sin_cos();
    Ok(DVec3::new(horizontal * east, up, -horizontal * north))
}
