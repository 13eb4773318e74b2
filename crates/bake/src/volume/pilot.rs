//! The fit to the samples of the pilot rounds. Its errors tell where cells are needed, and its noise where paths are.

use std::sync::Arc;

use glam::{FloatExt, Vec3};
use rayon::prelude::*;
use tetraprobe_probes::blend::tetrahedral::barycentric_weights;
use tetraprobe_probes::error::Result;
use tetraprobe_probes::lighting::{Effort, Lighting};
use tetraprobe_probes::math::sh::Sh;
use tetraprobe_probes::structure::Structure;
use tetraprobe_probes::volume::samples::{Sample, Samples, VolumeLight, air_normals};
use tetraprobe_probes::volume::{FaceCenter, ProbeVolume};

use super::regions::RegionPlace;
use super::sample::{PilotSample, lit_classes};
use super::step::RefinementStep;
use super::verdict::Verdict;
use super::verdict::noise::beside_fronts;
use super::visibility::VisibilityStats;
use crate::jobs::results::{Irradiance, Reading};
use crate::jobs::{SampleKind, SamplePoint};
use crate::noise::{self, HOPELESS};

/// A residual is relative to the light at its sample, plus these shares of the light in its region and in the whole bake.
const LOCAL_FLOOR: f32 = 0.1;
const GLOBAL_FLOOR: f32 = 1e-6;
/// A residual counts half where samples have this relative deviation. In more noise it is mostly the luck of a few paths.
const TELLING_NOISE: f32 = 0.35;
/// A place with this share of the mean light matters half as much, if it is also too noisy for finer cells to show.
const DIM: f32 = 0.06;
/// The most samples that the one probe of a coarse space is fitted to.
const MOST_COARSE_SAMPLES: usize = 512;

/// A sample as the fit takes it, in a region of this [noisiness](crate::noise).
pub fn weighted(point: SamplePoint, paths: u32, noisiness: f32, visibility: VisibilityStats) -> Sample {
    let noise = noise::relative_deviation(point.kind, paths, noisiness);
    Sample::new(point.position, point.normal, visibility.fit_weight, noise)
}

/// What the samples of one kind tell of a region.
#[derive(Clone, Copy, Default)]
pub struct Findings {
    /// How many there are.
    pub samples: f32,
    /// How many they count for in the error. Those in crevices count for little, since the fit all but ignores them.
    pub counted: f32,
    /// The sum of how likely each is to be looked at.
    pub weight: f32,
    /// The sum of their squared relative residuals, less what no finer cell would mend, each times its count.
    pub squared_error: f32,
}

/// The fit to the samples so far, and how good it is. Daylight and lamplight that are in different layers each have a
/// fit, and a region gets what the more demanding of the two asks for.
pub struct PilotFit {
    /// Its probe volume has the samples.
    pub structure: Arc<Structure>,
    /// The light of the first class that has any.
    pub light: VolumeLight,
    /// For each [`SampleKind`], the index of each of the probe volume's samples among all pilot samples.
    pub sample_indices: [Vec<u32>; 2],
    /// The [noisiness](crate::noise) of each region.
    pub noisiness: Vec<f32>,
    /// For each region and each [`SampleKind`].
    pub findings: Vec<[Findings; 2]>,
    /// The paths traced so far for each region's samples.
    pub paths: Vec<f32>,
    /// For each region, whether its samples behind faces are left out. [`beside_fronts`] says why.
    pub only_fronts: Vec<bool>,
}

/// A pilot sample, and where it lies in the present refinement step.
struct Located<'a> {
    index: u32,
    sample: &'a PilotSample,
    place: RegionPlace,
    /// Whether it may earn its region finer cells and more paths.
    is_seen: bool,
}

/// The samples that the fit takes. The others lie too near a wall to be sure of their side of it.
fn certain<'a>(located: &'a [Located]) -> impl Iterator<Item = &'a Located<'a>> {
    located.iter().filter(|located| located.place.certain)
}

