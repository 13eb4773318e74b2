//! A table of figures, for the window or for the clipboard.

use egui::{Color32, RichText, Ui};

use crate::study::markdown;

#[derive(Default)]
pub struct Cell {
    text: String,
    tip: String,
    color: Option<Color32>,
    background: Option<Color32>,
    is_strong: bool,
}

impl Cell {
    pub fn new(text: impl ToString) -> Self {
        Self { text: text.to_string(), ..Self::default() }
    }

    /// A figure that is not known.
    pub fn blank() -> Self {
        Self::new("–")
    }

    pub fn tip(self, tip: impl ToString) -> Self {
        Self { tip: tip.to_string(), ..self }
    }

    pub fn color(self, color: Color32) -> Self {
        Self { color: Some(color), ..self }
    }

    pub fn background(self, color: Color32) -> Self {
        Self { background: Some(color), ..self.color(Color32::BLACK) }
    }

    pub fn strong_if(self, is_strong: bool) -> Self {
        Self { is_strong, ..self }
    }

    fn show(&self, ui: &mut Ui) {
        let mut text = RichText::new(&self.text).background_color(self.background.unwrap_or(Color32::TRANSPARENT));
        if let Some(color) = self.color.or(self.is_strong.then(|| ui.visuals().strong_text_color())) {
            text = text.color(color);
        }
        let label = ui.label(text);
        if !self.tip.is_empty() {
            label.on_hover_text(&self.tip);
        }
    }
}

pub struct Table {
    /// The first row holds the headings.
    rows: Vec<Vec<Cell>>,
}

impl Table {
    /// Each heading has its tooltip beside it.
    pub fn new(headings: &[(&str, &str)]) -> Self {
        Self { rows: vec![headings.iter().map(|(text, tip)| Cell::new(text).tip(tip)).collect()] }
    }

    pub fn add(&mut self, row: impl IntoIterator<Item = Cell>) {
        self.rows.push(row.into_iter().collect());
    }

    pub fn show(&self, ui: &mut Ui, id: &str) {
        egui::Grid::new(id).striped(true).min_col_width(36.0).spacing([10.0, 3.0]).show(ui, |ui| {
            for row in &self.rows {
                row.iter().for_each(|cell| cell.show(ui));
                ui.end_row();
            }
        });
    }

    /// The table as Markdown, with `caption` as a paragraph below it.
    pub fn markdown(&self, caption: &str) -> String {
        let texts = |row: &Vec<Cell>| row.iter().map(|cell| cell.text.clone()).collect();
        format!("{}\n\n{}\n", markdown::table(self.rows.iter().map(texts)), markdown::escape(caption))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_text_in_markdown() {
        let mut table = Table::new(&[("mode", "What blends"), ("ms", "")]);
        table.add([Cell::new("a|b\nc"), Cell::blank()]);
        let want = "| mode | ms |\n| --- | --- |\n| a\\|b c | – |\n\nScene \\<b\\>\\[x\\](y)\\*.obj\n";
        assert_eq!(table.markdown("Scene <b>[x](y)*.obj"), want);
    }
}
