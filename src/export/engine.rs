//! What the exports for engines share: the fit, its error, and the files of a 3D texture.

use std::borrow::Cow;
use std::path::Path;

use glam::{UVec3, Vec3};
use half::f16;
use tetraprobe_probes::ProbeSet;
use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::grid::Grid;
use tetraprobe_probes::io::format::percent;
use tetraprobe_probes::lighting::fit::Shading;
use tetraprobe_probes::math::largest;
use tetraprobe_probes::math::lattice::{corner_offset, corner_weights, unflatten};
use tetraprobe_probes::math::sh::Sh;
use tetraprobe_probes::math::sparse::{Row, weighted_sum};
use tetraprobe_probes::structure::OrientedPoint;

use super::grid::surface_bounds;
use super::side_file::{self, Family};
use super::validation::Validation;
use super::{Export, Options, Target, ktx};

pub trait Engine: Shading {
    /// The files for `probes`, which are in the layout of `set`.
    fn files(&self, set: &ProbeSet, probes: &[Sh], path: &Path) -> Result<Export>;

    /// Whether the engine gives a point any light from the probes.
    fn reaches(&self, _position: Vec3, _normal: Vec3) -> bool {
        true
    }
}

/// Probes as an engine gets them.
pub struct Fitted<'a, E> {
    pub engine: E,
    /// The baked or resampled set, whose layout the probes are in.
    pub set: Cow<'a, ProbeSet>,
    pub probes: Vec<Sh>,
}

impl<'a, E: Engine> Fitted<'a, E> {
    pub fn new(
        baked: &'a ProbeSet,
        options: Options,
        target: Target,
        make: impl Fn(&ProbeSet) -> Result<E>,
    ) -> Result<Self> {
        let set = options.resampled(baked, target)?.map_or(Cow::Borrowed(baked), Cow::Owned);
        let engine = make(&set)?;
        Ok(Self { probes: options.finish().apply(&set, set.layout(), &engine)?, engine, set })
    }

    /// The engine's error at the validation points of `baked`, beside that of the export that `raw` makes.
    pub fn error_notes(&self, baked: &ProbeSet, raw: Option<impl FnOnce() -> Result<Self>>) -> Result<Vec<String>> {
        let validation = Validation::of(baked);
        let describe = || {
            let mut lines = vec![format!("in the engine: {}", self.error(&validation))];
            if let Some(raw) = raw {
                lines.push(format!("in the engine, with --raw: {}", raw()?.error(&validation)));
            }
            Ok(lines)
        };
        let mut notes = vec![validation.note(None, describe)?];

        let is_inside = |point: &OrientedPoint| self.engine.reaches(point.position, point.normal);
        let all = validation.yardstick.points().count();
        let inside = validation.yardstick.points().filter(is_inside).count();
        let is_unlit = |corner: Vec3| !self.engine.reaches(corner, Vec3::ZERO);
        if inside < all {
            notes.push(format!(
                "{} of those points lie outside the volume, and count as black, as in the engine; `--margin` widens it",
                percent(1.0 - inside as f32 / all as f32)
            ));
            let error = validation.error(|point| is_inside(&point).then(|| self.irradiance(point)));
            notes.push(format!("error inside it: {error}"));
        } else if surface_bounds(baked).is_some_and(|bounds| is_unlit(bounds.min) || is_unlit(bounds.max)) {
            notes.push(
                "some of the scene lies outside the volume, and is black in the engine; `--margin` widens it".into(),
            );
        }
        Ok(notes)
    }

    fn error(&self, validation: &Validation) -> String {
        validation.error(|point| Some(self.irradiance(point)))
    }

    /// The light that the engine shows at a point.
    fn irradiance(&self, OrientedPoint { position, normal }: OrientedPoint) -> Vec3 {
        if !self.engine.reaches(position, normal) {
            return Vec3::ZERO;
        }
        let mut stencil = Row::new();
        self.engine.stencil(position, normal, &mut stencil);
        weighted_sum(&stencil, &self.probes).dot(&self.engine.basis(normal)).max(Vec3::ZERO)
    }
}

pub fn grid_of(set: &ProbeSet) -> Result<Grid> {
    let scattered =
        || Error::Invalid("this engine needs a grid, and these probes are scattered; add --grid NxNxN".into());
    set.layout().grid().copied().ok_or_else(scattered)
}

/// Whether a point lies in the engine's box. The probes are at texel centres, so it reaches half a cell past them.
pub fn in_box(grid: &Grid, point: Vec3) -> bool {
    grid.bounds().grown(0.51 * grid.spacing()).contains(point)
}

/// Appends the eight probes that a texture filter blends at `point`.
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
) -> Result<Export> {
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
    let mut export = Export::of_file(path, ktx::halves(size, &halves), Vec::new());
    export.files.push(side_file::renewed(path, Family::Volumes, side)?);
    if scale != 1.0 {
        export
            .notes
            .push(format!("the light is divided by {scale} to fit half floats; the side file's `scale` says so"));
    }
    Ok(export)
}
