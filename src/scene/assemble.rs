//! Turns a scene file's tables, or a bare mesh, into a scene.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use glam::{DAffine3, DVec3, Mat3, Vec3};

use super::camera::Camera;
use super::description::{
    Budget, CameraTable, Description, EnvironmentTable, LightKind, LightTable, MeshTable, Positions, ProbesTable,
};
use super::environment::{Environment, Panorama};
use super::instances::check_placed_count;
use super::light::{Cone, Light};
use super::mesh::{Mesh, Shape};
use super::model::{Instanced, Model, check_triangle_count};
use super::read::{self, Files};
use super::{ProbePlan, Scene, Up};
use crate::error::{Error, Result, ensure};
use crate::math::bounds::Bounds;
use crate::probes::grid::Grid;
use crate::probes::layout::{Layout, check_scatter_count, working_origin};
use crate::{io, limits};

pub fn bare_mesh(path: &Path, up: Up, mut files: Files) -> Result<Scene> {
    let mut model = read::model(path, &mut files)?;
    model.transform(up.to_y_up());
    let mut scene = Scene { origin: working_origin(model.extremes()), up, ..Scene::default() };
    add_model(&mut scene, model, path, false).map_err(|error| error.in_file(path))?;
    let mut triangles = scene.meshes.iter().flat_map(|mesh| &mesh.shapes).flat_map(|shape| &shape.triangles);
    let emits = triangles.any(|triangle| scene.materials[triangle.material as usize].emission != Vec3::ZERO);
    if scene.lights.is_empty() && !emits {
        scene.environment = Environment::new(Panorama::daylight());
        // High enough to reach the floor of a courtyard.
        let direction = Vec3::new(0.35, -1.0, -0.22).normalize();
        scene.lights.push(Light::Sun { direction, irradiance: Vec3::new(5.0, 4.6, 4.0) });
    }
    Ok(finish(scene, path, files))
}

pub fn scene(path: &Path, description: Description, mut files: Files) -> Result<Scene> {
    let folder = path.parent().unwrap_or(Path::new(""));
    let mut models = Vec::new();
    let (mut tables, mut places) = (Vec::new(), Vec::<Vec<DAffine3>>::new());
    // Static tables with the same file and colour are instances of the first.
    let mut first_of_kind = HashMap::new();
    for (number, table) in description.mesh.iter().enumerate() {
        let MeshTable { path: file, albedo, dynamic, .. } = table.get_ref();
        let kind = (file, albedo.map(|albedo| albedo.0.to_array().map(f32::to_bits)), dynamic.then_some(number));
        let first = *first_of_kind.entry(kind).or_insert(tables.len());
        if first == tables.len() {
            tables.push(table);
            places.push(Vec::new());
        }
        places[first].push(description.check(path, table, MeshTable::transform)?);
    }
    for (table, transforms) in tables.iter().zip(&places) {
        models.push(description.check(path, table, |table| {
            let mut model = read::model(&files.require(folder, &table.path)?, &mut files)?.repeated(transforms)?;
            if let Some(albedo) = table.albedo {
                ensure!(albedo.0.max_element() <= 1.0, "`albedo` runs from 0 to 1");
                model.attributes.colors.clear();
                model.instanced.iter_mut().for_each(|instanced| instanced.part.attributes.colors.clear());
                for material in &mut model.materials {
                    (material.albedo, material.albedo_texture) = (albedo.0, None);
                }
            }
            Ok(model)
        })?);
    }

    let origin = working_origin(models.iter().flat_map(Model::extremes));
    let mut scene = Scene { origin, ..Scene::default() };
    for (model, table) in models.into_iter().zip(tables) {
        description.check(path, table, |table| add_model(&mut scene, model, table.path.as_ref(), table.dynamic))?;
    }
    for table in &description.light {
        scene.lights.push(description.check(path, table, |table| light(table, origin))?);
    }
    if let Some(table) = &description.environment {
        scene.environment = description.check(path, table, |table| environment(table, folder, &mut files))?;
        match table.get_ref().lift_sun.then(|| super::sun::extract(&scene.environment)) {
            Some(Some((rest, sun))) => {
                scene.environment = rest;
                scene.lights.insert(0, sun);
            }
            Some(None) => files.warn(path, "`lift_sun` finds no sun in the environment"),
            None => {}
        }
    }
    if let Some(table) = &description.probes {
        scene.probes = description.check(path, table, |table| probes(table, origin, folder, &mut files))?;
        scene.scatter = table.get_ref().count;
        scene.budget = description.check(path, table, |table| table.budget.as_ref().map(Budget::bytes).transpose())?;
    }
    if let Some(table) = &description.camera {
        scene.camera = Some(description.check(path, table, |table| camera(table, &scene))?);
    }
    Ok(finish(scene, path, files))
}

