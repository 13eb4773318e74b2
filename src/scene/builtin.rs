//! The scenes that are compiled into the program. They are ordinary files in `assets/`.

use std::path::Path;

use super::environment::{Environment, Panorama};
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
