// Generated from tetraprobe's WGSL by `UPDATE_SHADERS=1 cargo test --lib runtimes`. Do not edit.

// lookup.wgsl

const BEVY_WIDTH = 2048u;
const BEVY_HEIGHT = 16u;
const BEVY_HEADER_TEXELS = 4u;
struct VolumeHeader {
    low: vec3f,
    probes: u32,
    cells_per_unit: vec3f,
    scale: f32,
    size: vec3u,
    index_depth: u32,
}
const BRANCH = 2147483648u;
const BRANCH_SIDE = 4u;
const SPLIT_LINK = 1073741824u;
const ADDRESS_BITS = 26u;
const JUST_INSIDE = 0.99999976f;
const LEAST_BIAS = 0.001953125f;
const CLAMP_AT_ZERO = true;

// The grid cell around a point. The bits of a corner's number are its x, y and z.

// A value for each corner of a cell: those at z = 0, then those at z = 1.
struct Corners {
    near: vec4f,
    far: vec4f,
}

struct Cell {
    // The grid node at its lowest corner. It is zero in a probe volume.
    base: vec3u,
    // The point, from 0 to 1 on each axis.
    local: vec3f,
    // The records of corner 000 and of its neighbours along x, y and z.
    lower: vec4u,
    // The records of the corners opposite those in `lower`.
    upper: vec4u,
}

// The lowest corner of the cell around a point, in a grid with `size` probes on each axis.
fn cell_base(size: vec3u, cells: vec3f) -> vec3f {
    return clamp(floor(cells), vec3f(0.0), vec3f(size - 2u));
}

fn probe_index(size: vec3u, node: vec3u) -> u32 {
    return node.x + size.x * (node.y + size.y * node.z);
}

fn grid_cell(size: vec3u, base: vec3f, local: vec3f) -> Cell {
    let node = vec3u(vec3i(base));
    let steps = vec4u(0u, 1u, size.x, size.x * size.y);
    let first = probe_index(size, node);
    return Cell(node, local, first + steps, first + (steps.y + steps.z + steps.w) - steps);
}

// The records at z = 0, in the order of their corners.
fn near_records(cell: Cell) -> vec4u {
    return vec4u(cell.lower.xyz, cell.upper.w);
}

// The records at z = 1.
fn far_records(cell: Cell) -> vec4u {
    return vec4u(cell.lower.w, cell.upper.zyx);
}

fn corner_record(cell: Cell, corner: vec3u) -> u32 {
    let face = select(near_records(cell), far_records(cell), corner.z == 1u);
    let edge = select(face.xy, face.zw, corner.y == 1u);
    return select(edge.x, edge.y, corner.x == 1u);
}

fn corner_offset(corner: u32) -> vec3u {
    return (vec3u(corner) >> vec3u(0u, 1u, 2u)) & vec3u(1u);
}

// The cubic Hermite weight of a corner's slope, divided by that of its value, at a step from the corner.
fn slope_share(from_corner: vec3f) -> vec3f {
    return from_corner / (1.0 + 2.0 * abs(from_corner));
}

fn at_corner(values: Corners, corner: vec3u) -> f32 {
    let face = select(values.near, values.far, corner.z == 1u);
    let edge = select(face.xy, face.zw, corner.y == 1u);
    return select(edge.x, edge.y, corner.x == 1u);
}

// Each corner's weight: the product over the axes of `t` at the high end and 1 - `t` at the low end.
fn trilinear_weights(t: vec3f) -> Corners {
    let face = vec4f(1.0 - t.x, t.x, 1.0 - t.x, t.x) * vec4f(1.0 - t.y, 1.0 - t.y, t.y, t.y);
    return Corners(face * (1.0 - t.z), face * t.z);
}



// In Bevy, everything is in one 3D texture of halves. From its first slice on come the header, and then the probe
// volume's table with a byte in each half. From its last slice back come the records, eight texels apart.

fn place_in_volume(texel: u32) -> vec3u {
    let row = texel / BEVY_WIDTH;
    return vec3u(texel % BEVY_WIDTH, row % BEVY_HEIGHT, row / BEVY_HEIGHT);
}

fn place_of_word(word: u32) -> vec3u {
    return place_in_volume(BEVY_HEADER_TEXELS + word);
}

fn place_of_record(record: u32, slices: u32) -> vec3u {
    let place = place_in_volume(8u * record);
    return vec3u(place.xy, slices - 1u - place.z);
}

// A word from its four bytes, for engines that give a material no texture of integers.

// Each byte is cut off to a whole number.
fn word_of(bytes: vec4f) -> u32 {
    let whole = vec4u(bytes);
    return whole.x | (whole.y << 8u) | (whole.z << 16u) | (whole.w << 24u);
}

