//! A guiding region while it is trained.

use glam::Vec3;
use tetraprobe_probes::math::color::luminance;

use crate::trace::cache::IrradianceCache;
use crate::trace::cache::survey::Surfel;
use crate::trace::guide::Guide;
use crate::trace::guide::training_stats::TrainingStats;
use crate::trace::point_octree::PointOctree;

/// The most cache records in a guiding region.
const RECORDS_PER_REGION: usize = 48;
/// About the fewest paths that a guiding region in the air learns from.
const PATHS_PER_AIR_REGION: f32 = 1024.0;
/// How many points stand for a guiding region when its foci and light cuts are chosen.
const POINTS: usize = 16;

/// Where a guiding region's paths start.
pub enum Members {
    /// The index of each of its cache records, with that record's surfels.
    Records(Vec<(usize, Vec<Surfel>)>),
    Air(Vec<Vec3>),
}

/// A path that found far more light than is usual where it started.
#[derive(Clone, Copy)]
pub struct OutlierPath {
    /// The position and the normal where the path started.
    pub point: [Vec3; 2],
    pub direction: Vec3,
    /// The path's luminance, divided by the typical luminance there.
    pub light: f32,
}

pub struct TrainingRegion {
    pub members: Members,
    pub stats: TrainingStats,
    /// The relative standard deviation of one path.
    pub noise: f32,
    /// In the air, the mean luminance of one path. It is zero until it is known.
    pub air_light: f32,
    /// The brightest outlier of the last pass.
    pub outlier: Option<OutlierPath>,
}

impl TrainingRegion {
    /// The number of surfels, which is 0 in the air.
    pub fn surfels(&self) -> usize {
        if let Members::Records(records) = &self.members {
            records.iter().map(|(_, surfels)| surfels.len()).sum()
        } else {
            0
        }
    }

    /// The number of points in the air, which is 0 on surfaces.
    pub fn origins(&self) -> usize {
        if let Members::Air(origins) = &self.members { origins.len() } else { 0 }
    }

    /// Points from all over the guiding region, each a position and a normal.
    pub fn some_points(&self) -> Vec<[Vec3; 2]> {
        let point = |index: usize| match &self.members {
            Members::Records(records) => {
                let (_, surfels) = &records[index * records.len() / POINTS];
                [surfels[index % surfels.len()].position, surfels[index % surfels.len()].normal]
            }
            Members::Air(origins) => [origins[index * origins.len() / POINTS], Vec3::ZERO],
        };
        (0..POINTS).map(point).collect()
    }

    /// The mean luminance of one path's estimate.
    pub fn light(&self, cache: &IrradianceCache) -> f32 {
        let Members::Records(records) = &self.members else { return self.air_light };
        records.iter().map(|&(record, _)| luminance(cache.records[record].irradiance)).sum::<f32>()
            / records.len() as f32
    }
}

/// Divides the cache records, which have `surfels`, and the `origins` in the air into guiding regions. `air_paths` is
/// how many paths the air will get.
pub fn divide(
    cache: &mut IrradianceCache,
    mut surfels: Vec<Vec<Surfel>>,
    origins: &[Vec3],
    air_paths: f32,
) -> (Guide, Vec<TrainingRegion>) {
    // Origins are repeated or skipped, so that a guiding region with its usual number of points gets enough paths.
    let air_regions = (air_paths / PATHS_PER_AIR_REGION) as usize;
    let in_air = (air_regions * RECORDS_PER_REGION / 2).clamp(1, origins.len() * RECORDS_PER_REGION);
    let origin = |point: usize| origins[(point as u64 * origins.len() as u64 / in_air as u64) as usize];
    let on_surfaces = cache.records.iter().map(|record| record.point());
    let points = on_surfaces.chain((0..in_air).map(|point| [origin(point), Vec3::ZERO]));
    let (cells, members) = PointOctree::new(points, RECORDS_PER_REGION);

    let mut regions = Vec::new();
    for (guiding_region, members) in (0..).zip(members) {
        let is_air = members[0] as usize >= surfels.len();
        let members = members.into_iter().map(|it| it as usize);
        let members = if is_air {
            Members::Air(members.map(|point| origin(point - surfels.len())).collect())
        } else {
            members.clone().for_each(|record| cache.records[record].guiding_region = guiding_region);
            Members::Records(members.map(|record| (record, std::mem::take(&mut surfels[record]))).collect())
        };
        regions.push(TrainingRegion {
            members,
            stats: TrainingStats::default(),
            noise: 1.0,
            air_light: 0.0,
            outlier: None,
        });
    }
    (Guide::new(cells, regions.len()), regions)
}