fn finish(scene: Scene, path: &Path, mut files: Files) -> Scene {
    if scene.lights.len() > limits::LIVE_LIGHTS {
        files.warn(
            path,
            format!(
                "the real-time picture has the direct light of only {} lights; the bake has all",
                limits::LIVE_LIGHTS
            ),
        );
    }
    Scene {
        name: io::file_name(path),
        warnings: files.warnings,
        files: files.read,
        checksums: files.checksums,
        ..scene
    }
}

fn add_model(scene: &mut Scene, mut model: Model, path: &Path, dynamic: bool) -> Result<()> {
    let stored: usize = scene.meshes.iter().flat_map(|mesh| &mesh.shapes).map(|shape| shape.triangles.len()).sum();
    let in_parts: usize = model.instanced.iter().map(|instanced| instanced.part.triangles.len()).sum();
    check_triangle_count(stored + in_parts + model.triangles.len())?;
    check_placed_count(scene.triangle_count() + model.triangle_count())?;
    model.transform(DAffine3::from_translation(-scene.origin));
    let bounds = Bounds::around(model.extremes().map(|position| position.as_vec3()));
    let reach = bounds.min.abs().max(bounds.max.abs()).max_element();
    ensure!(reach <= limits::MAGNITUDE, "the mesh reaches past ±{:e}", limits::MAGNITUDE);

    let turn = |frame: &DAffine3, v: Vec3| frame.transform_vector3(v.as_dvec3()).normalize_or(DVec3::NEG_Y).as_vec3();
    scene.lights.extend(model.lights.iter().map(|(frame, light)| match *light {
        Light::Sun { direction, irradiance } => Light::Sun { direction: turn(frame, direction), irradiance },
        Light::Point { intensity, cone, .. } => Light::Point {
            position: frame.translation.as_vec3(),
            intensity,
            cone: cone.map(|cone| Cone { direction: turn(frame, cone.direction), ..cone }),
        },
    }));
    if let (None, Some((frame, fov))) = (scene.camera, model.camera) {
        let (eye, forward) = (frame.translation.as_vec3(), turn(&frame, Vec3::NEG_Z));
        let distance = (bounds.center() - eye).dot(forward).max(0.2 * bounds.radius());
        scene.camera = Some(Camera { eye, target: eye + distance * forward, fov });
    }

    let positions = model.positions.iter().map(|position| position.as_vec3()).collect();
    let own = Shape { positions, attributes: model.attributes, triangles: model.triangles, instances: Vec::new() };
    let mut shapes = Vec::new();
    for mut shape in std::iter::once(own).chain(model.instanced.into_iter().map(Instanced::into_shape)) {
        shape.triangles.iter_mut().for_each(|triangle| triangle.material += scene.materials.len() as u32);
        if !shape.triangles.is_empty() {
            shapes.push(Arc::new(shape));
        }
    }
    scene.materials.append(&mut model.materials);
    scene.meshes.push(Arc::new(Mesh { name: io::file_name(path), shapes, bounds, dynamic }));
    Ok(())
}

