//! How bright each light group is made while all are traced together.
//!
//! Paths go where the light is, and cells are halved where it is wrong. Beside the sun, a candle would get neither. So
//! a bake traces a *balanced* scene, in which every light group has about the same irradiance where it shines, and
//! divides each result by its group's gain. In the balanced scene a lamp's typical irradiance is 1.

use tetraprobe_probes::mix::GroupId;

/// A lamp's light group is dropped at a point where its balanced irradiance is below this, unless it stands out there.
const FAINT: f32 = 0.003;
/// Faint light stands out if it is at least this share of all lamplight at its point.
const SHARE: f32 = 0.03;
/// Balanced irradiance below this is dropped even where it stands out.
const NEGLIGIBLE: f32 = 1e-5;

/// Light groups are judged in two classes, since the lamps are often on alone.
#[derive(Clone, Copy, PartialEq)]
pub enum Class {
    /// Light groups with a sun or the environment.
    Day,
    /// Light groups with only lamps and emissive surfaces.
    Night,
}

pub const CLASSES: usize = 2;

/// Each list has an entry for each light group.
pub struct Balance {
    /// The factor from true light to balanced light. It is zero for a light group that is off.
    pub gains: Vec<f32>,
    pub classes: Vec<Class>,
    /// Whether the group's faint light is kept where it stands out.
    pub keeps_tail: Vec<bool>,
}

impl Default for Balance {
    /// All light is one group, at its true brightness.
    fn default() -> Self {
        Self { gains: vec![1.0], classes: vec![Class::Day], keeps_tail: vec![true] }
    }
}

impl Balance {
    pub fn group_count(&self) -> usize {
        self.gains.len()
    }

    /// The factor that turns a group's balanced light into its true light.
    pub fn to_true(&self, group: GroupId) -> f32 {
        self.gains[group as usize].recip()
    }

    /// The index of a group's [`Class`].
    #[inline]
    pub fn class_of(&self, group: GroupId) -> usize {
        self.classes[group as usize] as usize
    }

    /// One more than the highest index of any group's class.
    pub fn class_count(&self) -> usize {
        if self.classes.contains(&Class::Night) { CLASSES } else { 1 }
    }

    /// Keeps the `entries` that matter at their point. `light` gives an entry's group and balanced irradiance.
    pub fn drop_faint<T>(&self, entries: &mut Vec<T>, light: impl Fn(&T) -> (GroupId, f32)) {
        let is_lamp = |group: GroupId| self.classes[group as usize] == Class::Night;
        let unbalanced = |group: GroupId, light: f32| light / self.gains[group as usize];
        let mut all = 0.0;
        let mut all_unbalanced = 0.0;
        for (group, light) in entries.iter().map(&light).filter(|&(group, light)| is_lamp(group) && light > 0.0) {
            all += light;
            all_unbalanced += unbalanced(group, light);
        }
        entries.retain(|entry| {
            let (group, light) = light(entry);
            let stands_out = light >= SHARE * all || unbalanced(group, light) >= SHARE * all_unbalanced;
            let is_tail = self.keeps_tail[group as usize] && light >= NEGLIGIBLE && stands_out;
            light > 0.0 && (!is_lamp(group) || light >= FAINT || is_tail)
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn faint_light_is_kept_only_if_it_is_daylight_or_much_of_what_lamps_give() {
        let balance = Balance {
            gains: vec![1.0, 1.0, 1.0, 1e-4],
            classes: vec![Class::Day, Class::Night, Class::Night, Class::Night],
            keeps_tail: vec![true; 4],
        };
        let kept = |light: [f32; 4]| {
            let mut entries: Vec<(GroupId, f32)> = (0..).zip(light).collect();
            balance.drop_faint(&mut entries, |&entry| entry);
            entries.iter().map(|entry| entry.0).collect::<Vec<_>>()
        };
        assert_eq!(kept([1e-9, 1.0, 1e-3, 0.0]), [0, 1]);
        assert_eq!(kept([0.0, 1e-3, 1e-3, 0.0]), [1, 2]);
        assert_eq!(kept([0.0, 1.0, 0.0, 1e-3]), [1, 3], "the last lamp is the brighter one in truth");
        assert!(kept([0.0, 1e-6, 0.0, 0.0]).is_empty());
    }
}
