//! Choosing points on emissive triangles.

use std::ops::Range;
use std::sync::Arc;

use glam::{Vec2, Vec3};
use rayon::prelude::*;
use tetraprobe_probes::math::color::luminance;
use tetraprobe_probes::math::sampling::{Distribution, Sampler, fibonacci_sphere, uniform_triangle};
use tetraprobe_probes::mix::GroupId;
use tetraprobe_scene::light::Incident;

use super::LightSample;
use super::light_cut::LightCut;
use super::light_source::LightSource;
use super::tree::{LightTree, ShadingPoint};
use crate::trace::geometry::{CLEARANCE, Face, Geometry, Surface};

/// If instances have more emissive faces than this, several faces of an instance are bundled into one light source.
const INSTANCED_SOURCES: usize = 1 << 17;
/// A face's texture is averaged over this many points. What they miss is still found by paths that hit it.
const TEXTURE_POINTS: usize = 16;

/// Emissive triangles of one shape that are one light source together, in each of its instances.
struct Bundle {
    /// Offsets from the bundle's first triangle, in rising order.
    triangles: Vec<u32>,
    by_power: Distribution,
}

/// One light source of the emitters' tree.
struct Emitter {
    first_face: u32,
    faces: Faces,
}

enum Faces {
    One(EmissiveFace),
    Several(Arc<Bundle>),
}

/// What sampling needs of a face, in one place in memory.
#[derive(Clone, Copy)]
struct EmissiveFace {
    corner: Vec3,
    edges: [Vec3; 2],
    normal: Vec3,
    area: f32,
    clearance: f32,
    double_sided: bool,
    group: GroupId,
    /// The emitted radiance, unless it varies over the face.
    light: Option<Vec3>,
}

impl EmissiveFace {
    fn new(face: Face) -> Self {
        let [a, b, c] = face.corners();
        let light = face.is_plain().then(|| face.emission(Vec2::ZERO));
        Self {
            corner: a,
            edges: [b - a, c - a],
            normal: face.normal(),
            area: face.area(),
            clearance: face.clearance(),
            double_sided: face.material().double_sided,
            group: face.material().group,
            light,
        }
    }
}

#[derive(Default)]
pub struct Emitters {
    /// In the order of their faces.
    list: Vec<Emitter>,
    pub tree: LightTree,
}

fn mean_radiance(face: Face) -> f32 {
    if !face.material().emits() {
        return 0.0;
    }
    let points = if face.is_plain() { 1 } else { TEXTURE_POINTS };
    let at = |i| uniform_triangle(0.5 + 0.5 * fibonacci_sphere(i, points).truncate());
    (0..points).map(|i| luminance(face.emission(at(i)))).sum::<f32>() / points as f32
}

/// The `faces` that emit light, each as its offset from the first of them and its mean radiance.
fn emissive_in(geometry: &Geometry, faces: Range<u32>) -> Vec<(u32, f32)> {
    let radiance = |face: u32| (face - faces.start, mean_radiance(geometry.face(face)));
    faces.clone().into_par_iter().map(radiance).filter(|&(_, radiance)| radiance > 0.0).collect()
}

impl Bundle {
    /// `members` are from [`emissive_in`], for faces that start at `first_face`.
    fn new(geometry: &Geometry, first_face: u32, members: &[(u32, f32)]) -> Self {
        let power = |&(triangle, radiance): &(u32, f32)| radiance * geometry.face(first_face + triangle).area();
        let by_power = Distribution::new(&members.iter().map(power).collect::<Vec<_>>());
        Self { triangles: members.iter().map(|member| member.0 - members[0].0).collect(), by_power }
    }
}

