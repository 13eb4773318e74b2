//! The colours that vertices and faces have, of their own or from a `material` element.

use glam::{DVec3, Vec3};
use ply_rs_bw::ply::{ElementDef, PropertyType, ScalarType};

use super::rows::{self, ALPHA, COLOR, MATERIAL, Row};
use crate::material::Material;
use crate::read::colors;

/// The grey that MeshLab gives to what has no colour.
const UNPAINTED: f32 = 192.0;

/// Colours, alphas and material indices. Each list is empty, or has an entry for every element of one kind.
#[derive(Default)]
pub struct Paint {
    pub colors: Vec<Vec3>,
    pub alphas: Vec<f32>,
    materials: Vec<i32>,
}

/// How much information a list of colours holds, from least to most.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Detail {
    Absent,
    White,
    Grey,
    OneColor,
    Varied,
}

impl Paint {
    pub fn push(&mut self, row: &Row) {
        self.colors.extend(row.get(COLOR).map(|color| DVec3::from(color).as_vec3()));
        self.alphas.extend(row.get(ALPHA).map(|[alpha]| alpha as f32));
        self.materials.extend(row.get(MATERIAL).map(|[index]| index as i32));
    }

    /// Turns the file's numbers into linear colours, and alphas up to 1.
    pub fn decode(&mut self, element: &ElementDef) {
        let is_integer = element.properties.values().any(|property| {
            rows::slot(&property.name) == Some(COLOR)
                && !matches!(property.data_type, PropertyType::Scalar(ScalarType::Float | ScalarType::Double))
        });
        let white = colors::white(self.colors.iter().flat_map(Vec3::to_array));
        let white = if is_integer { white.max(colors::BYTE) } else { white };
        self.colors.iter_mut().for_each(|color| *color = colors::linear(*color, white));

        let opaque = colors::white(self.alphas.iter().copied());
        self.alphas.iter_mut().for_each(|alpha| *alpha /= opaque);
        // Writers that have no alpha to give often leave it at zero.
        if self.alphas.iter().all(|&alpha| alpha <= 0.0) || self.alphas.iter().all(|&alpha| alpha >= 1.0) {
            self.alphas = Vec::new();
        }
    }

    /// Fills in missing colours and alphas from each element's material in `palette`.
    pub fn fill_from(&mut self, palette: &Self) {
        fn look_up<T: Copy>(own: &mut Vec<T>, palette: &[T], indices: &[i32], default: T) {
            if own.is_empty() && !palette.is_empty() {
                own.extend(indices.iter().map(|&index| *palette.get(index as usize).unwrap_or(&default)));
            }
        }
        look_up(&mut self.colors, &palette.colors, &self.materials, Material::default().albedo);
        look_up(&mut self.alphas, &palette.alphas, &self.materials, 1.0);
    }

    /// Drops colours that were never set, so that they do not darken a texture.
    pub fn drop_unpainted(&mut self) {
        let unpainted = colors::linear(Vec3::splat(UNPAINTED), colors::BYTE);
        if self.colors.iter().all(|&color| color == unpainted) {
            self.colors = Vec::new();
        }
    }

    fn detail(&self) -> Detail {
        match self.colors.first() {
            None => Detail::Absent,
            Some(first) if self.colors.iter().any(|color| color != first) => Detail::Varied,
            Some(&Vec3::ONE) => Detail::White,
            Some(first) if first.min_element() == first.max_element() => Detail::Grey,
            Some(_) => Detail::OneColor,
        }
    }
}

/// Where vertices and faces both have colours, one set is a filler or a copy of the other, so their product would be
/// too dark. This keeps the set with more [`Detail`], and returns a warning if the other was more than grey.
pub fn keep_one(vertices: &mut Paint, faces: &mut Paint) -> Option<&'static str> {
    let of_vertices = vertices.detail();
    let of_faces = faces.detail();
    if of_vertices > of_faces || of_vertices == Detail::Varied {
        faces.colors = Vec::new();
        (of_faces > Detail::Grey).then_some("its face colours are ignored, since its vertices have colours too")
    } else {
        vertices.colors = Vec::new();
        (of_vertices > Detail::Grey).then_some("its vertex colours are ignored, since its faces have colours too")
    }
}
