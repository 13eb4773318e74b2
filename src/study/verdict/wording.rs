//! A verdict in words that need no manual.

use std::cmp::Ordering;

use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::io::format::percent;
use tetraprobe_probes::storage::Storage;

use super::{Contest, Verdict};
use crate::study::score::{Figures, Flaw, Score, Standing};

/// An error is in doubt if its margin is above this share of it, and above [`SLIGHT_MARGIN`].
const WIDE_MARGIN: f32 = 0.25;
const SLIGHT_MARGIN: f32 = 0.005;

/// `winner` is the score to advise, and has beaten `rival`.
pub(super) fn verdict(contest: &Contest, winner: &Score, rival: Option<&Score>) -> Verdict {
    let halves = contest.in_storage(winner, Storage::F16);
    let is_repacked = halves.storage != winner.storage;
    // A storage that was timed alone, as in the panel, has not shown that it beats `f16`.
    let storage = if is_repacked { winner.storage } else { Storage::F16 };
    let reason = rival.map_or("it is the only mode that was measured".into(), |rival| reason(winner, rival));
    let packing = is_repacked.then(|| {
        let memory = if winner.bytes < halves.bytes { "less" } else { "more" };
        let share = percent_of_change(winner.bytes as f64 / halves.bytes as f64);
        format!(" The {} storage {}, and {share} {memory} memory.", storage.name(), time(winner, halves, "f16"))
    });
    let mut options: Vec<String> = other_modes(contest, winner, rival);
    options.extend(other_storage(contest, winner, storage));
    Verdict {
        mode: winner.mode.name(),
        storage: storage.name(),
        why: format!("Use {} in {}: {reason}.{}", winner.mode, storage.name(), packing.unwrap_or_default()),
        otherwise: (!options.is_empty()).then(|| format!("Otherwise, take {}.", options.join("; or "))),
        notes: notes(contest, winner, storage),
    }
}

fn flaw(flaw: Flaw) -> &'static str {
    match flaw {
        Flaw::Steps => "shows steps",
        Flaw::Leaks => "lets light through walls",
    }
}

/// How far a ratio is from 1.
fn percent_of_change(ratio: f64) -> String {
    format!("{:.0}%", 100.0 * (1.0 - ratio).abs())
}

/// Such as "takes 45% less time than trilinear". `name` is what `other` is called.
fn time(own: &Score, other: &Score, name: &str) -> String {
    let ratio = own.time_over(other).median;
    match own.time_against(other) {
        Ordering::Less => format!("takes {} less time than {name}", percent_of_change(ratio)),
        Ordering::Greater => format!("takes {ratio:.1} times as long as {name}"),
        Ordering::Equal => format!("takes a time that cannot be told from that of {name}"),
    }
}

/// At most so many of the figures that differ, or of all if none does, in brackets.
fn evidence(own: &Score, other: &Score, most: usize) -> String {
    let all = own.light_figures(other);
    let any_differs = all.iter().any(|figures| figures.order.is_ne());
    let telling = all.iter().filter(|figures| figures.order.is_ne() || !any_differs).take(most);
    let text = |Figures { name, values: [own, other], .. }: &Figures| {
        format!("{name} {} against {}", percent(*own), percent(*other))
    };
    let texts: Vec<String> = telling.map(text).collect();
    if texts.is_empty() { String::new() } else { format!(" ({})", texts.join(", ")) }
}

fn reason(winner: &Score, rival: &Score) -> String {
    let name = rival.mode.name();
    let figures = evidence(winner, rival, 2);
    let mut cost = time(winner, rival, name);
    if winner.time_against(rival).is_eq() && winner.bytes_against(rival).is_lt() {
        cost += ", in less memory";
    }
    let joint = if winner.time_against(rival).is_gt() { "though" } else { "and" };
    match (winner.light_against(rival), rival.flaw) {
        (Standing::Better, _) => format!("its light is better{figures}, {joint} it {cost}"),
        (Standing::Worse, _) => format!("it {cost}, whose better light does not pay{}", evidence(rival, winner, 2)),
        (Standing::Mixed, _) => format!("it {cost}, and neither has the better light{figures}"),
        (Standing::Same, Some(its)) if winner.flaw.is_none() => format!("{name} {}", flaw(its)),
        (Standing::Same, _) if figures.is_empty() => format!("it {cost}"),
        (Standing::Same, _) => format!("it {cost}, and its light is about as good{figures}"),
    }
}

