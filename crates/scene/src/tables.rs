//! A scene file's lights, environment, probes and camera, from their tables.

use std::path::Path;

use glam::{DVec3, Mat3, Vec3};
use tetraprobe_probes::error::{Error, Result, ensure};
use tetraprobe_probes::grid::Grid;
use tetraprobe_probes::layout::{Layout, check_scatter_count};
use tetraprobe_probes::limits;
use tetraprobe_probes::math::bounds::Bounds;

use super::camera::Camera;
use super::description::{Budget, CameraTable, EnvironmentTable, LightKind, LightTable, Point, Positions, ProbesTable};
use super::environment::{Environment, Panorama};
use super::light::{Cone, Light, SceneLight};
use super::read::{self, Files};
use super::{ProbePlan, Scene};

/// The light of a `[[light]]` table. `origin` is the scene's working origin.
pub fn light(table: &LightTable, origin: DVec3) -> Result<SceneLight> {
    let light = SceneLight::from(light_at_first_direction(table, origin)?);
    let day = table.directions.iter().flatten().copied().map(unit_direction).collect::<Result<Vec<_>>>()?;
    Ok(SceneLight {
        layer: table.layer.clone().map(String::from),
        day: if day.len() > 1 { day } else { Vec::new() },
        ..light
    })
}

fn unit_direction(direction: Point) -> Result<Vec3> {
    let unit = direction.0.try_normalize().map(|unit| unit.as_vec3());
    unit.ok_or_else(|| Error::Invalid("a light's `direction` cannot be zero".into()))
}

/// Checks that the table has the keys of its kind, and makes its light. A sun that moves gets its first direction.
fn light_at_first_direction(table: &LightTable, origin: DVec3) -> Result<Light> {
    let (kind, keys): (_, &[&str]) = match table.kind {
        LightKind::Sun => ("sun", &["direction", "directions", "irradiance"]),
        LightKind::Point => ("point", &["position", "intensity", "range"]),
        LightKind::Spot => ("spot", &["position", "intensity", "range", "direction", "inner_angle", "outer_angle"]),
    };
    let given = [
        ("direction", table.direction.is_some()),
        ("directions", table.directions.is_some()),
        ("irradiance", table.irradiance.is_some()),
        ("position", table.position.is_some()),
        ("intensity", table.intensity.is_some()),
        ("range", table.range.is_some()),
        ("inner_angle", table.inner_angle.is_some()),
        ("outer_angle", table.outer_angle.is_some()),
    ];
    for (key, present) in given {
        ensure!(!present || keys.contains(&key), "a {kind} light has no `{key}`; its keys are {}", keys.join(", "));
    }
    let missing = |key: &str| Error::Invalid(format!("a {kind} light needs `{key}`"));
    if let Some(directions) = &table.directions {
        ensure!(table.direction.is_none(), "a sun takes `direction` or `directions`, and not both");
        ensure!(
            (1..=limits::LIGHT_GROUPS).contains(&directions.len()),
            "`directions` must list from 1 to {} directions",
            limits::LIGHT_GROUPS
        );
    }
    let first = table.direction.or_else(|| table.directions.as_ref()?.first().copied());
    let direction = || unit_direction(first.ok_or_else(|| missing("direction"))?);
    if table.kind == LightKind::Sun {
        return Ok(Light::Sun {
            direction: direction()?,
            irradiance: table.irradiance.ok_or_else(|| missing("irradiance"))?.0,
        });
    }
    let inner = table.inner_angle.map_or(0.0, |n| n.0);
    let outer = table.outer_angle.map_or(45.0, |n| n.0);
    ensure!(
        (0.0..=outer).contains(&inner) && outer <= 180.0,
        "angles must keep 0 ≤ `inner_angle` ≤ `outer_angle` ≤ 180"
    );
    let range = table.range.map_or(f32::INFINITY, |range| range.0 as f32);
    ensure!(range > 0.0, "`range` must be above 0");
    let cone = || Ok(Cone::new(direction()?, inner.to_radians() as f32, outer.to_radians() as f32));
    Ok(Light::Point {
        position: (table.position.ok_or_else(|| missing("position"))?.0 - origin).as_vec3(),
        intensity: table.intensity.ok_or_else(|| missing("intensity"))?.0,
        range,
        cone: (table.kind == LightKind::Spot).then(cone).transpose()?,
    })
}

