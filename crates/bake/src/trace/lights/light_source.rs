//! What the light tree knows of a lamp, an emissive triangle or a cluster of them, and how it divides a cluster.

use glam::Vec3;
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_probes::math::color::luminance;
use tetraprobe_scene::light::Cone;

/// A cluster is sorted into this many bins along an axis, and may be divided between any two.
const BINS: usize = 16;
/// Deeper in the tree than this, clusters are divided evenly, which bounds its depth.
const UNEVEN_DEPTH: u32 = 12;
/// The spread of a source that shines alike in all directions.
const ALL_AROUND: f32 = 2.0;
/// The least [`LightSource::width`], so that rounding cannot close the narrowest cone.
const NARROWEST: f32 = 1e-4;

#[derive(Clone, Copy)]
pub struct LightSource {
    pub bounds: Bounds,
    /// The source sends no light along a unit vector v unless axis·v + spread > 0.
    pub axis: Vec3,
    pub spread: f32,
    /// The source's greatest intensity, times its [width](Self::width).
    pub flux: f32,
}

impl LightSource {
    pub fn triangle(corners: [Vec3; 3], normal: Vec3, intensity: f32, double_sided: bool) -> Self {
        let spread = if double_sided { ALL_AROUND } else { 0.0 };
        Self { bounds: Bounds::around(corners), axis: normal, spread, flux: intensity }
    }

    pub fn lamp(position: Vec3, intensity: Vec3, cone: Option<Cone>) -> Self {
        let (axis, spread) =
            cone.map_or((Vec3::Y, ALL_AROUND), |cone| (cone.direction, cone.offset / cone.scale + NARROWEST));
        let source = Self { bounds: Bounds::around([position]), axis, spread, flux: 0.0 };
        Self { flux: luminance(intensity) * source.width(), ..source }
    }

    /// The share of a hemisphere that the source lights, up to 1.
    pub fn width(&self) -> f32 {
        (1.0 + self.spread).clamp(NARROWEST, 1.0)
    }

    /// One source that bounds all of `sources`.
    pub fn merged<'a>(sources: impl Iterator<Item = &'a Self> + Clone) -> Self {
        let axis = sources.clone().map(|source| source.axis).sum::<Vec3>().normalize_or(Vec3::Y);
        let mut all = Self { bounds: Bounds::EMPTY, axis, spread: -1.0, flux: 0.0 };
        for source in sources {
            all.bounds = all.bounds.union(source.bounds);
            all.spread = all.spread.max(source.spread + source.axis.distance(axis));
            all.flux += source.flux;
        }
        all
    }
}

/// The sources whose centres lie in one stretch of an axis.
#[derive(Clone, Copy)]
struct Bin {
    bounds: Bounds,
    flux: f32,
    count: usize,
}

/// The cost of making one branch of `bins`: their flux times their box's squared diagonal.
fn cost(bins: &[Bin]) -> f32 {
    let bounds = bins.iter().fold(Bounds::EMPTY, |all, bin| all.union(bin.bounds));
    bins.iter().map(|bin| bin.flux).sum::<f32>() * bounds.size().length_squared()
}

/// Divides sources across their longest axis, where that leaves the bright ones in the smallest boxes.
pub fn bisect<T>(sources: &mut [(LightSource, T)], depth: u32) -> [&mut [(LightSource, T)]; 2] {
    let centers = Bounds::around(sources.iter().map(|(source, _)| source.bounds.center()));
    let axis = centers.size().max_position();
    let along = |source: &LightSource| (source.bounds.center()[axis] - centers.min[axis]) / centers.size()[axis];
    let bin_of = |source: &LightSource| ((along(source) * BINS as f32) as usize).min(BINS - 1);

    let mut bins = [Bin { bounds: Bounds::EMPTY, flux: 0.0, count: 0 }; BINS];
    for (source, _) in sources.iter() {
        let bin = &mut bins[bin_of(source)];
        bin.bounds = bin.bounds.union(source.bounds);
        bin.flux += source.flux;
        bin.count += 1;
    }
    let mut below = 0;
    let mut least_cost = f32::INFINITY;
    let mut split = sources.len() / 2;
    for cut in 1..BINS {
        let added = bins[cut - 1].count;
        below += added;
        if depth < UNEVEN_DEPTH && added > 0 && below < sources.len() {
            let cost = cost(&bins[..cut]) + cost(&bins[cut..]);
            if cost < least_cost {
                least_cost = cost;
                split = below;
            }
        }
    }
    sources.select_nth_unstable_by(split, |a, b| a.0.bounds.center()[axis].total_cmp(&b.0.bounds.center()[axis]));
    sources.split_at_mut(split).into()
}
