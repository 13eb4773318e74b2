//! The baked house that the tests of all three runtimes share. The project's `tests/browser/house.js` makes it.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

use bevy::asset::RenderAssetUsages;
use bevy::mesh::PrimitiveTopology;
use bevy::prelude::*;
use serde::Deserialize;

type Triple = [f32; 3];

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct House {
    pub view: View,
    pub points: Vec<Point>,
    /// What a white surface shows at each point, by the name of the light.
    pub light: BTreeMap<String, Vec<Triple>>,
    triangles: Vec<Triple>,
    pub sealed_view: SealedView,
    /// Each file, with words that its error must have.
    pub bad_packs: BTreeMap<String, String>,
}

#[derive(Deserialize)]
pub struct View {
    pub width: u32,
    pub height: u32,
    pub pixel: f32,
    pub center: Triple,
}

#[derive(Deserialize)]
pub struct SealedView {
    pub eye: Triple,
    pub target: Triple,
    pub fov: f32,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Point {
    pub pixel: [u32; 2],
    position: Triple,
    normal: Triple,
    pub is_sealed: bool,
}

fn mesh_of(corners: Vec<Triple>) -> Mesh {
    Mesh::new(PrimitiveTopology::TriangleList, RenderAssetUsages::all())
        .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, corners)
}

impl House {
    pub fn make(folder: &Path) -> Self {
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/browser/house.js");
        let script = Path::new(script).canonicalize().unwrap();
        assert!(Command::new("node").args([&script, folder]).status().expect("Node.js is installed").success());
        serde_json::from_slice(&std::fs::read(folder.join("house.json")).unwrap()).unwrap()
    }

    pub fn walls(&self) -> Mesh {
        mesh_of(self.triangles.clone()).with_computed_flat_normals()
    }

    /// A one-pixel square for each point, in a space that `placement` brings back to the house's.
    pub fn squares(&self, placement: Transform) -> Mesh {
        let mut corners = Vec::new();
        let mut normals = Vec::new();
        for point in &self.points {
            for (right, up) in [(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)] {
                corners.push((Vec3::from(point.position) + self.view.pixel * Vec3::new(right, up, 0.0)).into());
                normals.push(point.normal);
            }
        }
        let inverse = Transform::from_matrix(placement.to_matrix().inverse());
        mesh_of(corners).with_inserted_attribute(Mesh::ATTRIBUTE_NORMAL, normals).transformed_by(inverse)
    }

    /// The relative error against a light, and the leak: the sealed room's brightest point over the living room's mean.
    pub fn compare(&self, shown: &[Vec3], light: &str) -> (f32, f32) {
        let wanted = || self.light[light].iter().map(|&color| Vec3::from(color));
        let total = wanted().sum::<Vec3>().element_sum();
        let difference: Vec3 = shown.iter().zip(wanted()).map(|(shown, wanted)| (shown - wanted).abs()).sum();
        let sealed = shown.iter().zip(&self.points).filter(|(_, point)| point.is_sealed);
        let living = self.points.len() - sealed.clone().count();
        let brightest = sealed.map(|(color, _)| color.element_sum()).fold(0.0, f32::max);
        (difference.element_sum() / total, brightest / (total / living as f32))
    }
}