// What the look-up reads in Bevy.

fn table_word(index: u32) -> u32 {
    return word_of(volume_texel(place_of_word(index)));
}

fn halves_at(record: u32, texel: u32) -> vec4f {
    return volume_texel(place_of_record(record, volume_slices()) + vec3u(texel, 0u, 0u));
}

// The probe volume's table, where each word takes a fetch of its own. Only the words that are used are fetched.

fn probe_volume_word(texel: u32, word: u32) -> u32 {
    return table_word(4u * texel + (word & 3u));
}

fn probe_volume_texel(texel: u32) -> vec4u {
    let first = 4u * texel;
    return vec4u(table_word(first), table_word(first + 1u), table_word(first + 2u), table_word(first + 3u));
}

// The places of the words that name four records. `record_irradiance` reads those that the blend chooses.
fn leaf_records(texel: u32) -> vec4u {
    return 4u * texel + vec4u(0u, 1u, 2u, 3u);
}

// A split's normal and offset, at any scale. Each stays in the upper half of a word, since Godot cannot shift a signed
// number by an unsigned one.
fn plane_of(split: vec4u) -> vec4f {
    return vec4f(bitcast<vec4i>(vec4u(split.x << 16u, split.x & 0xffff0000u, split.y << 16u, split.y & 0xffff0000u)));
}

// The leaf around a point, in a probe volume, which has a copy of each probe for each side of a wall.
// `crates/probes/src/volume/table.rs` describes the table.

const ADDRESS_MASK = (1u << ADDRESS_BITS) - 1u;
const MANTISSA_BITS = 23u;

// `base` times 2 to the power of the link's exponent, which is added to that of the float.
fn doubled_by(link: u32, base: f32) -> f32 {
    return bitcast<f32>(bitcast<u32>(base) + ((link >> (ADDRESS_BITS - MANTISSA_BITS)) & (15u << MANTISSA_BITS)));
}

fn root_cells(volume: VolumeHeader) -> vec3f {
    return vec3f(volume.size) - 1.0;
}

fn within_roots(volume: VolumeHeader, cells: vec3f) -> vec3f {
    return clamp(cells, vec3f(0.0), root_cells(volume) * JUST_INSIDE);
}

// The link to the tree of planes of the cell around a point. Its exponent is the cell's depth.
fn cell_link(volume: VolumeHeader, point: vec3f) -> u32 {
    let side = f32(1u << volume.index_depth);
    let size = side * root_cells(volume);
    var scaled = side * point;
    // The top grid has at most 2²⁴ words, so floats count them exactly.
    let top = floor(scaled);
    let word = u32(top.x + size.x * (top.y + size.y * top.z));
    var link = probe_volume_word(word >> 2u, word);
    while link >= BRANCH {
        scaled *= f32(BRANCH_SIDE);
        let within = vec3u(scaled) % BRANCH_SIDE;
        link = probe_volume_word((link & ADDRESS_MASK) + within.y + BRANCH_SIDE * within.z, within.x);
    }
    return link;
}

// `cells` is the point, measured in root cells.
fn locate(volume: VolumeHeader, cells: vec3f, normal: vec3f) -> Cell {
    let point = within_roots(volume, cells);
    var link = cell_link(volume, point);
    let local = fract(point * doubled_by(link, 1.0));
    while link >= SPLIT_LINK {
        let split = probe_volume_texel(link & ADDRESS_MASK);
        let plane = plane_of(split);
        let biased = local - 0.5 + doubled_by(split.z, LEAST_BIAS) * normal;
        link = select(split.z, split.w, dot(plane.xyz, biased) > plane.w);
    }
    let leaf = link & ADDRESS_MASK;
    return Cell(vec3u(0u), local, leaf_records(leaf), leaf_records(leaf + 1u));
}

// Irradiance from a probe's scalars.

// The polynomials of bands 1 and 2 at a normal. Stored probes already hold the constant factors.
struct Basis {
    first: vec4f,
    second: vec4f,
}

// A probe's 27 scalars, four at a time.
struct Scalars {
    a: vec4f,
    b: vec4f,
    c: vec4f,
    d: vec4f,
    e: vec4f,
    f: vec4f,
    g: vec4f,
}

// It starts with the scalars that are fetched last, so that a GPU waits once for a record, and not once for each texel.
fn evaluate(s: Scalars, basis: Basis) -> vec3f {
    return s.a.xyz
        + basis.second.w * s.g.xyz
        + basis.second.z * s.f.yzw
        + basis.second.y * vec3f(s.e.zw, s.f.x)
        + basis.second.x * vec3f(s.d.w, s.e.xy)
        + basis.first.w * s.d.xyz
        + basis.first.z * s.c.yzw
        + basis.first.y * vec3f(s.b.zw, s.c.x)
        + basis.first.x * vec3f(s.a.w, s.b.xy);
}

