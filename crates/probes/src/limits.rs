//! Sizes past which input is refused before anything is allocated for it. `docs/formats.md` lists them.

pub const FILE_BYTES: u64 = 8 << 30;
/// Triangles that are stored, where a mesh counts once however many instances it has.
pub const TRIANGLES: usize = 100_000_000;
/// Triangles that appear in a scene, where every instance counts.
pub const PLACED_TRIANGLES: usize = 1_000_000_000;
pub const INSTANCES: usize = 1 << 24;
/// Bytes that one Draco or meshopt stream unpacks to.
pub const UNPACKED_GEOMETRY: u64 = 4 << 30;
/// Bytes of an FBX file's arrays and objects, once they are unpacked.
pub const FBX_BYTES: u64 = 16 << 30;
/// Pixels along one side of an image that is read.
pub const IMAGE_SIDE: u32 = 32_768;
/// Bytes of one decoded image. A 16K environment in 32-bit RGBA takes half of this.
pub const IMAGE_BYTES: u64 = 4 << 30;
/// Pixels along one side of a picture that is drawn.
pub const PICTURE_SIDE: u32 = 16_384;
pub const PROBES: usize = 1 << 24;
/// Bytes that an adaptive look-up may read.
pub const BUDGET: u64 = 1 << 30;
/// Probes that are not on a grid. Each brings some seven tetrahedra.
pub const SCATTERED: usize = 1 << 21;
/// Paths for one probe or one pixel.
pub const SAMPLES: u32 = 1 << 30;
/// Radiance and coordinates are held below this, so that their products stay finite in `f32`.
pub const MAGNITUDE: f32 = 1e12;
/// The numbers in a probe file are held below this, so that their sums and squares stay finite.
pub const STORED: f32 = 1e18;
/// Suns, point lights and spot lights in the real-time picture. The bake has no such limit.
pub const LIVE_LIGHTS: usize = 4096;
/// The layers of one bake, where each direction of a moving sun counts as one.
pub const LIGHT_GROUPS: usize = 256;
/// What a mix may multiply a layer by.
pub const MIX_FACTOR: f32 = 1e6;
/// The depth of a glTF file's tree of nodes.
pub const NODE_DEPTH: usize = 1024;
/// Elements of a glTF accessor that has no data but its sparse values.
pub const SPARSE_ELEMENTS: usize = 1 << 24;
