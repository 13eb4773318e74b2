//! Turns a scene file's tables, or a bare mesh, into a scene. The crate's comment lists the steps.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;
use std::sync::Arc;

use glam::{DAffine3, DVec3, Vec3};
use tetraprobe_probes::error::{Result, ensure};
use tetraprobe_probes::io;
use tetraprobe_probes::io::text::{quoted, remark, some_of};
use tetraprobe_probes::layout::working_origin;
use tetraprobe_probes::limits;
use tetraprobe_probes::math::bounds::Bounds;
use toml::Spanned;

use super::assume::sky_dome::{self, Shell};
use super::assume::{bulbs, outlines, strays};
use super::camera::Camera;
use super::description::{Description, EnvironmentTable, MeshTable};
use super::environment::Environment;
use super::instances::check_placed_count;
use super::light::{Cone, Light, SceneLight};
use super::material::Shadows;
use super::mesh::{Mesh, Shape};
use super::model::{Instanced, Model, check_triangle_count};
use super::read::{self, Choices, Files};
use super::{MeshOptions, Scene, Sources, Viewpoint, motion, tables};

pub fn bare_mesh(path: &Path, options: &MeshOptions, mut files: Files) -> Result<Scene> {
    let choices = Choices { variant: options.variant.clone(), lamp_scale: options.lamp_scale, ..Choices::default() };
    let mut models = [read::model(path, &choices, &mut files)?];
    models[0].transform(options.up.to_y_up());
    let mut scene = Scene::default();
    scene.sources.mesh_options = options.clone();
    drop_outlines(&mut scene, &mut models[0]);
    let shell = with_movers_settled(&mut models, &[true], |models| {
        sky_dome::extract(models, &[None], &[]).or_else(|| sky_dome::extract_painted(models))
    });
    let near_shell_material = shell.and_then(|shell| take_sky(&mut scene, shell, &[None], false));
    let [model] = models;
    scene.origin = working_origin(model.extremes());
    add_model(&mut scene, model, path, false).map_err(|error| error.in_file(path))?;
    set_strays_aside(&mut scene);
    mark_bulbs(&mut scene, &[true]);
    note_near_shell(&mut scene, near_shell_material);
    finish(scene, path, files)
}

pub fn scene(path: &Path, description: Description, mut files: Files) -> Result<Scene> {
    let folder = path.parent().unwrap_or(Path::new(""));
    let mut scene = Scene::default();
    let mut models = Vec::new();
    let mut mesh_tables = Vec::new();
    for (table, transforms) in group_instances(path, &description)? {
        let read = |table: &MeshTable| read_model(&mut scene, table, folder, &mut files)?.repeated(&transforms);
        models.push(description.check(path, table, read)?);
        mesh_tables.push(table);
    }

    let is_sky: Vec<_> = mesh_tables.iter().map(|table| table.get_ref().is_sky()).collect();
    let environment = description.environment.as_ref();
    let probe_points = match &description.probes {
        Some(table) => description.check(path, table, |table| tables::probe_points(table, folder, &mut files))?,
        None => Vec::new(),
    };
    let names_a_sky = environment.is_some_and(|table| table.get_ref().names_a_sky());
    let is_static: Vec<_> = mesh_tables.iter().map(|table| !table.get_ref().is_dynamic()).collect();
    let shell =
        with_movers_settled(&mut models, &is_static, |models| sky_dome::extract(models, &is_sky, &probe_points));
    let dome_layer = match &shell {
        Some(Shell::Sky { model, .. }) => mesh_tables[*model].get_ref().layer.clone().map(String::from),
        _ => None,
    };
    let near_shell_material = shell.and_then(|shell| take_sky(&mut scene, shell, &is_sky, names_a_sky));
    scene.environment.layer = dome_layer;

    let origin = working_origin(models.iter().flat_map(Model::extremes));
    scene.origin = origin;
    let mut may_have_bulbs = Vec::new();
    for (model, table) in models.into_iter().zip(mesh_tables) {
        let add = |table: &MeshTable| {
            add_model(&mut scene, apply_overrides(model, table)?, table.path.as_ref(), table.is_dynamic())
        };
        description.check(path, table, add)?;
        may_have_bulbs.resize(scene.meshes.len(), table.get_ref().shadows.is_none());
    }
    set_strays_aside(&mut scene);
    for table in &description.light {
        scene.rig.push(description.check(path, table, |table| tables::light(table, origin))?);
    }
    mark_bulbs(&mut scene, &may_have_bulbs);
    if let Some(table) = environment {
        let read = |table: &_| tables::environment(table, &scene.environment, folder, &mut files);
        scene.environment = description.check(path, table, read)?;
        add_suns(&mut scene, table.get_ref(), path, &mut files);
    }
    note_near_shell(&mut scene, near_shell_material);
    if let Some(table) = &description.probes {
        scene.probes = description.check(path, table, |table| tables::probes(table, &probe_points, origin))?;
    }
    if let Some(table) = &description.camera {
        scene.viewpoint = Viewpoint::Given(description.check(path, table, |table| tables::camera(table, &scene))?);
    }
    let mut scene = finish(scene, path, files)?;
    warn_of_dark_layers(&mut scene, &description, path);
    Ok(scene)
}

