//! A region of the guide while it is learned.

use glam::Vec3;
use tetraprobe_probes::math::color::luminance;

use crate::trace::cache::IrradianceCache;
use crate::trace::cache::survey::Site;
use crate::trace::cells::Cells;
use crate::trace::guide::Guide;
use crate::trace::guide::lesson::Lesson;

/// The most records in a region.
const RECORDS_PER_REGION: usize = 48;
/// About the fewest paths that a region of air learns from.
const PATHS_PER_AIR_REGION: f32 = 1024.0;
/// The points that stand for a region.
const POINTS: usize = 16;

pub enum Members {
    /// Each with its sites.
    Records(Vec<(usize, Vec<Site>)>),
    Air(Vec<Vec3>),
}

/// A path that found far more light than is usual where it started.
#[derive(Clone, Copy)]
pub struct Glimpse {
    pub point: [Vec3; 2],
    pub direction: Vec3,
    /// Over the usual.
    pub light: f32,
}

pub struct Pupil {
    pub members: Members,
    pub lesson: Lesson,
    /// The deviation of one path, over the light.
    pub noise: f32,
    /// In the air, one path's mean. Zero until it is known.
    pub air_light: f32,
    /// The brightest of the last pass.
    pub glimpse: Option<Glimpse>,
}

impl Pupil {
    /// None in the air.
    pub fn sites(&self) -> usize {
        if let Members::Records(records) = &self.members {
            records.iter().map(|(_, sites)| sites.len()).sum()
        } else {
            0
        }
    }

    /// None on surfaces.
    pub fn origins(&self) -> usize {
        if let Members::Air(origins) = &self.members { origins.len() } else { 0 }
    }

    /// Each is a position and a normal.
    pub fn some_points(&self) -> Vec<[Vec3; 2]> {
        let point = |index: usize| match &self.members {
            Members::Records(records) => {
                let (_, sites) = &records[index * records.len() / POINTS];
                [sites[index % sites.len()].position, sites[index % sites.len()].normal]
            }
            Members::Air(origins) => [origins[index * origins.len() / POINTS], Vec3::ZERO],
        };
        (0..POINTS).map(point).collect()
    }

    /// The mean of one path's estimate.
    pub fn light(&self, cache: &IrradianceCache) -> f32 {
        let Members::Records(records) = &self.members else { return self.air_light };
        records.iter().map(|&(record, _)| luminance(cache.records[record].irradiance)).sum::<f32>()
            / records.len() as f32
    }
}

/// Divides the records, which have `sites`, and the origins into regions. The air will get so many paths.
pub fn regions(
    cache: &mut IrradianceCache,
    mut sites: Vec<Vec<Site>>,
    origins: &[Vec3],
    air_paths: f32,
) -> (Guide, Vec<Pupil>) {
    // Origins are repeated or skipped, so that a region of as many as it could have records gets paths enough.
    let air_regions = (air_paths / PATHS_PER_AIR_REGION) as usize;
    let in_air = (air_regions * RECORDS_PER_REGION / 2).clamp(1, origins.len() * RECORDS_PER_REGION);
    let origin = |point: usize| origins[(point as u64 * origins.len() as u64 / in_air as u64) as usize];
    let on_surfaces = cache.records.iter().map(|record| record.point());
    let points = on_surfaces.chain((0..in_air).map(|point| [origin(point), Vec3::ZERO]));
    let (cells, members) = Cells::new(points, RECORDS_PER_REGION);

    let mut pupils = Vec::new();
    for (region, members) in (0..).zip(members) {
        let is_air = members[0] as usize >= sites.len();
        let members = members.into_iter().map(|it| it as usize);
        let members = if is_air {
            Members::Air(members.map(|point| origin(point - sites.len())).collect())
        } else {
            members.clone().for_each(|record| cache.records[record].region = region);
            Members::Records(members.map(|record| (record, std::mem::take(&mut sites[record]))).collect())
        };
        pupils.push(Pupil { members, lesson: Lesson::default(), noise: 1.0, air_light: 0.0, glimpse: None });
    }
    (Guide::new(cells, pupils.len()), pupils)
}