impl Emitters {
    pub fn new(geometry: &Geometry) -> Self {
        let shapes: Vec<_> =
            geometry.runs().into_iter().map(|runs| (runs, emissive_in(geometry, runs.run(0)))).collect();
        let instanced: usize =
            shapes[1..].iter().map(|(runs, emissive)| runs.appearances as usize * emissive.len()).sum();

        let mut list = Vec::new();
        let mut sources = Vec::new();
        for (runs, emissive) in &shapes {
            let length = if runs.appearances > 1 { instanced.div_ceil(INSTANCED_SOURCES).max(1) } else { 1 };
            let bundle = |members: &[(u32, f32)]| Arc::new(Bundle::new(geometry, runs.first, members));
            let bundles: Vec<_> =
                emissive.chunks(length).map(|members| (members.len() > 1).then(|| bundle(members))).collect();
            for appearance in 0..runs.appearances {
                let first = runs.run(appearance).start;
                let source = |&(triangle, radiance): &(u32, f32)| {
                    let face = geometry.face(first + triangle);
                    let intensity = radiance * face.area();
                    LightSource::triangle(face.corners(), face.normal(), intensity, face.material().double_sided)
                };
                for (members, bundle) in emissive.chunks(length).zip(&bundles) {
                    sources.push(LightSource::merged(members.iter().map(source).collect::<Vec<_>>().iter()));
                    let first_face = first + members[0].0;
                    let faces = bundle
                        .clone()
                        .map_or_else(|| Faces::One(EmissiveFace::new(geometry.face(first_face))), Faces::Several);
                    list.push(Emitter { first_face, faces });
                }
            }
        }
        Self { list, tree: LightTree::new(&sources) }
    }

    /// Picks a point on an emitter, and gives that emitter's leaf in the tree and its light group with it. `normal` is
    /// zero in the air.
    #[inline]
    pub fn sample(
        &self,
        geometry: &Geometry,
        light_cut: &LightCut,
        [from, normal]: [Vec3; 2],
        u: Vec2,
        sampler: &mut Sampler,
    ) -> Option<((u32, GroupId), LightSample)> {
        let (leaf, pick) = light_cut.pick(&self.tree, &ShadingPoint::new(from, normal), u.x, sampler)?;
        let emitter = &self.list[self.tree.source_at(leaf)];
        let (face, emissive, face_pmf) = match &emitter.faces {
            Faces::One(emissive) => (emitter.first_face, *emissive, 1.0),
            Faces::Several(bundle) => {
                let (member, _) = bundle.by_power.pick(sampler.random());
                let face = emitter.first_face + bundle.triangles[member];
                (face, EmissiveFace::new(geometry.face(face)), bundle.by_power.probability(member))
            }
        };
        let barycentric = uniform_triangle(Vec2::new(pick.u, u.y));
        let clearance = emissive.clearance.max(CLEARANCE * from.to_vec3a().abs().max_element());
        let point = emissive.corner + barycentric.x * emissive.edges[0] + barycentric.y * emissive.edges[1];
        let is_behind = emissive.double_sided && emissive.normal.dot(from - point) < 0.0;
        let facing = if is_behind { -emissive.normal } else { emissive.normal };
        let (direction, distance) = (point + clearance * facing - from).normalize_and_length();
        let cosine = -direction.dot(facing);
        (cosine > 1e-6 && distance > 0.0).then(|| {
            let light = emissive.light.unwrap_or_else(|| geometry.face(face).emission(barycentric));
            let pdf = pick.pmf * face_pmf * distance * distance / (emissive.area * cosine);
            ((leaf, emissive.group), LightSample { incident: Incident { direction, distance, light }, pdf })
        })
    }

    /// The pdf with which [`Self::sample`] gives the unit `direction` that led to `surface`.
    pub fn pdf(
        &self,
        geometry: &Geometry,
        light_cut: &LightCut,
        [from, normal]: [Vec3; 2],
        direction: Vec3,
        surface: &Surface,
    ) -> f32 {
        let after = self.list.partition_point(|emitter| emitter.first_face <= surface.face);
        let Some(emitter) = self.list[..after].last() else { return 0.0 };
        let triangle = surface.face - emitter.first_face;
        let face_pmf = match &emitter.faces {
            Faces::One(_) => f32::from(triangle == 0),
            Faces::Several(bundle) => {
                bundle.triangles.binary_search(&triangle).map_or(0.0, |member| bundle.by_power.probability(member))
            }
        };
        let source_pmf = light_cut.pmf(&self.tree, &ShadingPoint::new(from, normal), self.tree.leaf_of(after - 1));
        let cosine = direction.dot(surface.normal).abs().max(1e-6);
        // Far from the origin, rounding can leave an instance's face no area. Only hits find it then.
        let area = geometry.face(surface.face).area();
        if area > 0.0 { source_pmf * face_pmf / area * surface.distance * surface.distance / cosine } else { 0.0 }
    }
}
