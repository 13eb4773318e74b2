//! Gathers a PLY file's elements, which may come in any order, and makes triangles of them.

use glam::{DVec3, Vec2};
use ply_rs_bw::ply::ElementDef;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::memory;

use super::paint::{self, Paint};
use super::rows::{NORMAL, POSITION, Row, TEXTURE, UV};
use crate::mesh::{Attributes, Triangle};
use crate::model::{Model, check_triangle_count};

/// The memory for a position with every attribute.
pub const VERTEX_BYTES: usize = size_of::<DVec3>() + 9 * size_of::<f32>();
/// The memory for a coloured face of three corners, until it becomes a triangle.
pub const FACE_BYTES: usize = size_of::<(Face, [u32; 3], [f32; 5])>();

#[derive(Default)]
pub struct Elements {
    positions: Vec<DVec3>,
    attributes: Attributes,
    faces: Vec<Face>,
    /// The vertices of all faces, end to end.
    corners: Vec<u32>,
    /// The texture coordinates of each corner, for the faces that have their own.
    corner_uvs: Vec<Vec2>,
    vertex_paint: Paint,
    /// One entry for each row, which may be a strip of many faces.
    face_paint: Paint,
    face_rows: u32,
    palette: Paint,
}

struct Face {
    corners: u32,
    row: u32,
    texture: i32,
    has_uvs: bool,
}

fn uv([u, v]: [f32; 2]) -> Vec2 {
    Vec2::new(u, 1.0 - v)
}

impl Elements {
    /// Adds one row of the kind `element`. `vertices` is the number of vertices in the whole file.
    pub fn add(&mut self, element: &str, row: &Row, vertices: usize) -> Result<(), String> {
        let indices = || row.indices.as_deref().ok_or("it has no list of integers called `vertex_indices`");
        match element {
            "vertex" => return self.add_vertex(row),
            "material" => self.palette.push(row),
            "face" => {
                self.add_face(indices()?, &row.corner_uvs, row, vertices)?;
                self.end_face_row(row);
            }
            "tristrips" => {
                for strip in indices()?.split(|&index| index == -1) {
                    for (k, three) in strip.windows(3).enumerate() {
                        self.add_face(&[three[k % 2], three[1 - k % 2], three[2]], &[], row, vertices)?;
                    }
                }
                self.end_face_row(row);
            }
            _ => {}
        }
        Ok(())
    }

    fn add_vertex(&mut self, row: &Row) -> Result<(), String> {
        let position = DVec3::from(row.get(POSITION).ok_or("it has no x, y and z")?);
        if !position.is_finite() {
            return Err("its position is not finite".into());
        }
        self.positions.push(position);
        self.attributes.normals.extend(row.get(NORMAL).map(|normal| DVec3::from(normal).as_vec3()));
        self.attributes.uvs.extend(row.get(UV).map(|values| uv(values.map(|value| value as f32))));
        self.vertex_paint.push(row);
        Ok(())
    }

    fn add_face(&mut self, indices: &[i64], uvs: &[f32], row: &Row, vertices: usize) -> Result<(), String> {
        for &index in indices {
            let vertex = u32::try_from(index).ok().filter(|&vertex| (vertex as usize) < vertices);
            let fault = || format!("it uses vertex {index}, but there are {vertices}, counted from 0");
            self.corners.push(vertex.ok_or_else(fault)?);
        }
        let has_uvs = uvs.len() == 2 * indices.len();
        if has_uvs {
            self.corner_uvs.extend(uvs.as_chunks().0.iter().copied().map(uv));
        }
        let texture = row.get(TEXTURE).map_or(0, |[number]| number as i32);
        self.faces.push(Face { corners: indices.len() as u32, row: self.face_rows, texture, has_uvs });
        Ok(())
    }

    fn end_face_row(&mut self, row: &Row) {
        self.face_paint.push(row);
        self.face_rows += 1;
    }