/// Runs `extract_sky`, with [`motion::settle`] before and after. A dome that turns is found only once it is held still,
/// and the size of the level that the other movers are compared with is known only once the sky is gone.
fn with_movers_settled(
    models: &mut [Model],
    is_static: &[bool],
    extract_sky: impl FnOnce(&mut [Model]) -> Option<Shell>,
) -> Option<Shell> {
    motion::settle(models, is_static);
    let shell = extract_sky(models);
    motion::settle(models, is_static);
    shell
}

fn set_strays_aside(scene: &mut Scene) {
    scene.without_strays = strays::bounds_without(scene);
    if let Some(rest) = scene.without_strays {
        let corners = scene.whole_bounds().corners();
        let distance = corners.into_iter().map(|corner| rest.distance_to(corner)).fold(0.0, f32::max);
        scene.assumptions.push(format!(
            "scraps of geometry up to {distance:.0} units from the rest are taken for strays, and get no probes of \
             their own; `min` and `max` under [probes] can include them"
        ));
    }
}

/// Warns of each layer that a `[[mesh]]` table names, but that has no light in it.
fn warn_of_dark_layers(scene: &mut Scene, description: &Description, path: &Path) {
    for layer in description.mesh.iter().filter_map(|table| table.get_ref().layer.clone().map(String::from)) {
        let warning = remark(path, &format!("the layer {} has no light: its mesh emits none", quoted(&layer)));
        if !scene.layers().contains(&layer.as_str()) && !scene.warnings.contains(&warning) {
            scene.warnings.push(warning);
        }
    }
}

/// Groups the static `[[mesh]]` tables that differ only in their transforms, so that their file is read once. Each
/// group is its first table and the transforms of all. A dynamic mesh is a group of its own.
fn group_instances<'a>(
    path: &Path,
    description: &'a Description,
) -> Result<Vec<(&'a Spanned<MeshTable>, Vec<DAffine3>)>> {
    let mut groups = Vec::new();
    let mut group_of_key = HashMap::new();
    for (number, table) in description.mesh.iter().enumerate() {
        let key = (table.get_ref().instancing_key(), table.get_ref().is_dynamic().then_some(number));
        let group = *group_of_key.entry(key).or_insert(groups.len());
        if group == groups.len() {
            groups.push((table, Vec::new()));
        }
        groups[group].1.push(description.check(path, table, MeshTable::transform)?);
    }
    Ok(groups)
}

fn read_model(scene: &mut Scene, table: &MeshTable, folder: &Path, files: &mut Files) -> Result<Model> {
    ensure!(!(table.is_dynamic() && table.sky == Some(true)), "a sky cannot be `dynamic`");
    let mut model = read::model(&files.require(folder, &table.path)?, &table.choices()?, files)?;
    model.hold_still(|_| table.dynamic.is_some() || table.sky == Some(true));
    if !table.outlines {
        drop_outlines(scene, &mut model);
    }
    Ok(model)
}

fn drop_outlines(scene: &mut Scene, model: &mut Model) {
    let names: Vec<String> = outlines::remove(model).iter().map(|name| quoted(name)).collect();
    if !names.is_empty() {
        scene.assumptions.push(format!(
            "the inside-out hull of {} is taken for a toon outline, and left out; \
             `outlines = true` in a scene file keeps it",
            names.join(", ")
        ));
    }
}