impl PilotFit {
    /// `base` is a structure with the origin and the layout. For each sample, `places` has its place, and `is_noise`
    /// whether its light is only noise.
    pub fn new(
        step: &RefinementStep,
        samples: &[PilotSample],
        places: &[RegionPlace],
        is_noise: &[bool],
        base: &Structure,
    ) -> Result<Self> {
        let mut located: Vec<Located> = samples
            .par_iter()
            .enumerate()
            .map(|(index, sample)| Located {
                index: index as u32,
                sample,
                place: places[index],
                is_seen: sample.unseen.is_none() && !is_noise[index],
            })
            .collect();
        // The sample of a coarse space serves no other, which may have taken its place since.
        let mut taken = vec![0; step.regions.count()];
        located.retain(|Located { sample, place, .. }| match step.verdicts[place.region] {
            Verdict::Coarse { space, .. } if place.certain => {
                taken[space] += 1;
                taken[space] <= MOST_COARSE_SAMPLES
            }
            _ => sample.unseen.is_none(),
        });
        let only_fronts = beside_fronts(step, samples, places);
        located.retain(|it| !(it.sample.visibility.is_behind && only_fronts[it.place.region]));
        located.par_sort_by_key(|located| located.place.region);
        let classes = lit_classes(samples);
        let mut fit = Self::of_class(step, &located, base, classes[0])?;
        for &class in &classes[1..] {
            fit.add(&Self::of_class(step, &located, base, class)?);
            fit.structure = with_samples(step, &located, base, &fit.noisiness);
        }
        Ok(Self { only_fronts, ..fit })
    }

    /// The fit to the light of one [`Class`](crate::trace::balance::Class): daylight, or lamplight.
    fn of_class(step: &RefinementStep, located: &[Located], base: &Structure, class: usize) -> Result<Self> {
        let local_means = |value: &dyn Fn(&PilotSample) -> f32| {
            step.local_means(located.iter().map(|it| (it.place.region, value(it.sample), 1.0)))
        };
        let brightness = local_means(&|sample| sample.brightness(class));
        let path_variance = local_means(&|sample| sample.path_variance(class));
        let noisiness: Vec<f32> = path_variance
            .iter()
            .zip(&brightness)
            .map(|(&variance, &light)| noise::noisiness(variance, light))
            .collect();

        let mut light = VolumeLight::default();
        let mut sample_indices = [Vec::new(), Vec::new()];
        let mut paths = vec![0.0; step.regions.count()];
        for Located { index, sample, place, .. } in certain(located) {
            sample_indices[sample.point.kind as usize].push(*index);
            paths[place.region] += sample.paths() as f32;
            match &sample.readings()[class].irradiance {
                Irradiance::Surface(irradiance) => light.surface.push(*irradiance),
                Irradiance::Air(irradiance) => light.air.push(**irradiance),
            }
        }
        let structure = with_samples(step, located, base, &noisiness);
        light.probes = Lighting::fit_volume(&structure, &light, &[], Effort::Rough)?;

        let seen = || located.iter().filter(|it| it.is_seen);
        let total_brightness: f64 = seen().map(|it| f64::from(it.sample.brightness(class))).sum();
        let review = Review {
            volume: &step.volume,
            records: &step.volume.with_hanging(light.probes.clone(), FaceCenter::Diagonal),
            class,
            brightness: &brightness,
            mean_brightness: (total_brightness / seen().count() as f64) as f32,
            noisiness: &noisiness,
        };
        let findings = review.findings(located);
        Ok(Self { structure, light, sample_indices, noisiness, findings, paths, only_fronts: Vec::new() })
    }

    /// Takes in what another class's fit has found. In each region a class counts by how much it lights that region.
    fn add(&mut self, other: &Self) {
        let shares = |own: f32, other: f32| [own, other].map(|weight| weight / own.max(other).max(f32::MIN_POSITIVE));
        for (region, (own, found)) in self.findings.iter_mut().zip(&other.findings).enumerate() {
            let [own_share, other_share] = shares(own[0].weight + own[1].weight, found[0].weight + found[1].weight);
            self.noisiness[region] = (own_share * self.noisiness[region]).max(other_share * other.noisiness[region]);
            for (own, found) in own.iter_mut().zip(found) {
                let [own_share, other_share] = shares(own.weight, found.weight);
                own.squared_error = own_share * own.squared_error + other_share * found.squared_error;
                own.weight = own.weight.max(found.weight);
            }
        }
    }
}

