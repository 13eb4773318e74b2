//! The normals of a sample point in the air, in the lanes that
//! [`RadianceSums`](tetraprobe_probes::math::radiance_sums::RadianceSums) takes its weights in.

use glam::{Vec3, Vec4};
use tetraprobe_probes::math::sh::Sh;
use tetraprobe_probes::volume::samples::{AIR_NORMALS, air_normals};

pub struct AirNormals {
    normals: [Vec3; AIR_NORMALS],
    /// The normals again, four at a time: the x, y and z of each four.
    lanes: [[Vec4; 3]; 3],
}

impl AirNormals {
    pub fn around(axis: Vec3) -> Self {
        let normals = air_normals(axis);
        let lanes =
            [0, 4, 8].map(|first| [0, 1, 2].map(|axis| Vec4::from([0, 1, 2, 3].map(|k| normals[first + k][axis]))));
        Self { normals, lanes }
    }

    /// The cosine of `direction` to each normal, or 0 if it lies behind.
    #[inline]
    pub fn cosines(&self, direction: Vec3) -> [Vec4; 3] {
        let four = |[x, y, z]: [Vec4; 3]| (x * direction.x + y * direction.y + z * direction.z).max(Vec4::ZERO);
        [four(self.lanes[0]), four(self.lanes[1]), four(self.lanes[2])]
    }

    /// The irradiance that `probe` gives at each normal.
    pub fn irradiance(&self, probe: Sh) -> [Vec3; AIR_NORMALS] {
        self.normals.map(|normal| probe.irradiance(normal))
    }
}
