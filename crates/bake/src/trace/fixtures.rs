//! Scenes for the tracer's tests.

use std::sync::Arc;

use glam::{Affine3A, Vec3};
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_scene::Scene;
use tetraprobe_scene::material::Material;
use tetraprobe_scene::mesh::{Mesh, Shape, Triangle};

/// Parallelograms, each given as a corner and two edges. The front is toward the cross product of the edges.
pub fn panels(panels: impl IntoIterator<Item = [Vec3; 3]>, material: u32) -> Shape {
    let mut shape = Shape::default();
    for [corner, u, v] in panels {
        let first = shape.positions.len() as u32;
        shape.positions.extend([corner, corner + u, corner + u + v, corner + v]);
        let triangle = |corners: [u32; 3]| Triangle { vertices: corners.map(|corner| first + corner), material };
        shape.triangles.extend([[0, 1, 2], [0, 2, 3]].map(triangle));
    }
    shape
}

/// The sides of a box, facing inward: the low one and the high one of x, then of y, then of z.
pub fn room(min: Vec3, size: Vec3) -> Vec<[Vec3; 3]> {
    let pair = |axis: usize| {
        let [out, u, v] = [0, 1, 2].map(|step| Vec3::AXES[(axis + step) % 3] * size);
        [[min, u, v], [min + out, v, u]]
    };
    (0..3).flat_map(pair).collect()
}

pub fn material(albedo: f32, emission: f32) -> Material {
    Material { albedo: Vec3::splat(albedo), emission: Vec3::splat(emission), ..Material::default() }
}

pub fn scene(shapes: Vec<Shape>, materials: Vec<Material>) -> Scene {
    let placed = |shape: &Shape| {
        let transforms = if shape.instances.is_empty() { vec![Affine3A::IDENTITY] } else { shape.instances.clone() };
        let own = shape.bounds();
        transforms.into_iter().map(move |transform| own.transformed(&transform))
    };
    let bounds = shapes.iter().flat_map(placed).fold(Bounds::EMPTY, Bounds::union);
    let mesh = Mesh { name: String::new(), shapes: shapes.into_iter().map(Arc::new).collect(), bounds, dynamic: false };
    Scene { meshes: vec![Arc::new(mesh)], materials, ..Scene::default() }
}
