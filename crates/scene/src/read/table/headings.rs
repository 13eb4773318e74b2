//! Matches the headings that people write to the columns that this program knows.

/// Words that give a heading's unit or its kind, and do not say which column it is.
const FILLER_WORDS: &[&str] = &[
    "deg",
    "degrees",
    "rad",
    "radians",
    "angle",
    "pos",
    "position",
    "dir",
    "direction",
    "radiance",
    "m",
    "cm",
    "mm",
    "cd",
    "m2",
    "cdm2",
    "in",
    "sky",
];
/// What may stand before an axis with nothing between, as in `PosX`. A longer one comes before its own start.
const AXIS_PREFIXES: [&str; 4] = ["position", "pos", "direction", "dir"];

#[derive(Clone, Copy, PartialEq)]
pub struct Column {
    /// What messages call it.
    pub name: &'static str,
    /// The headings that mean it, in lower case and without signs.
    pub headings: &'static [&'static str],
}

impl Column {
    /// The places in a header whose headings mean this column.
    pub(super) fn places_in(self, header: &[String]) -> Vec<usize> {
        (0..header.len()).filter(|&place| self.headings.contains(&normalized(&header[place]).as_str())).collect()
    }
}

/// A heading without its unit, its case and its signs: `Azimuth (deg)` and `azimuth_deg` both give `azimuth`.
fn normalized(heading: &str) -> String {
    let before_unit = heading.split(['(', '[', '/']).next().unwrap_or_default().to_lowercase();
    let words: Vec<&str> = before_unit.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let mut name: String = words.iter().copied().filter(|word| !FILLER_WORDS.contains(word)).collect();
    // Alone, such a word is the name: `Radiance`.
    if name.is_empty() {
        name = words.first().copied().unwrap_or_default().into();
    }
    match AXIS_PREFIXES.iter().find_map(|prefix| name.strip_prefix(prefix)) {
        Some(axis) if axis.len() == 1 => axis.into(),
        _ => name,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_case_and_signs_fall_away() {
        let headings = ["Azimuth (deg)", "azimuth_deg", "PosX", "position_y", "Radiance", "L [cd/m²]", "Positive"];
        assert_eq!(headings.map(normalized), ["azimuth", "azimuth", "x", "y", "radiance", "l", "positive"]);
    }
}
