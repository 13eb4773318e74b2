//! About how much light each lamp and each emissive material gives off.

use std::f32::consts::PI;

use glam::Vec2;
use tetraprobe_probes::math::color::luminance;

use super::Scene;
use super::light::Light;

/// The least value that an emission texture counts as. It is only read at the centre of each triangle, and may shine
/// elsewhere.
const LEAST_TEXTURE: f32 = 0.01;

impl Light {
    /// A lamp's luminance times the solid angle that it shines into. For a sun this is zero.
    pub fn power(&self) -> f32 {
        let Self::Point { intensity, cone, .. } = *self else { return 0.0 };
        let solid_angle = cone.map_or(4.0 * PI, |cone| 2.0 * PI * (1.0 - cone.outer_angle().cos()).max(1e-4));
        solid_angle * luminance(intensity)
    }
}

impl Scene {
    /// For each material, the power that all its triangles emit, as luminance.
    pub fn material_powers(&self) -> Vec<f32> {
        let mut powers = vec![0.0; self.materials.len()];
        for shape in self.shapes() {
            let scales =
                shape.instances.iter().map(|instance| instance.matrix3.x_axis.cross(instance.matrix3.z_axis).length());
            let area_factor = if shape.instances.is_empty() { 1.0 } else { scales.sum() };
            for triangle in &shape.triangles {
                let material = &self.materials[triangle.material as usize];
                let least = LEAST_TEXTURE * luminance(material.emission);
                if least > 0.0 {
                    let radiance = material.emission_at(shape.attributes.paint(triangle, Vec2::splat(1.0 / 3.0)));
                    let area = area_factor * shape.area_vector(triangle).length() as f32;
                    powers[triangle.material as usize] += PI * area * luminance(radiance).max(least);
                }
            }
        }
        powers
    }

    /// For each light group, the power of its lamps and its emissive materials, as luminance.
    pub fn group_powers(&self) -> Vec<f32> {
        let mut powers = vec![0.0; self.groups.len()];
        for light in &self.rig {
            powers[light.group as usize] += light.light.power();
        }
        for (material, power) in self.materials.iter().zip(self.material_powers()) {
            powers[material.group as usize] += power;
        }
        powers
    }
}
