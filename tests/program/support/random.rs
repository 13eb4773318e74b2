//! Random numbers, and random damage.

use glam::Vec3;

/// Repeatable numbers in [0, 1).
pub struct Random(pub u64);

impl Random {
    pub fn next(&mut self) -> f32 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 40) as f32 / (1 << 24) as f32
    }

    pub fn within(&mut self, min: Vec3, max: Vec3) -> Vec3 {
        min + (max - min) * Vec3::new(self.next(), self.next(), self.next())
    }

    /// Positions in a box, each with a direction.
    pub fn points(&mut self, count: usize, min: Vec3, max: Vec3) -> Vec<(Vec3, Vec3)> {
        (0..count).map(|_| (self.within(min, max), self.within(Vec3::NEG_ONE, Vec3::ONE).normalize())).collect()
    }
}

/// Damages `bytes` in a few random ways: flips, cuts, repeats, and words that parsers trip over.
pub fn mutate(bytes: &[u8], random: &mut Random) -> Vec<u8> {
    let words = [
        "\n",
        "\\\n",
        " ",
        "-",
        "/",
        "#",
        "é",
        "\u{a0}",
        "\u{85}",
        "nan",
        "1e999",
        "99999999999",
        "-1",
        "0",
        "\"",
        "\0",
        "f 1 1 1 1\n",
        "usemtl\n",
    ];
    let mut bytes = bytes.to_vec();
    let mut below = |limit: usize| (random.next() * limit as f32) as usize;
    for _ in 0..=below(3) {
        let at = below(bytes.len());
        let end = (at + below(12)).min(bytes.len());
        match below(5) {
            0 if at < bytes.len() => bytes[at] ^= 1 << below(8),
            1 => drop(bytes.drain(at..end)),
            2 => drop(bytes.splice(at..at, bytes[at..end].to_vec())),
            3 => drop(bytes.splice(at..(at + 1).min(end), words[below(words.len())].bytes())),
            _ => drop(bytes.splice(at..at, words[below(words.len())].bytes())),
        }
    }
    bytes
}

/// How many rounds each fuzzing test runs. `TETRAPROBE_FUZZ` sets another number.
pub fn fuzz_rounds() -> usize {
    std::env::var("TETRAPROBE_FUZZ").map_or(1000, |rounds| rounds.parse().unwrap())
}
