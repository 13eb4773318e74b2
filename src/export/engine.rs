//! What the exports for engines share: the fit, its error, and the volumes' box.

use std::path::Path;

use glam::{UVec3, Vec3};
use half::f16;

use super::checks::Checks;
use super::{Export, ktx, to_json};
use crate::error::{Error, Result};
use crate::io::format::percent;
use crate::lighting::Finish;
use crate::lighting::fit::Shading;
use crate::math::largest;
use crate::math::lattice::{corner_offset, corner_weights, unflatten};
use crate::math::sh::Sh;
use crate::math::sparse::{Row, weighted_sum};
use crate::probes::ProbeSet;
use crate::probes::grid::Grid;
use crate::probes::structure::SamplePoint;

pub trait Engine: Shading {
    /// The files for `probes`, which stand as in `set`.
    fn files(&self, set: &ProbeSet, probes: &[Sh], path: &Path) -> Export;

    /// Whether the engine gives a point any light from the probes.
    fn reaches(&self, _position: Vec3, _normal: Vec3) -> bool {
        true
    }
}

/// `original` is what `set` was resampled from, or `set` itself.
pub fn export(
    engine: &impl Engine,
    set: &ProbeSet,
    original: &ProbeSet,
    finish: Finish,
    path: &Path,
) -> Result<Export> {
    let fitted = finish.apply(set, engine)?;
    let mut export = engine.files(set, &fitted, path);
    export.notes.splice(0..0, error_notes(engine, &fitted, finish.fit.then_some(&set.light.raw), original)?);
    if original.structure.adaptive_nest().is_some() {
        export.notes.push(format!(
            "this engine's own probes cannot be nested, so it gets an even grid of {}; `--grid` makes another",
            set.layout().describe()
        ));
    }
    Ok(export)
}

/// The engine's error at the checks of `original`, with the `exported` probes, and with the `raw` ones if they differ.
fn error_notes(engine: &impl Engine, exported: &[Sh], raw: Option<&[Sh]>, original: &ProbeSet) -> Result<Vec<String>> {
    let describe = |checks: &Checks| {
        let error = |probes: &[Sh]| checks.error(|point| irradiance(engine, probes, point));
        let with_raw = raw.map(|raw| format!(" ({} with --raw)", error(raw))).unwrap_or_default();
        format!("{} in the engine{with_raw}", error(exported))
    };
    let mut checks = Checks::of(original);
    let mut notes = vec![checks.note(|| Ok(describe(&checks)))?];

    let all = checks.points.len();
    checks.points.retain(|(point, _)| engine.reaches(point.position, point.normal));
    if checks.points.len() < all {
        notes.push(format!(
            "{} of those points lie outside the volume, and count as black, as in the engine; `--margin 1` widens it",
            percent(1.0 - checks.points.len() as f32 / all as f32)
        ));
        notes.push(format!("error inside it: {}", describe(&checks)));
    }
    Ok(notes)
}

/// The light that the engine shows at a point.
fn irradiance(engine: &impl Engine, probes: &[Sh], SamplePoint { position, normal }: SamplePoint) -> Vec3 {
    if !engine.reaches(position, normal) {
        return Vec3::ZERO;
    }
    let mut stencil = Row::new();
    engine.stencil(position, normal, &mut stencil);
    weighted_sum(&stencil, probes).dot(&engine.basis(normal)).max(Vec3::ZERO)
}

pub fn grid_of(set: &ProbeSet) -> Result<Grid> {
    let scattered =
        || Error::Invalid("this engine needs a grid, and these probes are scattered; add --grid NxNxN".into());
    set.layout().grid().copied().ok_or_else(scattered)
}

/// Whether a point lies in the volume's box. The samples are at cell centres, so it reaches half a cell past them.
pub fn in_box(grid: &Grid, point: Vec3) -> bool {
    grid.bounds().grown(0.51 * grid.spacing()).contains(point)
}

pub fn filter(grid: &Grid, point: Vec3, stencil: &mut Row) {
    let (base, local) = grid.locate(grid.world_to_cells(point));
    stencil.extend((0..8).map(|corner| grid.index(base + corner_offset(corner)) as u32).zip(corner_weights(local)));
}

/// An RGBA16F volume and its side file. Values that halves cannot hold are divided by a power of two, which the side
/// file calls `scale`.
pub fn volume_files(
    set: &ProbeSet,
    grid: &Grid,
    size: UVec3,
    texel: impl Fn(UVec3) -> [f32; 4],
    path: &Path,
) -> Export {
    let texels: Vec<_> = (0..size.element_product() as usize).map(|index| texel(unflatten(index, size))).collect();
    let most = largest(texels.as_flattened());
    let scale = if (1e-20..0.01).contains(&most) || most > f16::MAX.to_f32() {
        (most / 1024.0).log2().ceil().exp2()
    } else {
        1.0
    };
    let halves: Vec<f16> = texels.as_flattened().iter().map(|value| f16::from_f32(value / scale)).collect();
    let side = serde_json::json!({
        "center": set.structure.to_world(grid.bounds().center()),
        "size": grid.spacing() * grid.size.as_vec3(),
        "resolution": grid.size,
        "scale": scale,
    });
    Export {
        folders: Vec::new(),
        files: vec![(path.into(), ktx::halves(size, &halves)), (path.with_extension("volume.json"), to_json(&side))],
        notes: (scale != 1.0)
            .then(|| format!("the light is divided by {scale} to fit half floats; the side file's `scale` says so"))
            .into_iter()
            .collect(),
    }
}
