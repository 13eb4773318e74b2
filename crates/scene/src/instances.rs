//! Which repeated parts of a model stay instances, and how they become shapes.

use glam::{DAffine3, DVec3};
use tetraprobe_probes::error::{Result, ensure};
use tetraprobe_probes::limits;
use tetraprobe_probes::math::bounds::span;

use super::mesh::Shape;
use super::model::{Instanced, Model, check_triangle_count, moved_light};

/// The most triangles that one pass of copying adds to a model. Rays are quicker among copies than among instances.
const COPIED_TRIANGLES: usize = 1 << 17;
/// An instance is always copied if the condition number of its transform is above this, since a ray could not be
/// transformed into its space.
const MOST_SQUASH: f64 = 1e4;

/// Refuses too many triangles, where those of each instance count again.
pub fn check_placed_count(triangles: usize) -> Result<()> {
    let limit = limits::PLACED_TRIANGLES;
    ensure!(triangles <= limit, "its instances have {triangles} triangles, which is past the limit of {limit}");
    Ok(())
}

fn is_squashed(transform: &DAffine3) -> bool {
    let norm = |map: glam::DMat3| map.to_cols_array().into_iter().map(f64::abs).fold(0.0, f64::max);
    let map = transform.matrix3;
    !map.determinant().is_normal() || norm(map) * norm(map.inverse()) > MOST_SQUASH
}

impl Instanced {
    /// The shape is centred and scaled to about 1, so that `f32` holds it well wherever its file had it.
    pub fn into_shape(self) -> Shape {
        let [min, max] = span(self.part.used_positions());
        let center = min.midpoint(max);
        let size = (max - min).max_element();
        let to_part = DAffine3::from_translation(center) * DAffine3::from_scale(DVec3::splat(size));
        Shape {
            positions: self.part.positions.iter().map(|position| ((position - center) / size).as_vec3()).collect(),
            attributes: self.part.attributes,
            triangles: self.part.triangles,
            instances: self.transforms.iter().map(|&transform| (transform * to_part).as_affine3a()).collect(),
        }
    }
}

impl Model {
    /// The model with its lights, placed at each of `transforms`.
    pub fn repeated(mut self, transforms: &[DAffine3]) -> Result<Self> {
        if let [once] = *transforms {
            self.transform(once);
            self.copy_cheap_instances()?;
            return Ok(self);
        }
        check_placed_count(self.triangle_count().saturating_mul(transforms.len()))?;
        let Self { positions, attributes, triangles, mut instanced, movers, materials, lights, camera } = self;
        if !triangles.is_empty() {
            let part = Self { positions, attributes, triangles, ..Self::default() };
            instanced.push(Instanced { part, transforms: vec![DAffine3::IDENTITY] });
        }
        let mut all = Self { materials, ..Self::default() };
        for Instanced { part, transforms: inner } in instanced {
            check_instance_count(inner.len().saturating_mul(transforms.len()))?;
            let products = transforms.iter().flat_map(|&outer| inner.iter().map(move |&inner| outer * inner));
            all.instanced.push(Instanced { part, transforms: products.collect() });
        }
        for mut mover in movers {
            mover.model = mover.model.repeated(transforms)?;
            all.movers.push(mover);
        }
        for &transform in transforms {
            all.lights.extend(lights.iter().map(|light| moved_light(transform, light.clone())));
            all.camera = all.camera.or(camera.map(|(frame, fov)| (transform * frame, fov)));
        }
        all.copy_cheap_instances()?;
        Ok(all)
    }

    /// Replaces by copies the instances that save the fewest triangles, and those that are squashed flat.
    ///
    /// A reader calls this, and [`Self::repeated`] does again for a scene file. A scene's digest tells a copy from an
    /// instance, so a change to what is copied would make stored probes stale.
    pub fn copy_cheap_instances(&mut self) -> Result<()> {
        let mut instanced = std::mem::take(&mut self.instanced);
        instanced.sort_by_key(Instanced::triangle_count);
        let mut budget = COPIED_TRIANGLES;
        for Instanced { part, mut transforms } in instanced {
            let added_triangles = part.triangles.len().saturating_mul(transforms.len() - 1);
            let is_cheap = added_triangles <= budget;
            budget = budget.saturating_sub(added_triangles);
            let copied: Vec<DAffine3> =
                transforms.extract_if(.., |transform| is_cheap || is_squashed(transform)).collect();
            check_triangle_count(self.triangles.len() + part.triangles.len() * copied.len())?;
            for transform in copied {
                let mut copy = part.clone();
                copy.transform(transform);
                self.add_part(copy);
            }
            if !transforms.is_empty() {
                self.instanced.push(Instanced { part, transforms });
            }
        }
        self.movers.iter_mut().try_for_each(|mover| mover.model.copy_cheap_instances())
    }
}

pub fn check_instance_count(count: usize) -> Result<()> {
    ensure!(count <= limits::INSTANCES, "{count} instances of one mesh are past the limit of {}", limits::INSTANCES);
    Ok(())
}