/// Gives a model the colour, the shadows and the layer that its table asks for.
fn apply_overrides(mut model: Model, table: &MeshTable) -> Result<Model> {
    if let Some(albedo) = table.albedo {
        ensure!(albedo.0.max_element() <= 1.0, "`albedo` runs from 0 to 1");
        model.for_each_part(&mut |part| part.attributes.colors.clear());
        model.materials.iter_mut().for_each(|material| material.repaint(albedo.0));
    }
    if table.shadows == Some(false) {
        model.materials.iter_mut().for_each(|material| material.shadows = Shadows::None);
    }
    let layer = table.layer.clone().map(String::from);
    model.materials.iter_mut().for_each(|material| material.layer.clone_from(&layer));
    model.lights.iter_mut().for_each(|(_, light)| light.layer.clone_from(&layer));
    Ok(model)
}

/// Makes a sky dome the scene's environment. `is_replaced` says that the scene file names another sky. If the shell is
/// too near to be a sky, this returns the name of its material instead.
fn take_sky(scene: &mut Scene, shell: Shell, is_sky: &[Option<bool>], is_replaced: bool) -> Option<String> {
    let (panorama, model, material) = match shell {
        Shell::Sky { panorama, model, material } => (panorama, model, quoted(&material)),
        Shell::TooNear { material } => return Some(material),
    };
    let fate = if is_replaced { ", which the `[environment]` replaces" } else { "" };
    if is_sky[model].is_none() || is_replaced {
        scene.assumptions.push(format!(
            "the shell of the material {material} is taken for the sky{fate}; \
             `sky = false` in a scene file keeps it a mesh"
        ));
    }
    scene.environment = Environment::new(panorama);
    None
}

/// Tells the user if a glowing shell of `material` has stayed a mesh, and so hides a sun.
fn note_near_shell(scene: &mut Scene, material: Option<String>) {
    let has_sun = scene.rig.iter().any(|it| matches!(it.light, Light::Sun { .. }));
    if has_sun && let Some(material) = material {
        let material = quoted(&material);
        scene.assumptions.push(format!(
            "the shell of the material {material} is too near to be the sky, and stops the sun; \
             `sky = true` in a scene file makes it one"
        ));
    }
}

/// Finds the bulbs, and notes the assumption. `searched` says of each mesh whether it may have any.
fn mark_bulbs(scene: &mut Scene, searched: &[bool]) {
    let subject = match bulbs::mark(scene, searched) {
        0 => return,
        1 => "a light shines through the bulb around it".into(),
        count => format!("{count} lights shine through the bulbs around them"),
    };
    scene.assumptions.push(format!("{subject}; `shadows = true` in a scene file keeps every shadow"));
}

/// Adds the suns that the `[environment]` table asks for: that of `daylight`, and the one that `lift_sun` extracts.
fn add_suns(scene: &mut Scene, table: &EnvironmentTable, path: &Path, files: &mut Files) {
    let layer = scene.environment.layer.clone();
    let of_the_sky = |sun: Light| SceneLight { layer: layer.clone(), ..sun.into() };
    if let (true, Light::Sun { direction, irradiance }) = (table.daylight, Light::daylight()) {
        let Environment { intensity, rotation, .. } = scene.environment;
        let sun = Light::Sun { direction: rotation * direction, irradiance: intensity * irradiance };
        scene.rig.insert(0, of_the_sky(sun));
    }
    if table.lift_sun {
        match super::sun::extract(&scene.environment) {
            Some((rest, sun)) => {
                scene.environment = rest;
                scene.rig.insert(0, of_the_sky(sun));
            }
            None => files.warn(path, "`lift_sun` finds no sun in the environment"),
        }
    }
}

/// Works out the light groups, and gives the scene its name and what `files` has recorded.
fn finish(mut scene: Scene, path: &Path, mut files: Files) -> Result<Scene> {
    scene.settle_lights().map_err(|error| error.in_file(path))?;
    if scene.lights.len() > limits::LIVE_LIGHTS {
        files.warn(
            path,
            format!(
                "the real-time picture has the direct light of only {} lights; the bake has all",
                limits::LIVE_LIGHTS
            ),
        );
    }
    scene.assumptions.iter().for_each(|assumption| files.assume(path, assumption));
    Ok(Scene {
        sources: Sources {
            outside_files: files.outside(),
            files: files.read,
            checksums: files.checksums,
            ..scene.sources
        },
        assumptions: files.assumptions,
        name: io::file_name(path),
        warnings: files.warnings,
        ..scene
    })
}

