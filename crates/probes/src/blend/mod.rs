//! The ways to blend probes, and the one list of them that the commands, the panel and the reports read.
//!
//! Every mode is linear in the probes. It may first derive *records* from them, such as gradients, and it then gives
//! each point a few weighted records. `blend/NAME.rs` here is the twin of `shaders/blend/NAME.wgsl`.

pub mod delaunay;
pub(crate) mod delaunay_quadratic;
pub mod differences;
mod hardware;
pub mod hermite;
pub(crate) mod nearest;
pub mod space;
pub mod tetrahedral;
pub(crate) mod tetrahedral_gradient;
pub(crate) mod tricubic;
mod trilinear;

use std::fmt;
use std::str::FromStr;

use space::{Space, Walls};

use crate::error::{Error, Result};
use crate::grid::Grid;
use crate::layout::Layout;
use crate::math::sparse::{Row, Sparse};
use crate::packed::Texel;
use crate::storage::Storage;
use crate::structure::OrientedPoint;
use crate::volume::{FaceCenter, ProbeVolume};

/// In the order of the viewer's number keys.
const MODES: &[Mode] = &[
    Mode::NEAREST,
    Mode::TRILINEAR,
    Mode::HARDWARE,
    Mode::TETRAHEDRAL,
    Mode(&tricubic::MODE),
    Mode(&hermite::FERGUSON),
    Mode(&hermite::ADINI),
    Mode(&tetrahedral_gradient::MODE),
    Mode::DELAUNAY,
    Mode(&delaunay_quadratic::MODE),
];

/// A way to blend the probes around a point. Parse one from its name, as `--mode` takes it.
#[derive(Clone, Copy)]
pub struct Mode(#[doc(hidden)] pub &'static Definition);

pub struct Definition {
    pub name: &'static str,
    pub summary: &'static str,
    /// The path in `shaders/` of its twin, the piece that defines `blend`.
    pub wgsl: &'static str,
    /// Constants that its shader piece may declare.
    pub constants: &'static [(&'static str, u32)],
    /// Whether the texture filter does the blending. Such a mode has only `f16` storage, and ignores walls.
    pub filtered: bool,
    pub volume_support: VolumeSupport,
    /// About how many bytes it reads for each probe of a large uniform grid, in `f16`.
    pub grid_bytes: u64,
    pub build: Build,
}

/// Which probe volumes a mode reads. In place of any other it gets a uniform grid, which ignores walls.
#[derive(Clone, Copy)]
pub enum VolumeSupport {
    None,
    /// The mode takes differences, which need neighbours at equal distances.
    UniformOnly,
    /// Adaptive ones too. The value says how the mode blends at the centre of a face, for the hanging probes there.
    Any(FaceCenter),
    /// In a probe volume the mode equals another blend, which stands in for it.
    As(&'static Definition),
}

pub enum Build {
    OnGrid(fn(Grid, &Space) -> Box<dyn Blend>),
    Anywhere(fn(&Space) -> Box<dyn Blend>),
}

/// Records and their weights.
pub type Stencil = Row;

/// A mode, made ready for one layout of probes.
pub trait Blend: Send + Sync {
    /// Appends the records that light `point`.
    fn stencil(&self, space: &Space, point: OrientedPoint, stencil: &mut Stencil);

    /// The records after the probes, as sums of probes.
    fn derived(&self) -> Option<&Sparse> {
        None
    }

    /// The texels that its shader reads beside the records and the walls.
    fn table(&self) -> Vec<Texel> {
        Vec::new()
    }

    /// The pairs of probes that the mode's own mesh joins, if it has one, for the viewer to draw.
    fn edges(&self) -> Vec<[u32; 2]> {
        Vec::new()
    }
}

impl Mode {
    /// The nearest probe alone.
    pub const NEAREST: Self = Self(&nearest::MODE);
    /// The eight corners of the point's cell.
    pub const TRILINEAR: Self = Self(&trilinear::MODE);
    /// The eight corners, as a texture filter blends them: without regard to visibility.
    pub const HARDWARE: Self = Self(&hardware::MODE);
    /// The four corners of the point's tetrahedron, of six in a cell.
    pub const TETRAHEDRAL: Self = Self(&tetrahedral::MODE);
    /// The four corners of the point's Delaunay tetrahedron. It takes scattered probes too.
    pub const DELAUNAY: Self = Self(&delaunay::MODE);

    /// Every mode. Later releases may add to the end of the list.
    pub fn all() -> &'static [Self] {
        MODES
    }

    /// The name that `--mode` takes.
    pub fn name(self) -> &'static str {
        self.0.name
    }
}

