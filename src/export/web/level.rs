//! A scene as one GLB file, with what the real-time picture draws of it.

use std::sync::Arc;

use serde_json::json;
use tetraprobe_bake::trace::Tracer;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::memory;

use super::glb::Document;
use super::materials::Materials;
use super::meshes;
use super::stage::Stage;
use crate::camera::tracer::CameraTracer;

/// The memory for a triangle: three vertices, each held while it is gathered, in the buffer, and in the file.
const TRIANGLE_BYTES: u64 = 3 * 3 * 60;

pub fn write(tracer: &Arc<Tracer>) -> Result<Vec<u8>> {
    let shapes = || tracer.scene.meshes.iter().flat_map(|mesh| &mesh.shapes);
    let triangles: usize = shapes().map(|shape| shape.triangles.len()).sum();
    memory::check(triangles as u64 * TRIANGLE_BYTES, "writing the level")?;

    let mut document = Document::default();
    let mut materials = Materials::new(&tracer.scene.materials);
    let camera_tracer = CameraTracer::new(tracer.clone());
    let backed = camera_tracer.backed_triangles();
    let mut nodes = Vec::new();
    for shape in shapes() {
        nodes.extend(meshes::add(&mut document, &mut materials, shape, backed.in_shape(shape))?);
    }
    let stage = Stage::new(tracer);
    nodes.push(stage.add_camera(&mut document));
    let extras = stage.describe(&mut document, &camera_tracer);
    document.add("scenes", json!({"nodes": nodes, "extras": extras}));
    document.into_bytes()
}
