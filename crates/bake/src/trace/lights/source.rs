//! What the light tree knows of a lamp, an emissive triangle or a class of them, and how it divides a class.

use glam::Vec3;
use tetraprobe_probes::math::bounds::Bounds;
use tetraprobe_probes::math::color::luminance;
use tetraprobe_scene::light::Cone;

/// The places at which a class's division is tried.
const BINS: usize = 16;
/// Deeper in the tree than this, groups are divided evenly, which bounds its depth.
const UNEVEN_DEPTH: u32 = 12;
/// The spread of a source that shines alike in all directions.
const ALL_AROUND: f32 = 2.0;
/// The least width, so that rounding cannot close the narrowest cone.
const NARROWEST: f32 = 1e-4;

#[derive(Clone, Copy)]
pub struct Source {
    pub bounds: Bounds,
    /// It sends no light along a unit vector v unless axis·v + spread > 0.
    pub axis: Vec3,
    pub spread: f32,
    /// Its greatest intensity, times its width.
    pub flux: f32,
}

impl Source {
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

    /// The share of a hemisphere that it lights, up to 1.
    pub fn width(&self) -> f32 {
        (1.0 + self.spread).clamp(NARROWEST, 1.0)
    }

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

/// Divides sources across their longest axis, where that leaves the bright ones in the smallest boxes.
pub fn bisect<T>(sources: &mut [(Source, T)], depth: u32) -> [&mut [(Source, T)]; 2] {
    let centers = Bounds::around(sources.iter().map(|(source, _)| source.bounds.center()));
    let axis = centers.size().max_position();
    let along = |source: &Source| (source.bounds.center()[axis] - centers.min[axis]) / centers.size()[axis];
    let bin_of = |source: &Source| ((along(source) * BINS as f32) as usize).min(BINS - 1);

    let mut bins = [(Bounds::EMPTY, 0.0, 0); BINS];
    for (source, _) in sources.iter() {
        let (bounds, flux, count) = &mut bins[bin_of(source)];
        *bounds = bounds.union(source.bounds);
        *flux += source.flux;
        *count += 1;
    }
    let cost = |bins: &[(Bounds, f32, usize)]| {
        let bounds = bins.iter().fold(Bounds::EMPTY, |all, bin| all.union(bin.0));
        bins.iter().map(|bin| bin.1).sum::<f32>() * bounds.size().length_squared()
    };
    let mut below = 0;
    let mut best = (f32::INFINITY, sources.len() / 2);
    for cut in 1..BINS {
        let last = bins[cut - 1].2;
        below += last;
        if depth < UNEVEN_DEPTH && last > 0 && below < sources.len() {
            let cost = cost(&bins[..cut]) + cost(&bins[cut..]);
            best = if cost < best.0 { (cost, below) } else { best };
        }
    }
    sources.select_nth_unstable_by(best.1, |a, b| a.0.bounds.center()[axis].total_cmp(&b.0.bounds.center()[axis]));
    sources.split_at_mut(best.1).into()
}
