//! What `compare` found, and the files that hold it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde_json::json;
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::io::kind::REPORT_COLUMNS;
use tetraprobe_probes::io::{output, seal};
use tetraprobe_probes::lighting::accuracy::Accuracy;
use tetraprobe_probes::math::color::{HEAT_RAMP, HEAT_RANGE};

use super::causes::Chosen;
use super::conditions::Conditions;
use super::density::Density;
use super::pictures::Row;
use super::verdict::Verdict;
use super::{contrast, maps, score};
use tetraprobe_probes::blend::Mode;
use tetraprobe_probes::storage::Storage;

pub const PAGE: &str = "index.html";
pub const JSON: &str = "results.json";
pub const CSV: &str = "results.csv";

#[derive(Serialize)]
pub struct Report {
    pub scene: String,
    pub probes: String,
    pub size: [u32; 2],
    /// The size at which the probe passes were timed.
    pub timed_size: [u32; 2],
    #[serde(flatten)]
    pub conditions: Conditions,
    pub reference: ReferenceFacts,
    pub results: Vec<Row>,
    pub verdict: Option<Verdict>,
    pub chosen: Chosen,
    /// The chosen mode's error at the validation points, if the probes have a probe volume.
    pub whole: Option<Accuracy>,
    /// A note for each mode that reads the uniform grid instead of the adaptive probe volume.
    pub notes: Vec<String>,
    pub grids: Vec<Density>,
}

#[derive(Serialize)]
pub struct ReferenceFacts {
    pub points: usize,
    pub paths: u32,
    /// The RMS relative noise of one point, which the errors leave out.
    pub noise: f32,
    /// The median noise of its contrast.
    pub contrast_noise: f32,
    pub picture: &'static str,
}

impl Report {
    /// Writes the page, the figures as JSON and CSV, and the pictures: all of them, or none.
    pub fn save(&self, folder: &Path, pictures: Vec<(PathBuf, Vec<u8>)>) -> Result<()> {
        let json = serde_json::to_string_pretty(self).map_err(|error| Error::Invalid(error.to_string()))?;
        let texts = [(JSON, (json + "\n").into()), (CSV, self.csv().into()), (PAGE, seal::close(self.page()))];
        let texts = texts.map(|(name, bytes)| (folder.join(name), bytes));
        output::write_all(&pictures.into_iter().chain(texts).collect::<Vec<_>>()).map(drop)
    }

    /// No cell holds a user's text, so none needs quoting, and none can be taken for a formula.
    fn csv(&self) -> String {
        let line = |row: &Row| {
            let Row { mode, storage, error, rmse, psnr, bytes_per_probe, unbeaten, false_contrast, bytes, .. } = row;
            let median = row.time.whole.median_ms;
            let p95 = row.time.whole.p95_ms;
            let net = row.time.net_ms;
            format!(
                "{mode},{storage},{error},{rmse},{psnr},{median:.5},{p95:.5},{bytes_per_probe},{unbeaten},\
                 {false_contrast},{net:.5},{bytes}\n"
            )
        };
        format!("{REPORT_COLUMNS}\n{}", self.results.iter().map(line).collect::<String>())
    }

    fn page(&self) -> String {
        let timing = format!("Timed on {}.", self.conditions).replace('\n', ". ");
        let modes = Mode::all().iter().map(|mode| (mode.name(), mode.0.summary));
        let summaries: BTreeMap<_, _> = modes.chain(Storage::ALL.iter().map(|it| (it.name(), it.summary()))).collect();
        let data = json!({
            "report": self,
            "timing": timing,
            "summaries": summaries,
            "heat": {"ramp": HEAT_RAMP, "range": HEAT_RANGE},
            "contrast": {"colors": maps::CONTRAST_COLORS, "visible": contrast::VISIBLE},
            "tolerances": {"error": score::ERROR, "contrast": score::CONTRAST, "time": score::TIME, "bytes": score::BYTES},
        });
        // The data goes in last, so that no name in it is taken for a placeholder, and with no `<` to end its element.
        include_str!("../../assets/report/index.html")
            .replacen('\n', &format!("\n<!-- {} -->\n", seal::BLANK), 1)
            .replace("/* style */", include_str!("../../assets/report/report.css"))
            .replace("/* script */", include_str!("../../assets/report/report.js"))
            .replace("\"data goes here\"", &data.to_string().replace('<', "\\u003c"))
    }
}
