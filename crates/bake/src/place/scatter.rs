//! Places a given number of probes, densest near surfaces and where the light changes.
//!
//! Candidates fill the box evenly, and each is weighed. They are then cut, again and again, into parts of equal weight,
//! and each part's centre of weight becomes a probe. No seed enters, so every bake of a scene gets the same places.

use glam::{UVec3, Vec3};
use rayon::prelude::*;
use tetraprobe_probes::grid::Grid;
use tetraprobe_probes::layout::Layout;
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_probes::math::color::luminance;
use tetraprobe_probes::math::lattice::corner_offset;
use tetraprobe_probes::math::sampling::{Sampler, fibonacci_sphere};

use crate::trace::{Ray, Termination, Tracer};

const CANDIDATES_PER_PROBE: usize = 24;
/// The rays with which a candidate looks for the nearest surface.
const RAYS: usize = 12;
/// The most probes, and the paths for each, of the quick bake that shows where the light changes.
const PILOT_PROBES: usize = 2000;
const PILOT_PATHS: u32 = 256;

/// For each cell of `pilot`, by its lowest corner: how much the light differs between its corners, from 0 to 1.
fn changes(tracer: &Tracer, pilot: &Grid) -> Vec<f32> {
    // A lamp that is dim beside the sun is to get its probes too.
    let tracer = tracer.for_baking(&Layout::Grid(*pilot).positions(), 0);
    // All probes take the same paths, so that they differ by their places and not by their noise.
    let brightness = |probe: usize| {
        let position = pilot.cells_to_world(pilot.node(probe).as_vec3());
        let sums = tracer.probe_sums_per_group(position, 0, 0..PILOT_PATHS, Termination::Bounces(4));
        sums.entries.iter().map(|(_, sums)| luminance(sums.probe(PILOT_PATHS).0[0])).sum::<f32>()
    };
    let light: Vec<f32> = (0..pilot.count()).into_par_iter().map(brightness).collect();
    let floor = (0.2 * light.iter().sum::<f32>() / light.len() as f32).max(f32::MIN_POSITIVE);
    let change = |probe: usize| {
        let corners = (0..8).map(|i| light[pilot.index((pilot.node(probe) + corner_offset(i)).min(pilot.size - 1))]);
        let (least, most) =
            corners.fold((f32::MAX, 0.0_f32), |(least, most), light| (least.min(light), most.max(light)));
        (most - least) / (most + least + floor)
    };
    (0..pilot.count()).map(change).collect()
}

/// The positions of `count` probes within `bounds`.
pub fn scatter(tracer: &Tracer, bounds: Bounds, count: usize) -> Vec<Vec3> {
    let grid_of = |count: usize| Grid { min: bounds.min, max: bounds.max, size: Grid::size_for(bounds.size(), count) };
    let pilot = grid_of(count.min(PILOT_PROBES));
    let reach = 0.7 * grid_of(count).spacing().max_element();
    let changes = changes(tracer, &pilot);
    let candidate = |index: usize| {
        let [first, second] = Sampler::new(0, index as u32).stratified();
        let position = bounds.at(first.extend(second.x));
        let hits =
            (0..RAYS).filter_map(|i| tracer.geometry.first_solid(&Ray::new(position, fibonacci_sphere(i, RAYS))));
        let (nearest, backs) = hits
            .fold((f32::MAX, 0), |(nearest, backs), hit| (nearest.min(hit.distance), backs + usize::from(!hit.front)));
        // What sees only back faces is most likely inside a solid.
        let near = if backs == RAYS { 0.0 } else { (-nearest / reach).exp() };
        let cell: UVec3 = pilot.locate(pilot.world_to_cells(position)).0;
        (position, (0.15 + near) * (0.25 + changes[pilot.index(cell)]))
    };
    let mut candidates: Vec<_> = (0..CANDIDATES_PER_PROBE * count).into_par_iter().map(candidate).collect();
    share_out(&mut candidates, bounds, bounds, count)
}

/// The positions of `count` probes in `part` of the `whole` box. `candidates` are its points, each with its weight.
fn share_out(candidates: &mut [(Vec3, f32)], part: Bounds, whole: Bounds, count: usize) -> Vec<Vec3> {
    let total: f64 = candidates.iter().map(|&(_, weight)| f64::from(weight)).sum();
    if count == 1 {
        let moments = candidates.iter().map(|(position, weight)| position.as_dvec3() * f64::from(*weight));
        let center = moments.sum::<glam::DVec3>() / total;
        // A part on one side of the box puts its probe in that side, so that the hull has no long, thin faces.
        let low = part.min.cmpeq(whole.min);
        let high = part.max.cmpeq(whole.max);
        return vec![Vec3::select(low & !high, whole.min, Vec3::select(high & !low, whole.max, center.as_vec3()))];
    }
    let axis = part.size().max_position();
    let first = count / 2;
    candidates.sort_by(|a, b| a.0[axis].total_cmp(&b.0[axis]));
    let mut weight_left = total * first as f64 / count as f64;
    let before_cut = candidates.iter().take_while(|(_, weight)| {
        weight_left -= f64::from(*weight);
        weight_left > 0.0
    });
    // Each side keeps at least one candidate for each of its probes.
    let cut = before_cut.count().clamp(first, candidates.len() - (count - first));
    let (below, above) = candidates.split_at_mut(cut);
    let mut low = part;
    let mut high = part;
    low.max[axis] = above[0].0[axis];
    high.min[axis] = above[0].0[axis];
    let (low, high) =
        rayon::join(|| share_out(below, low, whole, first), || share_out(above, high, whole, count - first));
    [low, high].concat()
}
