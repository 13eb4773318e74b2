//! What the commands that time passes print.

use serde::Serialize;

use super::console;
use crate::error::Result;

#[derive(Serialize)]
pub struct Report<T> {
    pub adapter: String,
    pub timer: &'static str,
    pub frames: u16,
    pub results: Vec<T>,
}

impl<T: Serialize> Report<T> {
    /// Prints the report as JSON, or else its heading and `tables`.
    pub fn print(&self, json: bool, tables: &str) -> Result<()> {
        if json {
            return console::print_json(self);
        }
        let timer =
            if self.timer == "wall" { "wall time, since there are no timestamp queries" } else { "GPU timestamps" };
        console::print(format!("{}\n{timer}, {} frames each\n\n{tables}", self.adapter, self.frames))
    }
}
