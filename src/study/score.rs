//! What is known of one mode in one storage, and which differences between two are worth a word.

use std::cmp::Ordering;

use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::blend::space::Walls;
use tetraprobe_probes::lighting::Lighting;
use tetraprobe_probes::storage::Storage;

use super::statistics::Ratio;
use super::truth::ViewError;
use crate::render::probes::ProbePass;

/// How far apart two figures must be to count as different: by a share of the larger, and by an amount.
#[derive(Clone, Copy, serde::Serialize)]
pub struct Tolerance {
    share: f32,
    amount: f32,
}

/// An error depends on the view and on the seed by about this much.
pub const ERROR: Tolerance = Tolerance { share: 0.15, amount: 0.005 };
/// False contrast counts the pixels beyond a threshold, and so moves more.
pub const CONTRAST: Tolerance = Tolerance { share: 0.25, amount: 0.01 };
pub const BYTES: Tolerance = Tolerance { share: 0.1, amount: 0.0 };
/// Times must differ beyond their confidence interval too.
pub const TIME: Tolerance = Tolerance { share: 0.05, amount: 0.0 };

impl Tolerance {
    fn order(self, a: f32, b: f32) -> Ordering {
        if (a - b).abs() > self.amount.max(self.share * a.max(b)) { a.total_cmp(&b) } else { Ordering::Equal }
    }
}

/// A fault that a mode has by its nature, and that a mean error can hide.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flaw {
    Steps,
    /// It ignores walls that the probes know of.
    Leaks,
}

#[derive(Clone, Debug)]
pub struct Score {
    pub mode: Mode,
    pub storage: Storage,
    pub flaw: Option<Flaw>,
    /// All that the look-up reads.
    pub bytes: usize,
    /// The pass's time in each round, less that of the empty pass.
    pub net_ms: Vec<f64>,
    pub view_error: Option<ViewError>,
    /// The mean error at the validation points, which lie all over the scene.
    pub scene_error: Option<f32>,
    pub false_contrast: Option<f32>,
}

/// How one score stands against another in several figures.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Standing {
    /// In some, and worse in none.
    Better,
    Worse,
    Same,
    /// Better in some, and worse in others.
    Mixed,
}

impl Standing {
    /// In each figure, less is better.
    fn of(orders: impl IntoIterator<Item = Ordering>) -> Self {
        let orders: Vec<Ordering> = orders.into_iter().collect();
        match (orders.contains(&Ordering::Less), orders.contains(&Ordering::Greater)) {
            (true, false) => Self::Better,
            (false, true) => Self::Worse,
            (false, false) => Self::Same,
            (true, true) => Self::Mixed,
        }
    }
}

/// One measure of the light, for two scores.
pub struct Figures {
    pub name: &'static str,
    pub values: [f32; 2],
    pub order: Ordering,
}

impl Score {
    /// A score with no times and no errors yet.
    pub fn of(lighting: &Lighting, pass: &ProbePass) -> Self {
        let flaw = match lighting.mode {
            mode if mode == Mode::NEAREST => Some(Flaw::Steps),
            _ if lighting.space.walls == Walls::Ignored && lighting.finish.visibility => {
                (lighting.space.structure.visibility_bytes() > 0).then_some(Flaw::Leaks)
            }
            _ => None,
        };
        Self {
            mode: lighting.mode,
            storage: pass.lookup.storage,
            flaw,
            bytes: pass.bytes,
            net_ms: Vec::new(),
            view_error: None,
            scene_error: None,
            false_contrast: None,
        }
    }

    /// Each measure of the light that both scores have.
    pub fn light_figures(&self, other: &Self) -> Vec<Figures> {
        let margin = [self, other].iter().filter_map(|score| score.view_error).map(|error| error.margin).sum();
        let beyond_noise = Tolerance { amount: ERROR.amount.max(margin), ..ERROR };
        let figures = |name, tolerance: Tolerance, value: fn(&Self) -> Option<f32>| {
            let values = [value(self)?, value(other)?];
            Some(Figures { name, values, order: tolerance.order(values[0], values[1]) })
        };
        let all = [
            figures("error", beyond_noise, |score| Some(score.view_error?.value)),
            figures("false contrast", CONTRAST, |score| score.false_contrast),
            figures("scene error", ERROR, |score| score.scene_error),
        ];
        all.into_iter().flatten().collect()
    }

    pub fn light_against(&self, other: &Self) -> Standing {
        Standing::of(self.light_figures(other).iter().map(|figures| figures.order))
    }

    pub fn time_over(&self, other: &Self) -> Ratio {
        Ratio::of(self.net_ms.iter().copied(), other.net_ms.iter().copied())
    }

    pub fn time_against(&self, other: &Self) -> Ordering {
        let ratio = self.time_over(other);
        if ratio.clear { TIME.order(ratio.median as f32, 1.0) } else { Ordering::Equal }
    }

    pub fn bytes_against(&self, other: &Self) -> Ordering {
        BYTES.order(self.bytes as f32, other.bytes as f32)
    }

    /// Whether this is better than `other` in its light, its time or its bytes, and worse in none (Pareto dominance).
    pub fn beats(&self, other: &Self) -> bool {
        let light = self.light_figures(other).into_iter().map(|figures| figures.order);
        let costs = [self.time_against(other), self.bytes_against(other)];
        Standing::of(light.chain(costs)) == Standing::Better
    }
}