/// For the other tetraprobe crates.
#[doc(hidden)]
impl Mode {
    pub fn suits(self, layout: &Layout) -> bool {
        layout.grid().is_some() || !matches!(self.0.build, Build::OnGrid(_))
    }

    pub fn reads(self, volume: &ProbeVolume) -> bool {
        match self.0.volume_support {
            VolumeSupport::None => false,
            VolumeSupport::UniformOnly => !volume.adaptive,
            VolumeSupport::Any(_) => true,
            VolumeSupport::As(other) => Self(other).reads(volume),
        }
    }

    /// The mode that does this one's work under `walls`: itself, or its stand-in in a probe volume.
    pub fn with(self, walls: Walls) -> Self {
        match self.0.volume_support {
            VolumeSupport::As(other) if walls == Walls::Volume => Self(other),
            _ => self,
        }
    }

    pub fn face_center(self) -> FaceCenter {
        match self.with(Walls::Volume).0.volume_support {
            VolumeSupport::Any(center) => center,
            _ => FaceCenter::Bilinear,
        }
    }

    pub fn suiting(layout: &Layout) -> Vec<Self> {
        MODES.iter().copied().filter(|mode| mode.suits(layout)).collect()
    }

    /// How many modes are timed and compared unless the user names others.
    pub const USUAL: usize = 4;

    /// Its index in [`Self::all`].
    pub fn index(self) -> usize {
        MODES.iter().position(|&mode| mode == self).unwrap_or_default()
    }

    pub fn default_for(layout: &Layout) -> Self {
        if layout.grid().is_some() { Self::TETRAHEDRAL } else { Self::DELAUNAY }
    }

    pub fn storages(self) -> &'static [Storage] {
        if self.0.filtered { &[Storage::F16] } else { Storage::ALL }
    }

    /// `asked` if the mode has it, or else an error. With nothing asked, `usual` or the mode's only storage.
    pub fn storage(self, asked: Option<Storage>, usual: Storage) -> Result<Storage> {
        match asked {
            Some(storage) if self.storages().contains(&storage) => Ok(storage),
            Some(storage) => {
                Err(Error::Usage(format!("the {self} mode has only the f16 storage, not {}", storage.name())))
            }
            None => Ok(self.storage_near(usual)),
        }
    }

    pub fn storage_near(self, wanted: Storage) -> Storage {
        if self.storages().contains(&wanted) { wanted } else { self.storages()[0] }
    }

    /// Refuses probes that the mode cannot blend.
    pub fn check(self, layout: &Layout) -> Result<()> {
        if self.suits(layout) { Ok(()) } else { Err(self.needs_a_grid(layout)) }
    }

    fn needs_a_grid(self, layout: &Layout) -> Error {
        let others = names(&Self::suiting(layout), " or ");
        Error::Invalid(format!("the {self} mode needs a grid, and these probes are scattered; use {others}"))
    }

    pub fn build(self, space: &Space) -> Result<Box<dyn Blend>> {
        if let (Some(masks), Some(grid)) = (space.masks(), space.layout().grid()) {
            return Ok(masks.blend(self, *grid, space));
        }
        match (&self.with(space.walls).0.build, space.layout().grid()) {
            (Build::OnGrid(build), Some(grid)) => Ok(build(*grid, space)),
            (Build::Anywhere(build), _) => Ok(build(space)),
            (Build::OnGrid(_), None) => Err(self.needs_a_grid(space.layout())),
        }
    }
}

/// The modes that a user asks to have measured.
#[derive(Clone)]
pub enum Selection {
    /// The first few that suit the probes.
    Usual,
    /// All that suit the probes.
    All,
    Named(Vec<Mode>),
}

impl Selection {
    pub fn modes(&self, layout: &Layout) -> Vec<Mode> {
        match self {
            Self::Usual => Mode::suiting(layout).into_iter().take(Mode::USUAL).collect(),
            Self::All => Mode::suiting(layout),
            Self::Named(modes) => modes.clone(),
        }
    }
}

fn names(modes: &[Mode], separator: &str) -> String {
    modes.iter().map(|mode| mode.name()).collect::<Vec<_>>().join(separator)
}

impl FromStr for Mode {
    type Err = Error;
    fn from_str(name: &str) -> Result<Self> {
        let found = MODES.iter().copied().find(|mode| mode.name() == name);
        found.ok_or_else(|| Error::Usage(format!("there is no mode `{name}`; the modes are {}", names(MODES, ", "))))
    }
}

impl PartialEq for Mode {
    fn eq(&self, other: &Self) -> bool {
        self.name() == other.name()
    }
}

impl Eq for Mode {}

impl fmt::Display for Mode {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl fmt::Debug for Mode {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}
