//! The scenes that are compiled into the program. They are ordinary files in `assets/`.

use std::path::Path;
use std::sync::Arc;

use glam::{Mat3, Vec3};

use super::environment::{Environment, Panorama};
use super::mesh::{Mesh, Shape};
use super::read::Files;
use super::{Scene, assemble, description, figure};
use crate::error::Result;

pub const PAPER: &str = "paper";

const ASSETS: &[(&str, &str)] = &[
    ("bunny.toml", include_str!("../../assets/bunny.toml")),
    ("paper.toml", include_str!("../../assets/paper.toml")),
    ("bunny.obj", include_str!("../../assets/bunny.obj")),
    ("room.obj", include_str!("../../assets/room.obj")),
    ("room.mtl", include_str!("../../assets/room.mtl")),
];

/// The file name and the text of the scene called `name`.
pub fn find(name: &str) -> Option<(&str, &str)> {
    ASSETS.iter().copied().find(|(file, _)| file.strip_suffix(".toml") == Some(name))
}

pub fn open(name: &str) -> Option<Result<Scene>> {
    let (file, text) = find(name)?;
    let path = Path::new(file);
    let scene =
        description::parse(path, text).and_then(|parsed| assemble::scene(path, parsed, Files::embedded(ASSETS)));
    Some(scene.map(|scene| {
        let scene = Scene { name: name.into(), ..scene };
        if name == PAPER {
            return figure::dress(scene);
        }
        let intensity = scene.environment.intensity;
        Scene { environment: Environment { intensity, ..Environment::new(Panorama::daylight()) }, ..scene }
    }))
}

impl Scene {
    /// Adds the default scene's bunny as a dynamic mesh, as the last. It is `height` tall, around `center`, and is
    /// seen from its side by a camera whose level `right` is given.
    pub(crate) fn add_bunny(&mut self, center: Vec3, height: f32, right: Vec3) -> Result<()> {
        let source = super::load(Path::new("bunny"), &Default::default())?;
        let turn = Mat3::from_cols(right, Vec3::Y, right.cross(Vec3::Y));
        for bunny in source.meshes.iter().filter(|mesh| mesh.dynamic) {
            let scale = height / bunny.bounds.size().y;
            let mut shape = Shape::clone(&bunny.shapes[0]);
            for position in &mut shape.positions {
                *position = center + scale * turn * (*position - bunny.bounds.center());
            }
            shape.attributes.normals.iter_mut().for_each(|normal| *normal = turn * *normal);
            let material = source.materials[shape.triangles[0].material as usize].clone();
            shape.triangles.iter_mut().for_each(|triangle| triangle.material = self.materials.len() as u32);
            self.materials.push(material);
            let bounds = shape.bounds();
            self.meshes.push(Arc::new(Mesh { shapes: vec![Arc::new(shape)], bounds, ..Mesh::clone(bunny) }));
        }
        Ok(())
    }
}