fn basis_at(n: vec3f) -> Basis {
    return Basis(
        vec4f(n.y, n.z, n.x, n.x * n.y),
        vec4f(n.y * n.z, 3.0 * n.z * n.z - 1.0, n.x * n.z, n.x * n.x - n.y * n.y),
    );
}

// 27 halves in seven texels of an RGBA16F texture. All records share one scale, which the runtime applies.

// A record's irradiance, times `weight`. The word at `place` in the probe volume's table is the record's number.
fn record_irradiance(place: u32, weight: f32, basis: Basis) -> vec3f {
    let r = table_word(place);
    let scalars = Scalars(
        halves_at(r, 0u), halves_at(r, 1u), halves_at(r, 2u), halves_at(r, 3u),
        halves_at(r, 4u), halves_at(r, 5u), halves_at(r, 6u),
    );
    return weight * evaluate(scalars, basis);
}

// The tetrahedron around a point, of the six in its cell (Bán and Valasek). It runs from corner 000 along the axis of
// the point's highest coordinate, then along the middle one's, and along the lowest one's to corner 111.

struct Tetrahedron {
    // Whether x or y is highest, and whether z or y is lowest. The earlier of each pair wins a tie, so the highest
    // axis is never also the lowest.
    highest: vec2<bool>,
    lowest: vec2<bool>,
    weights: vec4f,
}

fn barycentric_weights(t: vec3f) -> Tetrahedron {
    let high = max(t.x, max(t.y, t.z));
    let low = min(t.x, min(t.y, t.z));
    let middle = max(min(t.x, t.y), min(max(t.x, t.y), t.z));
    return Tetrahedron(t.xy >= vec2f(high), t.zy <= vec2f(low), vec4f(1.0 - high, high - middle, middle - low, low));
}

fn second_corner(corners: Tetrahedron) -> vec3u {
    return select(select(vec3u(0u, 0u, 1u), vec3u(0u, 1u, 0u), corners.highest.y), vec3u(1u, 0u, 0u), corners.highest.x);
}

fn third_corner(corners: Tetrahedron) -> vec3u {
    return select(select(vec3u(0u, 1u, 1u), vec3u(1u, 0u, 1u), corners.lowest.y), vec3u(1u, 1u, 0u), corners.lowest.x);
}

// The records at the tetrahedron's corners, in the order of its weights.
fn tetrahedron_records(cell: Cell, corners: Tetrahedron) -> vec4u {
    let second = select(select(cell.lower.w, cell.lower.z, corners.highest.y), cell.lower.y, corners.highest.x);
    let third = select(select(cell.upper.y, cell.upper.z, corners.lowest.y), cell.upper.w, corners.lowest.x);
    return vec4u(cell.lower.x, second, third, cell.upper.x);
}

fn blend(volume: VolumeHeader, cells: vec3f, normal: vec3f) -> vec3f {
    let cell = locate(volume, cells, normal);
    let corners = barycentric_weights(cell.local);
    let records = tetrahedron_records(cell, corners);
    let basis = basis_at(normal);
    // All six tetrahedra share the first two corners, whose fetches need not wait for the choice of one.
    return record_irradiance(records.w, corners.weights.w, basis)
        + record_irradiance(records.x, corners.weights.x, basis)
        + record_irradiance(records.y, corners.weights.y, basis)
        + record_irradiance(records.z, corners.weights.z, basis);
}

// The grid of root cells, which the runtime sets. The runtime measures positions from that grid's lowest corner.

var<private> roots_per_unit: vec3f;
var<private> root_probes: vec3u;
var<private> index_depth: u32;

fn volume_header() -> VolumeHeader {
    return VolumeHeader(vec3f(0.0), 0u, roots_per_unit, 1.0, root_probes, index_depth);
}

// The probe look-up. Its text is the same for every bake: a grid's box and size are in the VolumeHeader.

// The irradiance at `position` on a surface that faces along the unit vector `normal`.
fn probe_irradiance_in(volume: VolumeHeader, position: vec3f, normal: vec3f) -> vec3f {
    // In cells, probe (i, j, k) stands at (i, j, k).
    let cells = (position - volume.low) * volume.cells_per_unit;
    let irradiance = blend(volume, cells, normal);
    return select(irradiance, max(irradiance, vec3f(0.0)), CLAMP_AT_ZERO);
}

// The same, for a caller that does not hold the header.
fn probe_irradiance(position: vec3f, normal: vec3f) -> vec3f {
    return probe_irradiance_in(volume_header(), position, normal);
}