/// The environment of an `[environment]` table. `dome` is the sky that the meshes bring, which is used if the table
/// names no other.
pub fn environment(
    table: &EnvironmentTable,
    dome: &Environment,
    folder: &Path,
    files: &mut Files,
) -> Result<Environment> {
    let panorama = match (&table.path, table.color, &table.samples, table.daylight) {
        (Some(path), None, None, false) => read::image::panorama(&files.require(folder, path)?, files)?.into(),
        (None, Some(color), None, false) => Panorama::uniform(color.0).into(),
        (None, None, Some(path), false) => read::csv::sky(&files.require(folder, path)?, files)?.into(),
        (None, None, None, true) => Panorama::daylight().into(),
        (None, None, None, false) => dome.panorama.clone(),
        _ => {
            let cause = "an environment takes only one of `path`, `color`, `samples` and `daylight`";
            return Err(Error::Invalid(cause.into()));
        }
    };
    let intensity = table.intensity.map_or(1.0, |number| number.0 as f32);
    ensure!(intensity >= 0.0, "`intensity` cannot be negative");
    let rotation = Mat3::from_rotation_y(table.rotate.map_or(0.0, |degrees| degrees.0.to_radians() as f32));
    let layer = table.layer.clone().map(String::from).or_else(|| dome.layer.clone().filter(|_| !table.names_a_sky()));
    Ok(Environment { panorama, intensity: Vec3::splat(intensity), rotation, layer, group: 0 })
}

/// The plan of a `[probes]` table. `points` are the table's [`probe_points`], and `origin` is the working origin.
pub fn probes(table: &ProbesTable, points: &[DVec3], origin: DVec3) -> Result<ProbePlan> {
    let local = |point: DVec3| (point - origin).as_vec3();
    let size = table.size.map(|size| size.0);
    let bounds = match (table.min, table.max) {
        (Some(min), Some(max)) => {
            let given = Bounds { min: local(min.0), max: local(max.0) };
            Some(Grid::new(given, size.unwrap_or([2; 3].into()))?.bounds())
        }
        (None, None) => None,
        _ => return Err(Error::Invalid("a grid takes both `min` and `max`, or neither".into())),
    };
    ensure!(
        table.budget.is_none() || size.is_none() && table.count.is_none() && table.positions.is_none(),
        "`budget` is for adaptive density, and cannot be combined with `size`, `count` or `positions`"
    );
    if let Some(count) = table.count {
        ensure!(size.is_none() && table.positions.is_none(), "`count` cannot be combined with `size` or `positions`");
        check_scatter_count(count)?;
        return Ok(ProbePlan::Scattered { bounds, count });
    }
    if table.positions.is_none() {
        let budget = table.budget.as_ref().map(Budget::bytes).transpose()?;
        return Ok(size.map_or(ProbePlan::Adaptive { bounds, budget }, |size| ProbePlan::Grid { bounds, size }));
    }
    ensure!(bounds.is_none() && size.is_none(), "`positions` cannot be combined with a grid's keys");
    Layout::scattered(points.iter().copied().map(local).collect()).map(ProbePlan::Listed)
}

/// The world positions that a `[probes]` table lists, or else the two corners of its box, if it has one.
pub fn probe_points(table: &ProbesTable, folder: &Path, files: &mut Files) -> Result<Vec<DVec3>> {
    match &table.positions {
        None => Ok(table.min.iter().chain(&table.max).map(|corner| corner.0).collect()),
        Some(Positions::List(points)) => Ok(points.iter().map(|point| point.0).collect()),
        Some(Positions::File(path)) => read::csv::positions(&files.require(folder, path)?, files),
    }
}

pub fn camera(table: &CameraTable, scene: &Scene) -> Result<Camera> {
    let eye = (table.eye.0 - scene.origin).as_vec3();
    let target = table.target.map_or(scene.bounds().center(), |target| (target.0 - scene.origin).as_vec3());
    let fov = table.fov.map_or(Camera::DEFAULT_FOV, |fov| fov.0 as f32);
    ensure!(eye != target, "the camera's `eye` and `target` are the same point");
    ensure!(fov > 0.0 && fov < 180.0, "`fov` must be between 0 and 180 degrees");
    Ok(Camera { eye, target, fov })
}