/// The step's probe volume with the samples that the fit takes, in `base`.
fn with_samples(step: &RefinementStep, located: &[Located], base: &Structure, noisiness: &[f32]) -> Arc<Structure> {
    let mut samples = Samples::default();
    for Located { sample, place, .. } in certain(located) {
        let list = if sample.point.kind == SampleKind::Air { &mut samples.air } else { &mut samples.surface };
        list.push(weighted(sample.point, sample.paths(), noisiness[place.region], sample.visibility));
    }
    Arc::new(base.with_volume(ProbeVolume { samples, ..step.volume.clone() }))
}

/// Holds the fit of one class against its samples.
struct Review<'a> {
    volume: &'a ProbeVolume,
    records: &'a [Sh],
    class: usize,
    /// The mean brightness of the samples around each region, and that of all samples.
    brightness: &'a [f32],
    mean_brightness: f32,
    noisiness: &'a [f32],
}

impl Review<'_> {
    fn findings(&self, located: &[Located]) -> Vec<[Findings; 2]> {
        let dim = DIM * self.mean_brightness + f32::MIN_POSITIVE;
        let errors: Vec<f32> = located.par_iter().map(|it| self.squared_error(it.sample, it.place.region)).collect();
        let mut findings = vec![[Findings::default(); 2]; self.brightness.len()];
        for (Located { sample, place, .. }, error) in located.iter().zip(errors).filter(|(it, _)| it.is_seen) {
            let brightness = self.brightness[place.region];
            let noisy = if brightness > 0.0 {
                1.0 - 1.0 / (1.0 + (self.noisiness[place.region] / HOPELESS).powi(2))
            } else {
                1.0
            };
            let found = &mut findings[place.region][sample.point.kind as usize];
            found.samples += 1.0;
            let counted = sample.visibility.openness.powi(2);
            found.counted += counted;
            found.weight += sample.visibility.claim() * 1.0.lerp(brightness / (brightness + dim), noisy);
            found.squared_error += counted * error;
        }
        findings
    }

    /// A sample's squared relative residual, less what its noise and the nine coefficients explain. It may be negative.
    fn squared_error(&self, sample: &PilotSample, region: usize) -> f32 {
        let point = sample.point;
        let probe = self.blended_at(point);
        let normals = match point.kind {
            SampleKind::Surface => &[point.normal][..],
            SampleKind::Air => &air_normals(point.normal),
        };
        let Reading { irradiance, variance, basis_error } = &sample.readings()[self.class];
        let mut squares = 0.0;
        let mut shaded_sum = 0.0;
        for (&normal, &traced) in normals.iter().zip(irradiance.iter()) {
            let shaded = probe.irradiance(normal).max(Vec3::ZERO);
            squares += shaded.distance_squared(traced);
            shaded_sum += shaded.length();
        }
        let count = normals.len() as f32;
        let scale = shaded_sum / count + LOCAL_FLOOR * self.brightness[region] + GLOBAL_FLOOR * self.mean_brightness;
        let beyond_noise = (squares / count - variance - basis_error) / scale / scale;
        let noise = noise::relative_deviation(point.kind, sample.paths(), self.noisiness[region]);
        let credibility = 1.0 / (1.0 + (noise / TELLING_NOISE).powi(2));
        if beyond_noise.is_nan() { 0.0 } else { credibility * beyond_noise.clamp(-1.0, 1.0) }
    }

    /// The probe that the tetrahedral mode blends at a point.
    fn blended_at(&self, point: SamplePoint) -> Sh {
        let place = self.volume.partition.locate(point.position, point.facing());
        let corners = self.volume.leaves[place.leaf];
        let weights = barycentric_weights(place.local);
        weights.into_iter().map(|(corner, weight)| self.records[corners[corner] as usize] * weight).sum()
    }
}
