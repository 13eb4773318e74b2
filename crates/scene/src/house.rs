//! A small level for tests: a house on open ground, with walls of no thickness and stairs beside it. In metres:
//!
//! ```text
//! ground   x and z from −20 to 20
//! house    x from −3 to 3 and z from −6 to 0, 3 high. Its door is at z = 0, from x = −0.5 to 0.5, and 2.2 high
//! stairs   x from 6 to 8. Ten steps rise from z = 0 to a deck that is 2 high, from z = −3 to −6
//! ```

use std::fmt::Write;

use glam::Vec3;

use super::Scene;

/// The level as the text of an OBJ file.
pub fn obj(units_per_metre: f32) -> String {
    let mut text = String::new();
    let mut quad = |corners: [[f32; 3]; 4]| {
        for Vec3 { x, y, z } in corners.map(|corner| units_per_metre * Vec3::from(corner)) {
            writeln!(text, "v {x} {y} {z}").unwrap();
        }
        text += "f -4 -3 -2 -1\n";
    };
    let floor = |[x0, x1]: [f32; 2], y: f32, [z0, z1]: [f32; 2]| [[x0, y, z1], [x1, y, z1], [x1, y, z0], [x0, y, z0]];
    let wall = |[x0, z0]: [f32; 2], [x1, z1]: [f32; 2], low: f32, high: f32| {
        [[x0, low, z0], [x1, low, z1], [x1, high, z1], [x0, high, z0]]
    };
    quad(floor([-20.0, 20.0], 0.0, [-20.0, 20.0]));
    quad(floor([-3.0, 3.0], 3.0, [-6.0, 0.0]));
    let plan = [[0.5, 0.0], [3.0, 0.0], [3.0, -6.0], [-3.0, -6.0], [-3.0, 0.0], [-0.5, 0.0]];
    plan.windows(2).for_each(|ends| quad(wall(ends[0], ends[1], 0.0, 3.0)));
    quad(wall([-0.5, 0.0], [0.5, 0.0], 2.2, 3.0));
    for step in 0..10 {
        let y = 0.2 * step as f32;
        let z = -0.3 * step as f32;
        quad(wall([6.0, z], [8.0, z], y, y + 0.2));
        quad(floor([6.0, 8.0], y + 0.2, [if step == 9 { -6.0 } else { z - 0.3 }, z]));
    }
    text
}

/// The level, opened as a bare mesh, in daylight.
pub fn open(units_per_metre: f32) -> Scene {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("house.obj");
    std::fs::write(&path, obj(units_per_metre)).unwrap();
    let mut scene = crate::load(&path, &Default::default()).unwrap();
    scene.add_daylight().unwrap();
    scene
}

/// Whether a point, in metres, is inside the house.
pub fn is_inside(point: Vec3) -> bool {
    point.x.abs() < 3.0 && (-6.0..0.0).contains(&point.z) && (0.0..3.0).contains(&point.y)
}

/// A scene file for `house.obj` with three layers: `sky`, a `sun` with three directions, and a dim `lamp` in the house.
pub const LAYERED: &str = r#"
mesh = [{ path = "house.obj" }]
environment = { color = [0.4, 0.6, 1.0], layer = "sky" }
light = [
    { kind = "sun", directions = [[1, -0.5, -0.4], [0.1, -1, -0.6], [-1, -0.5, -0.4]], irradiance = 5, layer = "sun" },
    { kind = "point", position = [-1.5, 1.8, -4.5], intensity = 0.01, layer = "lamp" },
]
probes.budget = "256KiB"
camera = { eye = [0, 1.6, -0.5], target = [-0.5, 1.6, -5] }
"#;

/// The scene of [`LAYERED`].
pub fn with_layers() -> Scene {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("house.obj"), obj(1.0)).unwrap();
    std::fs::write(folder.path().join("house.toml"), LAYERED).unwrap();
    crate::load(&folder.path().join("house.toml"), &Default::default()).unwrap()
}
