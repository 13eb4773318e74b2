//! How figures are written for people.

/// A number with three significant digits, and no exponent.
pub fn rounded(value: f64) -> String {
    format!("{value:.*}", decimals(value))
}

/// How many decimals [`rounded`] gives a number.
pub fn decimals(value: f64) -> usize {
    if value > 0.0 { (2.0 - value.log10().floor()).clamp(0.0, 6.0) as usize } else { 0 }
}

pub fn coordinates(position: glam::DVec3) -> String {
    position.to_array().map(coordinate).join(" ")
}

fn coordinate(value: f64) -> String {
    let sign = if value < 0.0 { "-" } else { "" };
    let digits = if value.abs() < 10.0 { rounded(value.abs()) } else { format!("{:.1}", value.abs()) };
    format!("{sign}{digits}")
}

pub fn percent(share: f32) -> String {
    format!("{:.*}%", if share < 0.01 { 2 } else { 1 }, 100.0 * share)
}

/// A size as a budget is written, such as `1.5MiB`: in the largest binary unit of which it has at least one.
pub fn byte_size(bytes: u64) -> String {
    let (unit, shift) =
        [("GiB", 30), ("MiB", 20), ("KiB", 10)].into_iter().find(|(_, shift)| bytes >> shift > 0).unwrap_or(("B", 0));
    let number = rounded(bytes as f64 / (1_u64 << shift) as f64);
    let number = if number.contains('.') { number.trim_end_matches('0').trim_end_matches('.') } else { &number };
    format!("{number}{unit}")
}
