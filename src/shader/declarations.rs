//! The constants and structs that any shader piece may `#declare`. Each is documented at its definition in Rust.

use glam::Vec3;
use tetraprobe_probes::blend::delaunay::{self, CloudHeader, HullNode};
use tetraprobe_probes::blend::hermite;
use tetraprobe_probes::lighting::groups;
use tetraprobe_probes::lighting::tables::{self, VolumeHeader};
use tetraprobe_probes::math::{self, cloud, color};
use tetraprobe_probes::packed::{self, SharedStruct};
use tetraprobe_probes::volume::{index, partition, table};
use tetraprobe_probes::{compact, storage};

use super::wgsl::{constant, structure, unpacker};

pub fn common(name: &str) -> Option<String> {
    Some(match name {
        "PI" => constant(name, std::f32::consts::PI),
        "NORMAL_BITS" => constant(name, packed::NORMAL_BITS),
        "SPARE_BITS" => constant(name, packed::SPARE_BITS),

        "VolumeHeader" => structure::<VolumeHeader>(),
        "unpack_volume_header" => unpacker::<VolumeHeader>(name),
        "RECORD_ROW_BITS" => constant(name, tables::RECORD_ROW_BITS),
        "TABLE_ROW_BITS" => constant(name, tables::TABLE_ROW_BITS),
        "F16_SCALE_WORD" => constant(name, storage::F16_SCALE_WORD as u32),
        "CONSTANT_RANGE" => constant(name, compact::CONSTANT_RANGE),
        "ZONAL_STRETCH" => constant(name, compact::ZONAL_STRETCH),
        "SECTORAL_STRETCH" => constant(name, compact::SECTORAL_STRETCH),
        "SCALE_MARGIN" => constant(name, compact::SCALE_MARGIN),
        "LIGHT_GROUP_WORD" => constant(name, groups::LIGHT_GROUP_WORD as u32),
        "SLOPES" => constant(name, hermite::SLOPES as u32),

        "BRANCH" => constant(name, index::BRANCH),
        "BRANCH_SIDE" => constant(name, index::BRANCH_SIDE),
        "SPLIT_LINK" => constant(name, table::SPLIT_LINK),
        "ADDRESS_BITS" => constant(name, table::ADDRESS_BITS),
        "JUST_INSIDE" => constant(name, partition::JUST_INSIDE),
        "LEAST_BIAS" => constant(name, partition::LEAST_BIAS),

        "CloudHeader" => structure::<CloudHeader>(),
        "unpack_cloud_header" => unpacker::<CloudHeader>(name),
        "CLOUD_HEADER_TEXELS" => constant(name, CloudHeader::TEXELS as u32),
        "SIMPLEX_TEXELS" => constant(name, delaunay::SIMPLEX_TEXELS as u32),
        "HullNode" => structure::<HullNode>(),
        "unpack_hull_node" => unpacker::<HullNode>(name),
        "HULL_NODE_TEXELS" => constant(name, HullNode::TEXELS as u32),
        "NONE" => constant(name, math::delaunay::NONE),
        "WALK_STEPS" => constant(name, cloud::WALK_STEPS),
        "ROUNDING" => constant(name, cloud::ROUNDING),
        "SOLID_RATIO" => constant(name, cloud::SOLID_RATIO),
        "NUDGE" => constant(name, cloud::NUDGE),

        "LUMINANCE_WEIGHTS" => constant(name, color::LUMINANCE_WEIGHTS),
        "TONE_CURVE" => constant(name, color::TONE_CURVE),
        "TONE_DESATURATION" => constant(name, color::TONE_DESATURATION),
        "TONE_LIMIT" => constant(name, color::TONE_LIMIT),
        "HEAT_RAMP" => constant(name, color::HEAT_RAMP.map(|bytes| Vec3::from(bytes.map(f32::from)))),
        "HEAT_STEPS" => constant(name, (color::HEAT_RAMP.len() - 1) as f32),
        "HEAT_RANGE" => constant(name, color::HEAT_RANGE),
        _ => return None,
    })
}
