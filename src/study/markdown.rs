//! Figures as Markdown, for a user to paste.

/// The first row holds the headings.
pub fn table(rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let line = |cells: Vec<String>| format!("| {} |", cells.join(" | "));
    let mut lines = Vec::new();
    for row in rows {
        lines.push(line(row.iter().map(|cell| escape(cell)).collect()));
        if lines.len() == 1 {
            lines.push(line(vec!["---".into(); row.len()]));
        }
    }
    lines.join("\n")
}

/// Keeps the names of files and adapters from being read as Markdown or HTML.
pub fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for character in text.chars() {
        if "\\`*_[]<>|~&$!#".contains(character) {
            escaped.push('\\');
        }
        escaped.push(if character.is_control() { ' ' } else { character });
    }
    escaped
}
