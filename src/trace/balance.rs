//! How bright each track is made while all are traced together.
//!
//! Paths go where the light is, and cells are halved where it is wrong. Beside the sun, a candle would get neither. So
//! a bake traces a *balanced* scene, in which every track has about the same light where it shines, and divides each
//! result by its track's gain. A lamp's usual light is 1 there.

use crate::mix::TrackId;

/// A lamp's track is dropped where it has less than this share of its usual light,
const FAINT: f32 = 0.003;
/// unless it brings this share of all lamps' light there, and is not negligible.
const SHARE: f32 = 0.03;
const NEGLIGIBLE: f32 = 1e-5;

/// Tracks are judged in two groups, since the lamps are often on alone.
#[derive(Clone, Copy, PartialEq)]
pub enum Group {
    /// Those with a sun or the environment.
    Day,
    Night,
}

pub const GROUPS: usize = 2;

/// Each list has an entry for each track.
pub struct Balance {
    /// Zero for a track that is off.
    pub gains: Vec<f32>,
    pub groups: Vec<Group>,
    /// Whether its faint light is kept where that stands out.
    pub keeps_tail: Vec<bool>,
}

impl Balance {
    /// Keeps those of `entries` that matter at their point. `light` gives an entry's track and its balanced irradiance.
    pub fn drop_faint<T>(&self, entries: &mut Vec<T>, light: impl Fn(&T) -> (TrackId, f32)) {
        let is_lamp = |track: TrackId| self.groups[track as usize] == Group::Night;
        let unbalanced = |track: TrackId, light: f32| light / self.gains[track as usize];
        let (mut all, mut all_unbalanced) = (0.0, 0.0);
        for (track, light) in entries.iter().map(&light).filter(|&(track, light)| is_lamp(track) && light > 0.0) {
            all += light;
            all_unbalanced += unbalanced(track, light);
        }
        entries.retain(|entry| {
            let (track, light) = light(entry);
            let stands_out = light >= SHARE * all || unbalanced(track, light) >= SHARE * all_unbalanced;
            let is_tail = self.keeps_tail[track as usize] && light >= NEGLIGIBLE && stands_out;
            light > 0.0 && (!is_lamp(track) || light >= FAINT || is_tail)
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
            groups: vec![Group::Day, Group::Night, Group::Night, Group::Night],
            keeps_tail: vec![true; 4],
        };
        let kept = |light: [f32; 4]| {
            let mut entries: Vec<(TrackId, f32)> = (0..).zip(light).collect();
            balance.drop_faint(&mut entries, |&entry| entry);
            entries.iter().map(|entry| entry.0).collect::<Vec<_>>()
        };
        assert_eq!(kept([1e-9, 1.0, 1e-3, 0.0]), [0, 1]);
        assert_eq!(kept([0.0, 1e-3, 1e-3, 0.0]), [1, 2]);
        assert_eq!(kept([0.0, 1.0, 0.0, 1e-3]), [1, 3], "the last lamp is the brighter one in truth");
        assert!(kept([0.0, 1e-6, 0.0, 0.0]).is_empty());
    }
}