fn other_modes(contest: &Contest, winner: &Score, rival: Option<&Score>) -> Vec<String> {
    let mut options = Vec::new();
    let may_be_smoother = |other: &Score| {
        let has_more_contrast = other.false_contrast > winner.false_contrast;
        other.mode == Mode::TRILINEAR && !has_more_contrast && other.light_against(winner) != Standing::Worse
    };
    let cheaper = contest.cheaper(winner);
    let dearer = rival.filter(|rival| cheaper.is_none_or(|cheaper| cheaper.mode != rival.mode));
    match (dearer, winner.flaw) {
        (Some(rival), Some(its)) => {
            options.push(format!("{} if in another view {} {}", rival.mode, winner.mode, flaw(its)))
        }
        (Some(rival), _) if rival.light_against(winner) == Standing::Better => {
            options.push(format!("{} if time does not matter", rival.mode));
        }
        (Some(rival), _) if may_be_smoother(rival) => options.push("trilinear if you see blotches or creases".into()),
        _ => {}
    }
    if let Some(cheaper) = cheaper {
        let is_worse = cheaper.light_against(winner) != Standing::Same;
        let figures = if is_worse { evidence(cheaper, winner, 1) } else { String::new() };
        let place = if cheaper.time_against(winner).is_lt() { "" } else { " on a real GPU" };
        options.push(match cheaper.flaw {
            Some(its) => format!("{} if only speed counts{place}, though it {}{figures}", cheaper.mode, flaw(its)),
            None => format!("{} if speed{place} counts for more than the light{figures}", cheaper.mode),
        });
    }
    options
}

fn other_storage(contest: &Contest, winner: &Score, chosen: Storage) -> Option<String> {
    if chosen == Storage::Compact || !winner.mode.storages().contains(&Storage::Compact) {
        return None;
    }
    let bytes = |storage| contest.storages_of(winner.mode).find(|it| it.storage == storage).map(|it| it.bytes);
    let ratio = bytes(Storage::Compact).zip(bytes(chosen)).map(|(compact, own)| compact as f64 / own as f64);
    let share = ratio.map(|ratio| format!("{} of the ", percent_of_change(ratio)));
    Some(format!("the compact storage to save {}memory", share.unwrap_or_default()))
}

fn notes(contest: &Contest, winner: &Score, storage: Storage) -> Vec<String> {
    let mut notes = Vec::new();
    let is_noisy = winner.view_error.is_some_and(|error| error.margin > SLIGHT_MARGIN.max(WIDE_MARGIN * error.value));
    match (winner.false_contrast, winner.scene_error) {
        (None, None) => notes.push("The light was not measured here; `tetraprobe compare` does that."),
        (None, Some(_)) => notes.push("Blotches were not measured here; `tetraprobe compare` does that."),
        _ if is_noisy => notes.push("The reference is too noisy to tell close modes apart; raise --reference-samples."),
        _ => {}
    }
    if contest.storages_of(winner.mode).count() < winner.mode.storages().len() {
        notes.push("Only one storage was timed; `tetraprobe bench` times them all.");
    }
    if contest.is_software {
        notes
            .push("These are a software renderer's times. A real GPU gains more from hardware, and less from compact.");
    }
    if (winner.mode, storage) != (Mode::TETRAHEDRAL, Storage::F16) {
        notes.push("An export with --to pack, for three.js, Bevy or Godot, always has tetrahedral in f16.");
    }
    notes.into_iter().map(String::from).collect()
}
