//! The keyboard. Movement goes by where a key lies, so it is the same on every layout. Toggles go by their letter, and
//! ignore a held key's repeats.

use std::collections::HashSet;

use egui::{Event, Key, Ui};
use glam::Vec3;

/// Each key's place on a US keyboard, and its direction as right, up and forward.
const MOVES: [(Key, Vec3); 10] = [
    (Key::W, Vec3::Z),
    (Key::S, Vec3::NEG_Z),
    (Key::D, Vec3::X),
    (Key::A, Vec3::NEG_X),
    (Key::E, Vec3::Y),
    (Key::Q, Vec3::NEG_Y),
    (Key::ArrowUp, Vec3::Z),
    (Key::ArrowDown, Vec3::NEG_Z),
    (Key::ArrowRight, Vec3::X),
    (Key::ArrowLeft, Vec3::NEG_X),
];
/// The factor on the speed while Shift is down.
const WITH_SHIFT: f32 = 3.5;
/// A frame counts as at most this many seconds, so that a stall causes no jump.
const LONGEST_FRAME: f32 = 0.25;

fn typing_id() -> egui::Id {
    egui::Id::unique("was typing")
}

/// Notes whether a text field has the focus. Call it before any widget, since a field that takes its last keys and
/// Enter in one frame has lost the focus by the frame's end.
pub fn begin_frame(ui: &Ui) {
    let was_typing = ui.ctx().egui_wants_keyboard_input();
    ui.data_mut(|data| data.insert_temp(typing_id(), was_typing));
}

/// Whether this frame's keys were meant for a widget.
pub fn is_typing(ui: &Ui) -> bool {
    ui.ctx().egui_wants_keyboard_input() || ui.data(|data| data.get_temp(typing_id())).unwrap_or(false)
}

/// The physical keys that are down. egui keeps only their letters.
#[derive(Default)]
pub struct HeldKeys(HashSet<Key>);

impl HeldKeys {
    /// How far the keys move in this frame at a speed of 1: to the right, up and forward.
    pub fn movement(&mut self, ui: &Ui) -> Vec3 {
        let mut tapped = HashSet::new();
        ui.input(|input| {
            for event in &input.events {
                match *event {
                    Event::Key { key, physical_key, pressed: true, modifiers, .. } if !modifiers.command => {
                        self.0.insert(physical_key.unwrap_or(key));
                        tapped.insert(physical_key.unwrap_or(key));
                    }
                    Event::Key { key, physical_key, pressed: false, .. } => {
                        _ = self.0.remove(&physical_key.unwrap_or(key))
                    }
                    // The release would go to another window.
                    Event::WindowFocused(false) => self.0.clear(),
                    _ => {}
                }
            }
        });
        let is_down = |key: &Key| self.0.contains(key) || tapped.contains(key);
        let direction: Vec3 = MOVES.iter().filter(|(key, _)| is_down(key)).map(|(_, direction)| *direction).sum();
        if direction == Vec3::ZERO || is_typing(ui) {
            return Vec3::ZERO;
        }
        ui.ctx().request_repaint();
        let speed = if ui.input(|input| input.modifiers.shift) { WITH_SHIFT } else { 1.0 };
        direction.normalize() * frame_seconds(ui) * speed
    }
}

pub fn frame_seconds(ui: &Ui) -> f32 {
    ui.input(|input| input.stable_dt.min(LONGEST_FRAME))
}

/// The last key of this frame that `choose` takes by its letter and its place, and whether Shift was down. Keys that
/// are typed into a field do not count.
fn find_press<T>(ui: &Ui, choose: impl Fn(Key, Option<Key>) -> Option<T>) -> Option<(T, bool)> {
    let chosen = |event: &Event| match *event {
        Event::Key { key, physical_key, pressed: true, repeat: false, modifiers } if !modifiers.command => {
            Some((choose(key, physical_key)?, modifiers.shift))
        }
        _ => None,
    };
    let found = ui.input(|input| input.events.iter().rev().find_map(chosen));
    found.filter(|_| !is_typing(ui)).inspect(|_| ui.ctx().request_repaint())
}

/// The index of a number key that was pressed, with 0 as the tenth, and whether Shift was down.
pub fn number(ui: &Ui) -> Option<(usize, bool)> {
    use Key::{Num0, Num1, Num2, Num3, Num4, Num5, Num6, Num7, Num8, Num9};
    let numbers = [Num1, Num2, Num3, Num4, Num5, Num6, Num7, Num8, Num9, Num0];
    // The key's place counts too, since Shift and some layouts put other signs there.
    find_press(ui, |key, place| numbers.iter().position(|&number| number == key || Some(number) == place))
}

/// Whether Shift was down, if `wanted` was pressed. Where a layout puts it on a key that moves, moving wins.
pub fn pressed(ui: &Ui, wanted: Key) -> Option<bool> {
    let moves = |place: Option<Key>| MOVES.iter().any(|&(key, _)| Some(key) == place);
    find_press(ui, |key, place| (key == wanted && !moves(place)).then_some(())).map(|((), shift)| shift)
}
