//! Asks for a path: through the system's dialog, or in the window where the system has none.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use winit::window::Window;

use super::task::{Task, Waker};

/// A system dialog that comes back empty this soon was never shown.
const NO_DIALOG: Duration = Duration::from_millis(400);
const FIELD_WIDTH: f32 = 420.0;

pub struct Question {
    pub title: String,
    pub extensions: Vec<&'static str>,
    /// The name to suggest, if the file is to be written.
    pub save_as: Option<String>,
}

enum State {
    /// The system's dialog is open. The task gives the chosen path, and how long the dialog took.
    System(Task<(Option<PathBuf>, Duration)>),
    /// The window's own prompt is open, with this text in it.
    Typed(String),
}

pub struct Dialog {
    question: Question,
    state: State,
}

pub enum Answer {
    NotYet,
    Cancelled,
    Path(PathBuf),
}

/// A path as a file manager or a shell copies it: perhaps in quotes, or as a `file://` address.
pub fn pasted_path(text: &str) -> PathBuf {
    let text = text.trim().lines().next().unwrap_or_default().trim_matches(['"', '\'']);
    match text.strip_prefix("file://") {
        Some(address) => {
            let address = if cfg!(windows) { address.trim_start_matches('/') } else { address };
            percent_encoding::percent_decode_str(address).decode_utf8_lossy().into_owned().into()
        }
        None => text.into(),
    }
}

impl Question {
    /// What a file's name may end in. Windows and macOS ignore the letter case. Other systems take a glob, and heed it.
    fn patterns(&self) -> Vec<String> {
        let takes_globs = !cfg!(any(windows, target_os = "macos"));
        let either_case = |letter: char| format!("[{letter}{}]", letter.to_ascii_uppercase());
        let pattern = |extension: &&str| {
            if takes_globs && self.save_as.is_none() {
                extension.chars().map(either_case).collect()
            } else {
                (*extension).to_owned()
            }
        };
        self.extensions.iter().map(pattern).collect()
    }

    /// Adds the first extension to a path to save to that has none.
    fn complete(&self, path: PathBuf) -> PathBuf {
        if self.save_as.is_some() && path.extension().is_none() {
            path.with_extension(self.extensions[0])
        } else {
            path
        }
    }
}

impl Dialog {
    /// Opens the system's dialog above `parent`, or without a parent the window's own prompt.
    pub fn open(question: Question, parent: Option<&Window>, waker: &Waker) -> Self {
        let Some(parent) = parent else {
            return Self { state: State::Typed(question.save_as.clone().unwrap_or_default()), question };
        };
        let dialog = rfd::AsyncFileDialog::new()
            .set_parent(parent)
            .set_title(&question.title)
            .add_filter(question.extensions.join(", "), &question.patterns());
        // Some systems want their dialogs opened from the main thread, so only the waiting moves to another.
        let answer: std::pin::Pin<Box<dyn Future<Output = _> + Send>> = match &question.save_as {
            Some(name) => Box::pin(dialog.set_file_name(name).save_file()),
            None => Box::pin(dialog.pick_file()),
        };
        let opened = Instant::now();
        let wait = move || (pollster::block_on(answer).map(|file| file.path().to_owned()), opened.elapsed());
        Self { question, state: State::System(Task::once(waker, wait)) }
    }

    pub fn follow(&mut self, context: &egui::Context) -> Answer {
        let typed = match &mut self.state {
            State::Typed(text) => return prompt(context, &self.question, text),
            State::System(task) => match task.latest() {
                (Some((Some(chosen), _)), _) => {
                    let path = self.question.complete(chosen.clone());
                    if path == chosen || !path.exists() {
                        return Answer::Path(path);
                    }
                    // The system has not asked about replacing this one.
                    path.display().to_string()
                }
                (Some((None, waited)), _) if waited > NO_DIALOG => return Answer::Cancelled,
                (None, false) => return Answer::NotYet,
                _ => self.question.save_as.clone().unwrap_or_default(),
            },
        };
        self.state = State::Typed(typed);
        context.request_repaint();
        Answer::NotYet
    }
}

fn prompt(context: &egui::Context, question: &Question, text: &mut String) -> Answer {
    let modal = egui::Modal::new(egui::Id::unique("path")).show(context, |ui| {
        ui.heading(&question.title);
        ui.add(egui::TextEdit::singleline(text).hint_text("The file's path").desired_width(FIELD_WIDTH))
            .request_focus();
        let path = question.complete(pasted_path(text));
        let replaces = question.save_as.is_some() && path.exists();
        let entered = !replaces && ui.input(|input| input.key_pressed(egui::Key::Enter));
        let buttons = ui.horizontal(|ui| {
            let accepted = ui.button(if replaces { "Replace it" } else { "OK" }).clicked() || entered;
            match ui.button("Cancel").clicked() {
                true => Answer::Cancelled,
                false if accepted && !text.trim().is_empty() => Answer::Path(path),
                false => Answer::NotYet,
            }
        });
        buttons.inner
    });
    if modal.should_close() { Answer::Cancelled } else { modal.inner }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[cfg(target_os = "linux")]
    fn the_open_dialog_shows_files_in_any_letter_case() {
        let question = Question { title: String::new(), extensions: vec!["fbx", "obj"], save_as: None };
        assert_eq!(question.patterns(), ["[fF][bB][xX]", "[oO][bB][jJ]"]);
    }

    #[test]
    fn a_pasted_path_loses_its_quotes_and_its_escapes() {
        assert_eq!(pasted_path(" \"my hall.glb\"\n"), PathBuf::from("my hall.glb"));
        assert_eq!(pasted_path("50%20.obj"), PathBuf::from("50%20.obj"));
        assert!(pasted_path("file:///levels/my%20hall.glb\r\nfile:///other.glb").ends_with("levels/my hall.glb"));
    }
}
