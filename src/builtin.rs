//! The scenes that are compiled into the program. They are ordinary files in `assets/`.

use std::path::Path;
use std::sync::Arc;

use glam::{Mat3, Vec3};
use tetraprobe_probes::error::Result;
use tetraprobe_scene::environment::{Environment, Panorama};
use tetraprobe_scene::mesh::{Mesh, Shape};
use tetraprobe_scene::{MeshOptions, Scene};

use crate::figure;

/// The name of the scene that recreates the paper's figure.
pub const PAPER: &str = "paper";

/// The name and the text of each file.
const ASSETS: &[(&str, &str)] = &[
    ("bunny.toml", include_str!("../assets/bunny.toml")),
    ("paper.toml", include_str!("../assets/paper.toml")),
    ("bunny.obj", include_str!("../assets/bunny.obj")),
    ("room.obj", include_str!("../assets/room.obj")),
    ("room.mtl", include_str!("../assets/room.mtl")),
];

/// The name of the built-in scene that `path` stands for, if it stands for one.
pub fn name_of(path: &Path) -> Option<&'static str> {
    ASSETS.iter().filter_map(|(file, _)| file.strip_suffix(".toml")).find(|name| path.as_os_str() == *name)
}

pub fn is_builtin(path: &Path) -> bool {
    name_of(path).is_some()
}

/// Opens a built-in scene by its name. The bunny gets the daylight sky, at the intensity that its file sets.
pub fn open(name: &str, options: &MeshOptions) -> Result<Scene> {
    let mut scene = tetraprobe_scene::load_embedded(ASSETS, &Path::new(name).with_extension("toml"), options)?;
    scene.name = name.into();
    if name == PAPER {
        return Ok(figure::with_random_probes(scene));
    }
    scene.environment =
        Environment { intensity: scene.environment.intensity, ..Environment::new(Panorama::daylight()) };
    Ok(scene)
}

/// Adds the default scene's bunny as the last mesh, a dynamic one. It is `height` tall, around `center`, and turns its
/// side to a camera whose horizontal axis to the right is `right`.
pub fn add_bunny(scene: &mut Scene, center: Vec3, height: f32, right: Vec3) -> Result<()> {
    let source = open("bunny", &MeshOptions::default())?;
    let turn = Mat3::from_cols(right, Vec3::Y, right.cross(Vec3::Y));
    for bunny in source.meshes.iter().filter(|mesh| mesh.dynamic) {
        let scale = height / bunny.bounds.size().y;
        let mut shape = Shape::clone(&bunny.shapes[0]);
        for position in &mut shape.positions {
            *position = center + scale * turn * (*position - bunny.bounds.center());
        }
        shape.attributes.normals.iter_mut().for_each(|normal| *normal = turn * *normal);
        let material = source.materials[shape.triangles[0].material as usize].clone();
        shape.triangles.iter_mut().for_each(|triangle| triangle.material = scene.materials.len() as u32);
        scene.materials.push(material);
        let bounds = shape.bounds();
        scene.meshes.push(Arc::new(Mesh { shapes: vec![Arc::new(shape)], bounds, ..Mesh::clone(bunny) }));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use tetraprobe_probes::digest::SceneDigest;

    use super::*;

    /// Probe files hold these numbers. If they change, every stored bake is refused as one of another scene.
    #[test]
    fn the_digest_of_the_built_in_scene_stays_as_it_was_released() {
        let SceneDigest { shapes, materials, lights, days, .. } =
            open("bunny", &MeshOptions::default()).unwrap().digest();
        assert_eq!([shapes, materials, lights, days], [3_979_499_012, 3_525_762_865, 894_475_856, 0]);
    }
}