    /// Decodes the colours once all are read, and chooses between those of vertices and faces. May return a warning.
    pub fn settle_paint<'a>(&mut self, find: impl Fn(&str) -> Option<&'a ElementDef>) -> Option<&'static str> {
        let kinds = [
            (&mut self.vertex_paint, find("vertex")),
            (&mut self.face_paint, find("face").or(find("tristrips"))),
            (&mut self.palette, find("material")),
        ];
        for (paint, element) in kinds {
            element.into_iter().for_each(|element| paint.decode(element));
        }
        self.vertex_paint.fill_from(&self.palette);
        self.face_paint.fill_from(&self.palette);
        let rows = self.face_rows as usize;
        let Paint { colors, alphas, .. } = &self.face_paint;
        if [colors.len(), alphas.len()].into_iter().any(|length| length != 0 && length != rows) {
            self.drop_face_paint();
            return Some("the colours of its faces and strips are ignored, since only one of the two kinds has any");
        }
        if !self.palette.colors.is_empty() && !self.has_colors() {
            return Some("its `material` elements are ignored, since no vertex or face has a `material_index`");
        }
        paint::keep_one(&mut self.vertex_paint, &mut self.face_paint)
    }

    pub fn drop_face_paint(&mut self) {
        self.face_paint = Paint::default();
    }

    pub fn drop_unpainted(&mut self) {
        self.vertex_paint.drop_unpainted();
        self.face_paint.drop_unpainted();
    }

    pub fn has_colors(&self) -> bool {
        !self.vertex_paint.colors.is_empty() || !self.face_paint.colors.is_empty()
    }

    /// Material `k` is for the faces with texture `k`, and material `textures` for those with none.
    pub fn into_model(mut self, textures: usize) -> Result<Model> {
        let triangles = self.faces.iter().map(|face| face.corners.saturating_sub(2) as usize).sum();
        check_triangle_count(triangles)?;
        let shares_vertices =
            self.corner_uvs.is_empty() && self.face_paint.colors.is_empty() && self.face_paint.alphas.is_empty();
        let vertices = if shares_vertices { self.positions.len() } else { self.corners.len() };
        memory::check((vertices * VERTEX_BYTES + triangles * size_of::<Triangle>()) as u64, "the mesh")?;

        let mut model = Model::default();
        model.triangles.reserve_exact(triangles);
        if shares_vertices {
            let Paint { colors, alphas, .. } = self.vertex_paint;
            model.add_vertices(self.positions, Attributes { colors, alphas, ..self.attributes });
        } else {
            let attributes = self.corner_attributes();
            model.add_vertices(self.corners.iter().map(|&vertex| self.positions[vertex as usize]), attributes);
            self.corners.iter_mut().zip(0..).for_each(|(vertex, own)| *vertex = own);
        }
        let mut rest = &self.corners[..];
        for face in &self.faces {
            let (polygon, after) = rest.split_at(face.corners as usize);
            model.add_polygon(polygon, (face.texture as usize).min(textures) as u32);
            rest = after;
        }
        Ok(model)
    }

    /// Attributes for a separate vertex at each corner, so that faces can have values of their own.
    fn corner_attributes(&self) -> Attributes {
        let mut all = Attributes::default();
        let mut corners = self.corners.iter();
        let mut corner_uvs = self.corner_uvs.iter();
        let has_uvs = !self.corner_uvs.is_empty() || !self.attributes.uvs.is_empty();
        for face in &self.faces {
            for &vertex in corners.by_ref().take(face.corners as usize) {
                let vertex = vertex as usize;
                let row = face.row as usize;
                all.normals.extend(self.attributes.normals.get(vertex));
                let uv = if face.has_uvs { corner_uvs.next() } else { self.attributes.uvs.get(vertex) };
                all.uvs.extend(uv.or(has_uvs.then_some(&Vec2::ZERO)));
                all.colors.extend(self.face_paint.colors.get(row).or(self.vertex_paint.colors.get(vertex)));
                all.alphas.extend(self.face_paint.alphas.get(row).or(self.vertex_paint.alphas.get(vertex)));
            }
        }
        all
    }
}
