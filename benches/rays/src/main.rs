//! Times tetraprobe's ray traversal beside Embree's and obvhs's, on the same rays and one thread.
//!
//! The rays are those of random walks between the surfaces of an OBJ file: bounces, and shadow rays between points of
//! different walks. Like a bake's, they leave each point in bunches. The tracers take turns, and each one's best turn
//! counts.

mod embree;
mod peer;

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::hint::black_box;
use std::time::Instant;

use glam::{DVec3, Vec3};
use tetraprobe_bake::trace::Ray;
use tetraprobe_bake::trace::bvh::Bvh;
use tetraprobe_probes::math::bounds::Bounds;

const POINTS: usize = 1 << 13;
const BUNCH: usize = 32;
const WALK_STEPS: usize = 8;
const TURNS: usize = 7;
/// How far a ray starts from its surface, in radii of the mesh.
const CLEARANCE: f32 = 1e-5;

trait Tracer {
    fn nearest(&self, ray: &Ray) -> Option<f32>;
    fn is_blocked(&self, ray: &Ray) -> bool;
}

/// A tracer, and the seconds that building it took.
type Built = (f64, Box<dyn Tracer>);

impl Tracer for Bvh {
    fn nearest(&self, ray: &Ray) -> Option<f32> {
        self.nearest(ray, |_| true).map(|hit| hit.distance)
    }

    fn is_blocked(&self, ray: &Ray) -> bool {
        self.any(ray, |_| true)
    }
}

fn read(path: &str) -> Result<Vec<[Vec3; 3]>, String> {
    let options = tobj::LoadOptions { triangulate: true, ..Default::default() };
    let (models, _) = tobj::load_obj(path, &options).map_err(|error| format!("{path}: {error}"))?;
    let mut triangles = Vec::new();
    for tobj::Mesh { positions, indices, .. } in models.iter().map(|model| &model.mesh) {
        let corner = |index: u32| DVec3::from_slice(&positions[3 * index as usize..]).as_vec3();
        triangles.extend(indices.as_chunks().0.iter().map(|corners: &[u32; 3]| corners.map(corner)));
    }
    triangles.retain(|&[a, b, c]| (b - a).cross(c - a).try_normalize().is_some());
    if triangles.is_empty() { Err(format!("{path}: it holds no triangles")) } else { Ok(triangles) }
}

/// Random numbers that are the same in every run.
struct Dice(u64);

impl Dice {
    fn below(&mut self, end: usize) -> usize {
        self.0 += 1;
        BuildHasherDefault::<DefaultHasher>::new().hash_one(self.0) as usize % end
    }

    fn direction(&mut self) -> Vec3 {
        loop {
            let point = Vec3::from([(); 3].map(|()| self.below(1 << 20) as f32 / (1 << 19) as f32 - 1.0));
            if (0.01..1.0).contains(&point.length()) {
                return point.normalize();
            }
        }
    }

    /// With the density of a diffuse bounce.
    fn bounce(&mut self, normal: Vec3) -> Vec3 {
        (normal + self.direction()).normalize_or(normal)
    }
}

/// Bounces, and shadow rays.
fn rays(triangles: &[[Vec3; 3]]) -> [Vec<Ray>; 2] {
    let bvh = Bvh::new(triangles);
    let mut dice = Dice(0);
    let bounds = Bounds::around(triangles.as_flattened().iter().copied());
    let mut points: Vec<(Vec3, Vec3)> = Vec::new();
    while points.len() < POINTS {
        let start = bounds.center() + 0.4 * bounds.size() * dice.direction();
        let mut ray = Ray::new(start, triangles[dice.below(triangles.len())].iter().sum::<Vec3>() / 3.0 - start);
        for _ in 0..WALK_STEPS {
            let Some(hit) = bvh.nearest(&ray, |_| true) else { break };
            let [a, b, c] = triangles[hit.triangle as usize];
            let front = (b - a).cross(c - a).normalize();
            let normal = -front * front.dot(ray.direction).signum();
            ray = Ray::new(ray.at(hit.distance) + CLEARANCE * bounds.radius() * normal, dice.bounce(normal));
            points.push((ray.origin, normal));
        }
    }
    let mut bounces = Vec::new();
    let mut shadows = Vec::new();
    for &(point, normal) in &points {
        for _ in 0..BUNCH {
            bounces.push(Ray::new(point, dice.bounce(normal)));
            let other = points[dice.below(points.len())].0;
            shadows.extend(((other - point).dot(normal) > 0.0).then(|| Ray::between(point, other)));
        }
    }
    [bounces, shadows]
}

fn seconds<T>(work: impl FnOnce() -> T) -> (f64, T) {
    let start = Instant::now();
    let result = black_box(work());
    (start.elapsed().as_secs_f64(), result)
}

fn compare(path: &str) -> Result<(), String> {
    let triangles = read(path)?;
    let [bounces, shadows] = rays(&triangles);
    let tracers: [(&str, Built); 4] = [
        ("tetraprobe", seconds(|| Box::new(Bvh::new(&triangles)) as _)),
        ("Embree, robust", seconds(|| Box::new(embree::Embree::new(&triangles, true)) as _)),
        ("Embree", seconds(|| Box::new(embree::Embree::new(&triangles, false)) as _)),
        ("obvhs", seconds(|| Box::new(peer::Obvhs::new(&triangles)) as _)),
    ];
    let mut best = [[f64::INFINITY; 2]; 4];
    let mut counts = [[0; 2]; 4];
    for _ in 0..TURNS {
        for (index, (_, (_, tracer))) in tracers.iter().enumerate() {
            let (bounce_time, hits) = seconds(|| bounces.iter().filter_map(|ray| tracer.nearest(ray)).count());
            let (shadow_time, blocked) = seconds(|| shadows.iter().filter(|ray| tracer.is_blocked(ray)).count());
            best[index] = [best[index][0].min(bounce_time), best[index][1].min(shadow_time)];
            counts[index] = [hits, blocked];
        }
    }
    println!("{path}: {} triangles, {} bounces, {} shadow rays", triangles.len(), bounces.len(), shadows.len());
    println!("{:16}{:>10}{:>18}{:>18}{:>9}{:>9}", "", "build, ms", "bounce, ns", "shadow ray, ns", "hits", "blocked");
    for (((name, (build, _)), times), [hits, blocked]) in tracers.iter().zip(best).zip(counts) {
        let cell = |kind: usize, rays: usize| {
            format!("{:.0} ({:.2}x)", 1e9 * times[kind] / rays as f64, times[kind] / best[0][kind])
        };
        let bounce = cell(0, bounces.len());
        let shadow = cell(1, shadows.len());
        println!("{name:16}{:>10.0}{bounce:>18}{shadow:>18}{hits:>9}{blocked:>9}", 1e3 * build);
    }
    Ok(())
}

fn main() -> Result<(), String> {
    let paths: Vec<String> = std::env::args().skip(1).collect();
    if paths.is_empty() {
        return Err("give one or more OBJ files".into());
    }
    paths.iter().try_for_each(|path| compare(path))
}
