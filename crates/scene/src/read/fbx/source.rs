//! A parsed file with its coordinate system and its exporter, and conversions from ufbx's types to glam's.

use std::path::Path;

use glam::{DAffine3, DMat3, DVec3};
use tetraprobe_probes::error::{Result, ensure};
use ufbx::{CoordinateAxis, Element, Exporter, Matrix, Scene};

/// The version of Blender's exporter, as ufbx packs it, from which materials are Principled and lamps are in watts.
const BLENDER_2_80: u32 = 4_012_000;

/// The program that wrote the file. FBX leaves much of a value's meaning to it.
#[derive(Clone, Copy, PartialEq)]
pub enum Author {
    Blender,
    Maya,
    Max,
    Other,
}

pub struct Source<'a> {
    pub path: &'a Path,
    pub scene: &'a Scene,
    pub author: Author,
    /// From the file's axes and unit to right-handed metres with Y up.
    to_world: DAffine3,
}

impl<'a> Source<'a> {
    pub fn new(path: &'a Path, scene: &'a Scene) -> Result<Self> {
        let unit = scene.settings.unit_meters;
        let axes = &scene.settings.axes;
        ensure!(unit.is_normal() && unit > 0.0, "its unit of length is {unit} m");
        let turn = DMat3::from_cols(axis(axes.right), axis(axes.up), axis(axes.front)).transpose();
        // The oldest files name no axes.
        let turn = if turn.determinant() == 0.0 { DMat3::IDENTITY } else { turn };
        Ok(Self { path, scene, author: author(&scene.metadata), to_world: DAffine3::from_mat3(turn * unit) })
    }

    pub fn in_world(&self, matrix: &Matrix) -> DAffine3 {
        self.to_world * affine(matrix)
    }
}

fn author(metadata: &ufbx::Metadata) -> Author {
    let application = &metadata.latest_application.name;
    if metadata.exporter == Exporter::BlenderBinary && metadata.exporter_version >= BLENDER_2_80 {
        Author::Blender
    } else if application.contains("Maya") {
        Author::Maya
    } else if application.contains("3ds Max") {
        Author::Max
    } else {
        Author::Other
    }
}

fn axis(axis: CoordinateAxis) -> DVec3 {
    match axis {
        CoordinateAxis::PositiveX => DVec3::X,
        CoordinateAxis::NegativeX => DVec3::NEG_X,
        CoordinateAxis::PositiveY => DVec3::Y,
        CoordinateAxis::NegativeY => DVec3::NEG_Y,
        CoordinateAxis::PositiveZ => DVec3::Z,
        CoordinateAxis::NegativeZ => DVec3::NEG_Z,
        CoordinateAxis::Unknown => DVec3::ZERO,
    }
}

pub fn affine(m: &Matrix) -> DAffine3 {
    DAffine3::from_cols_array(&[m.m00, m.m10, m.m20, m.m01, m.m11, m.m21, m.m02, m.m12, m.m22, m.m03, m.m13, m.m23])
}

pub fn vector(ufbx::Vec3 { x, y, z }: ufbx::Vec3) -> DVec3 {
    DVec3::new(x, y, z)
}

pub fn first_three(ufbx::Vec4 { x, y, z, .. }: ufbx::Vec4) -> DVec3 {
    DVec3::new(x, y, z)
}

/// A property of an element, or else of its kind's template. A value that is not finite counts as absent.
pub fn triple(element: &Element, name: &str) -> Option<DVec3> {
    element.props.find_prop(name).map(|property| first_three(property.value_vec4)).filter(|value| value.is_finite())
}

pub fn number(element: &Element, name: &str) -> Option<f64> {
    triple(element, name).map(|value| value.x)
}

pub fn flag(element: &Element, name: &str) -> Option<bool> {
    number(element, name).map(|value| value != 0.0)
}
