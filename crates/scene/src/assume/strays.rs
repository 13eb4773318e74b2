//! *Strays* are scraps of geometry that lie very far from all the rest, as an export often leaves them. They are still
//! traced and drawn, but the probes and the camera keep to the level itself, which would otherwise be a dot.

use glam::{DVec3, DVec4};
use rayon::prelude::*;
use tetraprobe_probes::math::bounds::Bounds;

use crate::Scene;
use crate::mesh::{Shape, Triangle};

/// A stray lies wholly beyond this many times the mean distance of the scene's surface from its middle. So strays can
/// never be more than a thirty-second of that surface.
const FAR: f64 = 32.0;
/// Triangles are summed in runs of this many, so that the sums are the same on any number of threads.
const RUN: usize = 1 << 14;

/// A triangle, or a whole instance.
#[derive(Clone, Copy)]
struct Part {
    bounds: Bounds,
    area: f64,
}

/// Folds the parts of a scene with `add`, and returns the results of each run of them.
fn fold_parts<T: Copy + Send + Sync>(scene: &Scene, start: T, add: impl Fn(T, Part) -> T + Sync) -> Vec<T> {
    let of_shape = |shape: &Shape| -> Vec<T> {
        if shape.instances.is_empty() {
            let part = |triangle: &Triangle| Part {
                bounds: Bounds::around(shape.corners(triangle)),
                area: shape.area_vector(triangle).length(),
            };
            return shape.triangles.par_chunks(RUN).map(|run| run.iter().map(part).fold(start, &add)).collect();
        }
        let bounds = shape.bounds();
        let area: f64 = shape.triangles.iter().map(|triangle| shape.area_vector(triangle).length()).sum();
        let parts = shape.instances.iter().map(|instance| Part {
            bounds: bounds.transformed(instance),
            area: area * f64::from(instance.matrix3.determinant()).cbrt().powi(2),
        });
        vec![parts.fold(start, &add)]
    };
    scene.shapes().flat_map(of_shape).collect()
}

/// The box around all but a scene's strays, if it has any.
pub fn bounds_without(scene: &Scene) -> Option<Bounds> {
    let weighted = |part: Part| part.area * part.bounds.center().as_dvec3().extend(1.0);
    let sums: DVec4 = fold_parts(scene, DVec4::ZERO, |sum, part| sum + weighted(part)).into_iter().sum();
    let middle: DVec3 = sums.truncate() / sums.w;
    let reach = |part: Part| part.bounds.center().as_dvec3().distance(middle) + f64::from(part.bounds.radius());
    let mean_reach = fold_parts(scene, 0.0, |sum, part| sum + part.area * reach(part)).iter().sum::<f64>() / sums.w;

    let is_stray = |part: Part| f64::from(part.bounds.distance_to(middle.as_vec3())) > FAR * mean_reach;
    let add = |(kept, has_strays): (Bounds, bool), part: Part| match is_stray(part) {
        true => (kept, true),
        false => (kept.union(part.bounds), has_strays),
    };
    let runs = fold_parts(scene, (Bounds::EMPTY, false), add);
    let kept = runs.iter().fold(Bounds::EMPTY, |all, &(kept, _)| all.union(kept));
    runs.iter().any(|&(_, has_strays)| has_strays).then_some(kept)
}
