use super::*;
use crate::study::score::Flaw;
use crate::study::truth::ViewError;

const ROUNDS: usize = 12;

/// A mode in `f16` that takes `ms`, of whose light nothing is known.
fn timed(mode: &str, ms: f64) -> Score {
    let flaw = match mode {
        "nearest" => Some(Flaw::Steps),
        "hardware" => Some(Flaw::Leaks),
        _ => None,
    };
    Score {
        mode: mode.parse().unwrap(),
        storage: Storage::F16,
        flaw,
        bytes: 1000,
        net_ms: vec![ms; ROUNDS],
        view_error: None,
        scene_error: None,
        false_contrast: None,
    }
}

fn measured(mode: &str, ms: f64, error: f32, false_contrast: f32) -> Score {
    let view_error = Some(ViewError { value: error, margin: 0.001 });
    Score { view_error, false_contrast: Some(false_contrast), ..timed(mode, ms) }
}

fn compact(score: &Score, ms: f64) -> Score {
    Score { storage: Storage::Compact, bytes: 700, net_ms: vec![ms; ROUNDS], ..score.clone() }
}

/// As on a level.
fn usual() -> Vec<Score> {
    vec![
        measured("nearest", 0.6, 0.09, 0.14),
        measured("trilinear", 2.5, 0.04, 0.019),
        measured("hardware", 0.7, 0.11, 0.26),
        measured("tetrahedral", 1.5, 0.041, 0.021),
    ]
}

fn on_gpu(scores: &[Score]) -> Verdict {
    Verdict::of(scores, false).unwrap()
}

#[test]
fn of_two_modes_with_the_same_light_the_quicker_wins_and_the_others_get_their_cases() {
    let Verdict { why, otherwise, .. } = on_gpu(&usual());
    assert_eq!(
        why,
        "Use tetrahedral in f16: it takes 40% less time than trilinear, and its light is about as good (error 4.1% \
         against 4.0%, false contrast 2.1% against 1.9%)."
    );
    let otherwise = otherwise.unwrap();
    assert!(otherwise.contains("trilinear if you see blotches") && otherwise.contains("lets light through walls"));
}

#[test]
fn cleaner_light_is_worth_twice_the_time_but_not_five_times() {
    let mut scores = usual();
    scores[3].false_contrast = Some(0.04);
    let verdict = on_gpu(&scores);
    assert_eq!(verdict.mode, "trilinear");
    assert!(verdict.why.contains("false contrast 1.9% against 4.0%") && verdict.why.contains("1.7 times as long"));
    assert!(verdict.otherwise.unwrap().contains("tetrahedral if speed counts"));

    let verdict = on_gpu(&[usual(), vec![measured("hermite", 7.5, 0.02, 0.01)]].concat());
    assert_eq!(verdict.mode, "tetrahedral");
    assert!(verdict.why.contains("hermite") && verdict.otherwise.unwrap().contains("hermite if time does not matter"));
}

#[test]
fn a_mode_with_a_flaw_wins_only_where_a_picture_shows_no_harm() {
    let mut scores = usual();
    scores[2] = measured("hardware", 0.7, 0.04, 0.02);
    let verdict = on_gpu(&scores);
    assert_eq!(verdict.mode, "hardware");
    assert!(verdict.otherwise.unwrap().contains("tetrahedral if in another view hardware lets light"));

    let only_times: Vec<Score> = scores.iter().map(|score| timed(score.mode.name(), score.net_ms[0])).collect();
    let verdict = on_gpu(&only_times);
    assert_eq!(verdict.mode, "tetrahedral");
    assert!(verdict.notes[0].contains("The light was not measured"));
    assert_eq!(on_gpu(&only_times[..2]).why, "Use trilinear in f16: nearest shows steps.");
}

#[test]
fn the_smaller_storage_wins_unless_it_is_slower_and_a_software_renderer_is_named() {
    let with_compact = |ms| [usual(), vec![compact(&usual()[3], ms)]].concat();
    assert_eq!([1.2, 1.5].map(|ms| on_gpu(&with_compact(ms)).storage), ["compact"; 2]);
    let slower = on_gpu(&with_compact(1.7));
    assert!(slower.storage == "f16" && slower.otherwise.unwrap().contains("save 30% of the memory"));
    let in_software = Verdict::of(&with_compact(1.2), true).unwrap();
    assert!(in_software.why.ends_with("The compact storage takes 20% less time than f16, and 30% less memory."));
    assert!(in_software.notes.concat().contains("software renderer"));
}

#[test]
fn the_reasons_are_those_of_the_advised_storage() {
    let mut scores = [usual(), vec![compact(&usual()[1], 1.6), compact(&usual()[3], 1.2)]].concat();
    scores[2].net_ms = vec![1.3; ROUNDS];
    let verdict = Verdict::of(&scores, true).unwrap();
    assert!(verdict.why.starts_with("Use tetrahedral in compact: it takes 25% less time than trilinear"), "{verdict}");
    assert!(verdict.otherwise.unwrap().contains("hardware if only speed counts on a real GPU"));
}

#[test]
fn what_noise_could_explain_decides_nothing_and_is_said() {
    let noisy = |mode, error| Score {
        view_error: Some(ViewError { value: error, margin: 0.03 }),
        net_ms: (0..ROUNDS).map(|round| if (round % 2 == 0) == (mode == "trilinear") { 1.0 } else { 2.0 }).collect(),
        ..measured(mode, 0.0, error, 0.02)
    };
    let verdict = on_gpu(&[noisy("trilinear", 0.03), noisy("tetrahedral", 0.06)]);
    assert_eq!(verdict.mode, "tetrahedral");
    assert!(verdict.why.contains("cannot be told") && verdict.notes[0].contains("too noisy"), "{verdict}");
}

#[test]
fn the_advised_row_is_unbeaten_if_any_is() {
    let mut random = tetraprobe_probes::math::sampling::Sampler::new(1, 0);
    let mut between = |low: f32, high: f32| low + (high - low) * random.random();
    for _ in 0..2000 {
        let mut score = |mode| measured(mode, between(1.0, 3.0).into(), between(0.03, 0.06), between(0.01, 0.05));
        let scores = ["nearest", "trilinear", "hardware", "tetrahedral"].map(&mut score);
        let verdict = on_gpu(&scores);
        let winner = scores.iter().find(|score| score.mode.name() == verdict.mode).unwrap();
        let is_beaten = |own: &Score| scores.iter().any(|other| other.beats(own));
        assert!(!is_beaten(winner) || scores.iter().all(is_beaten), "{verdict}\n{scores:?}");
    }
}
