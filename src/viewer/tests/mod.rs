//! The viewer without a display. These tests read the text that egui would draw, and click on it.

mod first_minute;
mod habits;
mod keeping;
mod relighting;
mod walking;

use std::path::PathBuf;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use egui::{Event, Key, Modifiers, PointerButton, Pos2, Rect, Shape};
use tetraprobe_bake::BakeSettings;
use tetraprobe_probes::ProbeSet;
use tetraprobe_scene::house;

use super::Viewer;
use super::screen::Canvas;
use super::session::Session;
use super::window::{App, SIZE};
use crate::gpu::Gpu;
use crate::open::Opening;

const FRAME_SECONDS: f32 = 0.1;
/// Pixels for each point, where a test does not look at the layout. A small picture is soon drawn.
const COARSE: f32 = 0.25;

static HOUSE_PROBES: LazyLock<ProbeSet> = LazyLock::new(|| {
    let mut settings = BakeSettings::default();
    settings.samples = 256;
    settings.budget = Some(256 << 10);
    tetraprobe_bake::bake(&house::open(1.0), &settings).unwrap()
});

struct User {
    viewer: Viewer,
    gpu: Gpu,
    context: egui::Context,
    canvas: Canvas,
    folder: tempfile::TempDir,
    pixels_per_point: f32,
    seconds: f64,
    /// All the text of the last frame that can be seen whole, in the order in which it is drawn.
    texts: Vec<(String, Rect)>,
    clipboard: String,
}

impl User {
    /// A user with `house.obj` and `house.probes` in a folder, and nothing open.
    fn new() -> Self {
        let gpu = Gpu::headless().unwrap();
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("house.obj"), house::obj(1.0)).unwrap();
        HOUSE_PROBES.save(folder.path().join("house.probes")).unwrap();
        Self {
            viewer: Viewer::default(),
            canvas: Canvas::new(&gpu, wgpu::TextureFormat::Rgba8Unorm, None).unwrap(),
            context: egui::Context::default(),
            pixels_per_point: COARSE,
            seconds: 0.0,
            texts: Vec::new(),
            clipboard: String::new(),
            gpu,
            folder,
        }
    }

    /// A user in the house under its baked probes, with every mode fitted.
    fn in_the_house() -> Self {
        let mut user = Self::new();
        user.viewer.settings.profiling = false;
        user.viewer.open_scene(user.path("house.obj"), Opening::default(), Some(user.path("house.probes")));
        user.wait_to_see("No times are taken");
        user
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn session(&self) -> &Session {
        self.viewer.session.as_ref().unwrap()
    }

    fn frame(&mut self, events: Vec<Event>) {
        self.seconds += f64::from(FRAME_SECONDS);
        let screen = Rect::from_min_size(Pos2::ZERO, SIZE.into());
        let time = Some(self.seconds);
        let predicted_dt = FRAME_SECONDS;
        let mut input = egui::RawInput { screen_rect: Some(screen), time, predicted_dt, events, ..Default::default() };
        input.viewports.entry(egui::ViewportId::ROOT).or_default().native_pixels_per_point =
            Some(self.pixels_per_point);
        let mut output = self.context.run_ui(input, |ui| self.viewer.frame(&self.gpu, ui, &mut self.canvas));
        output.textures_delta.clear();
        self.gpu.wait().unwrap();

        self.texts.clear();
        for clipped in &output.shapes {
            if let Shape::Text(text) = &clipped.shape {
                let rect = text.galley.rect.translate(text.pos.to_vec2());
                if clipped.clip_rect.intersect(screen).expand(1.0).contains_rect(rect) {
                    self.texts.push((text.galley.text().into(), rect));
                }
            }
        }
        for command in output.platform_output.commands {
            if let egui::OutputCommand::CopyText(text) = command {
                self.clipboard = text;
            }
        }
    }

    fn rest(&mut self, frames: usize) {
        (0..frames).for_each(|_| self.frame(Vec::new()));
    }

    fn all_text(&self) -> Vec<&str> {
        self.texts.iter().map(|(text, _)| text.as_str()).collect()
    }

    fn sees(&self, words: &str) -> bool {
        self.texts.iter().any(|(text, _)| text.contains(words))
    }

    #[track_caller]
    fn wait_until(&mut self, holds: impl Fn(&Self) -> bool) {
        let start = Instant::now();
        while !holds(self) {
            assert!(start.elapsed() < Duration::from_secs(300), "waited in vain, and saw {:#?}", self.all_text());
            std::thread::sleep(Duration::from_millis(30));
            self.rest(1);
        }
    }

    #[track_caller]
    fn wait_to_see(&mut self, words: &str) {
        self.wait_until(|user| user.sees(words));
    }

    /// Where each text that begins with `start` is.
    fn places_of(&self, start: &str) -> Vec<Pos2> {
        self.texts.iter().filter(|(text, _)| text.starts_with(start)).map(|(_, rect)| rect.center()).collect()
    }

    #[track_caller]
    fn place_of(&self, start: &str) -> Pos2 {
        *self.places_of(start).first().unwrap_or_else(|| panic!("there is no {start} in {:#?}", self.all_text()))
    }

    fn click_at(&mut self, pos: Pos2) {
        let button =
            |pressed| Event::PointerButton { pos, button: PointerButton::Primary, pressed, modifiers: Modifiers::NONE };
        self.frame(vec![Event::PointerMoved(pos)]);
        self.frame(vec![button(true), button(false)]);
        self.frame(vec![Event::PointerGone]);
        self.rest(3);
    }

    #[track_caller]
    fn click(&mut self, start: &str) {
        self.click_at(self.place_of(start));
    }

    fn tap(&mut self, key: Key) {
        self.frame(vec![key_event(key, key, true), key_event(key, key, false)]);
        self.rest(1);
    }

    /// Replaces the text of the field that has the focus, and enters it.
    fn enter(&mut self, text: &str) {
        let modifiers = Modifiers::COMMAND;
        let select_all = |pressed| Event::Key { key: Key::A, physical_key: None, pressed, repeat: false, modifiers };
        self.frame(vec![select_all(true), select_all(false), Event::Paste(text.into())]);
        self.tap(Key::Enter);
        self.rest(1);
    }
}

/// `place` is what a US keyboard has where the key with `letter` lies.
fn key_event(letter: Key, place: Key, pressed: bool) -> Event {
    Event::Key { key: letter, physical_key: Some(place), pressed, repeat: false, modifiers: Modifiers::NONE }
}