/// Moves a model to the scene's origin, and adds its meshes, its lights, and its camera if the scene has none yet.
fn add_model(scene: &mut Scene, mut model: Model, path: &Path, dynamic: bool) -> Result<()> {
    let stored: usize = scene.shapes().map(|shape| shape.triangles.len()).sum();
    let mut in_model = 0;
    model.for_each_part(&mut |part| in_model += part.triangles.len());
    check_triangle_count(stored + in_model)?;
    check_placed_count(scene.triangle_count() + model.triangle_count())?;
    model.transform(DAffine3::from_translation(-scene.origin));
    let lights = std::mem::take(&mut model.lights);
    let camera = model.camera;
    let first_mesh = scene.meshes.len();
    add_meshes(scene, model, path, dynamic);
    let bounds = scene.meshes[first_mesh..].iter().fold(Bounds::EMPTY, |all, mesh| all.union(mesh.bounds));
    let lamps = lights.iter().map(|(frame, _)| frame.translation.as_vec3());
    let all = bounds.union(Bounds::around(lamps.chain([Vec3::ZERO])));
    let reach = all.min.abs().max(all.max.abs()).max_element();
    ensure!(reach <= limits::MAGNITUDE, "the mesh reaches past ±{:e}", limits::MAGNITUDE);

    for (frame, local) in lights {
        scene.rig.push(SceneLight { light: place_light(frame, local.light), ..local });
    }
    if let (Viewpoint::Unknown, Some((frame, fov))) = (scene.viewpoint, camera) {
        scene.viewpoint = Viewpoint::OfMesh(place_camera(frame, fov, bounds.or_unit()));
    }
    Ok(())
}

fn transform_direction(frame: DAffine3, direction: Vec3) -> Vec3 {
    frame.transform_vector3(direction.as_dvec3()).normalize_or(DVec3::NEG_Y).as_vec3()
}

/// Takes a light from its own frame into the scene.
fn place_light(frame: DAffine3, light: Light) -> Light {
    match light {
        Light::Sun { direction, irradiance } => {
            Light::Sun { direction: transform_direction(frame, direction), irradiance }
        }
        Light::Point { intensity, cone, range, .. } => Light::Point {
            position: frame.translation.as_vec3(),
            intensity,
            cone: cone.map(|cone| Cone { direction: transform_direction(frame, cone.direction), ..cone }),
            range,
        },
    }
}

/// The camera that looks along the −Z of `frame`. Its target is as far ahead as the middle of the model's `bounds`.
fn place_camera(frame: DAffine3, fov: f32, bounds: Bounds) -> Camera {
    let eye = frame.translation.as_vec3();
    let forward = transform_direction(frame, Vec3::NEG_Z);
    let distance = (bounds.center() - eye).dot(forward).max(0.2 * bounds.radius());
    Camera { eye, target: eye + distance * forward, fov }
}

/// Adds a model's materials and its triangles. Each of its movers is a dynamic mesh of its own.
fn add_meshes(scene: &mut Scene, mut model: Model, path: &Path, dynamic: bool) {
    let first_material = scene.materials.len() as u32;
    scene.materials.append(&mut model.materials);
    let movers = model.take_movers();
    let moved: BTreeSet<&str> = movers.iter().map(|mover| mover.name.as_str()).collect();
    if !moved.is_empty() {
        scene.assumptions.push(format!(
            "what an animation moves is dynamic, and left out of the bake ({}); \
             `dynamic = false` in a scene file bakes it",
            some_of(&moved)
        ));
    }
    scene.meshes.extend(into_mesh(model, io::file_name(path), first_material, dynamic));
    for mover in movers {
        scene.meshes.extend(into_mesh(mover.model, mover.name, first_material, true));
    }
}

/// The mesh of a model, whose materials start at `first_material` among the scene's. A model without triangles has no
/// mesh: a file may hold lights alone, or only a sky.
fn into_mesh(model: Model, name: String, first_material: u32, dynamic: bool) -> Option<Arc<Mesh>> {
    let bounds = Bounds::around(model.extremes().map(|position| position.as_vec3()));
    let positions = model.positions.iter().map(|position| position.as_vec3()).collect();
    let own = Shape { positions, attributes: model.attributes, triangles: model.triangles, instances: Vec::new() };
    let mut shapes = Vec::new();
    for mut shape in std::iter::once(own).chain(model.instanced.into_iter().map(Instanced::into_shape)) {
        shape.triangles.iter_mut().for_each(|triangle| triangle.material += first_material);
        if !shape.triangles.is_empty() {
            shapes.push(Arc::new(shape));
        }
    }
    (!shapes.is_empty()).then(|| Arc::new(Mesh { name, shapes, bounds, dynamic }))
}