fn light(table: &LightTable, origin: DVec3) -> Result<Light> {
    let (kind, keys): (_, &[&str]) = match table.kind {
        LightKind::Sun => ("sun", &["direction", "irradiance"]),
        LightKind::Point => ("point", &["position", "intensity"]),
        LightKind::Spot => ("spot", &["position", "intensity", "direction", "inner_angle", "outer_angle"]),
    };
    let given = [
        ("direction", table.direction.is_some()),
        ("irradiance", table.irradiance.is_some()),
        ("position", table.position.is_some()),
        ("intensity", table.intensity.is_some()),
        ("inner_angle", table.inner_angle.is_some()),
        ("outer_angle", table.outer_angle.is_some()),
    ];
    for (key, present) in given {
        ensure!(!present || keys.contains(&key), "a {kind} light has no `{key}`; its keys are {}", keys.join(", "));
    }
    let needs = |key: &str| Error::Invalid(format!("a {kind} light needs `{key}`"));
    let direction = || {
        let unit = table.direction.ok_or_else(|| needs("direction"))?.0.try_normalize();
        unit.map(|unit| unit.as_vec3()).ok_or_else(|| Error::Invalid("a light's `direction` cannot be zero".into()))
    };
    if table.kind == LightKind::Sun {
        return Ok(Light::Sun {
            direction: direction()?,
            irradiance: table.irradiance.ok_or_else(|| needs("irradiance"))?.0,
        });
    }
    let (inner, outer) = (table.inner_angle.map_or(0.0, |n| n.0), table.outer_angle.map_or(45.0, |n| n.0));
    ensure!(
        (0.0..=outer).contains(&inner) && outer <= 180.0,
        "angles must keep 0 ≤ `inner_angle` ≤ `outer_angle` ≤ 180"
    );
    let cone = || Ok(Cone::new(direction()?, inner.to_radians() as f32, outer.to_radians() as f32));
    Ok(Light::Point {
        position: (table.position.ok_or_else(|| needs("position"))?.0 - origin).as_vec3(),
        intensity: table.intensity.ok_or_else(|| needs("intensity"))?.0,
        cone: (table.kind == LightKind::Spot).then(cone).transpose()?,
    })
}

fn environment(table: &EnvironmentTable, folder: &Path, files: &mut Files) -> Result<Environment> {
    let panorama = match (&table.path, table.color, &table.samples) {
        (Some(path), None, None) => read::image::panorama(&files.require(folder, path)?, files)?,
        (None, None, Some(path)) => read::csv::sky(&files.require(folder, path)?, files)?,
        (None, color, None) => Panorama::uniform(color.map_or(Vec3::ZERO, |color| color.0)),
        _ => return Err(Error::Invalid("an environment takes only one of `path`, `color` and `samples`".into())),
    };
    let intensity = table.intensity.map_or(1.0, |number| number.0 as f32);
    ensure!(intensity >= 0.0, "`intensity` cannot be negative");
    let rotation = Mat3::from_rotation_y(table.rotate.map_or(0.0, |degrees| degrees.0.to_radians() as f32));
    Ok(Environment { intensity, rotation, ..Environment::new(panorama) })
}

fn probes(table: &ProbesTable, origin: DVec3, folder: &Path, files: &mut Files) -> Result<ProbePlan> {
    let local = |point: DVec3| (point - origin).as_vec3();
    let size = table.size.map(|size| size.0);
    let bounds = match (table.min, table.max) {
        (Some(min), Some(max)) => {
            Some(Grid::new(Bounds { min: local(min.0), max: local(max.0) }, size.unwrap_or([2; 3].into()))?.bounds())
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
    }
    let Some(positions) = &table.positions else { return Ok(ProbePlan::Grid { bounds, size }) };
    ensure!(bounds.is_none() && size.is_none(), "`positions` cannot be combined with a grid's keys");
    let positions = match positions {
        Positions::List(points) => points.iter().map(|point| local(point.0)).collect(),
        Positions::File(path) => {
            read::csv::positions(&files.require(folder, path)?, files)?.into_iter().map(local).collect()
        }
    };
    Layout::scattered(positions).map(ProbePlan::Listed)
}

fn camera(table: &CameraTable, scene: &Scene) -> Result<Camera> {
    let eye = (table.eye.0 - scene.origin).as_vec3();
    let target = table.target.map_or(scene.bounds().center(), |target| (target.0 - scene.origin).as_vec3());
    let fov = table.fov.map_or(Camera::DEFAULT_FOV, |fov| fov.0 as f32);
    ensure!(eye != target, "the camera's `eye` and `target` are the same point");
    ensure!(fov > 0.0 && fov < 180.0, "`fov` must be between 0 and 180 degrees");
    Ok(Camera { eye, target, fov })
}
