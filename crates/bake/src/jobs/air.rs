//! The normals of a sample in the air, laid out for [`RadianceSums`](tetraprobe_probes::math::radiance_sums::RadianceSums).

use glam::{Vec3, Vec4};
use tetraprobe_probes::math::sh::Sh;
use tetraprobe_probes::volume::samples::{AIR_NORMALS, air_normals};

pub struct AirNormals {
    normals: [Vec3; AIR_NORMALS],
    /// By fours of normals, and then by axis.
    lanes: [[Vec4; 3]; 3],
}

impl AirNormals {
    pub fn around(axis: Vec3) -> Self {
        let normals = air_normals(axis);
        let lanes =
            [0, 4, 8].map(|first| [0, 1, 2].map(|axis| Vec4::from([0, 1, 2, 3].map(|k| normals[first + k][axis]))));
        Self { normals, lanes }
    }

    #[inline]
    pub fn cosines(&self, direction: Vec3) -> [Vec4; 3] {
        let four = |[x, y, z]: [Vec4; 3]| (x * direction.x + y * direction.y + z * direction.z).max(Vec4::ZERO);
        [four(self.lanes[0]), four(self.lanes[1]), four(self.lanes[2])]
    }

    pub fn irradiance(&self, probe: Sh) -> [Vec3; AIR_NORMALS] {
        self.normals.map(|normal| probe.irradiance(normal))
    }
}
