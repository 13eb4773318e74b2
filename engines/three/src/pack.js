// Reads a pack. tetraprobe's docs/pack.md describes the format.

const MAGIC = "TETRAPAK";
const VERSION = 1;
const HEADER_BYTES = 16;
const TEXEL_WORDS = 4;
const TEXEL_BYTES = 16;

/** @typedef {[number, number, number]} Triple */
/** @typedef {{layer: string, moment: {index: number, count: number} | null}} LightGroup */
/** @typedef {{min: Triple, max: Triple, size: Triple, index_level: number}} Roots */
/** @typedef {Roots & {tracks: LightGroup[], texels: Triple}} Manifest */
/** @typedef {{probeVolume: Uint32Array, heads: Uint32Array, entries: Uint32Array}} Tables */
/** @typedef {Roots & Tables & {groups: LightGroup[]}} Pack */

/** @param {string} cause */
const damaged = (cause) => new Error(`the pack is damaged: ${cause}`);

/**
 * @param {Uint8Array} bytes
 * @returns {Promise<Pack>}
 */
export async function readPack(bytes) {
  const start = new TextDecoder().decode(bytes.subarray(0, MAGIC.length));
  if (start.startsWith("<")) throw new Error("this is a web page, and not a pack; the address is probably wrong");
  if (start !== MAGIC) throw new Error("this is not a pack; `tetraprobe export --to pack` writes one");
  if (bytes.length < HEADER_BYTES) throw damaged("it is cut short");
  const header = new DataView(bytes.buffer, bytes.byteOffset, HEADER_BYTES);
  const version = header.getUint32(MAGIC.length, true);
  if (version > VERSION) {
    throw new Error(`this pack has version ${version}, and this runtime reads up to ${VERSION}; update the tetraprobe package`);
  }
  if (version === 0) throw damaged("there is no version 0");

  const stream = new Blob([bytes.slice(HEADER_BYTES)]).stream().pipeThrough(new DecompressionStream("deflate"));
  const body = await new Response(stream).arrayBuffer().catch(() => null);
  if (body?.byteLength !== header.getUint32(MAGIC.length + 4, true)) throw damaged("it was cut short or changed");
  return readBody(body);
}

/**
 * @param {ArrayBuffer} body
 * @returns {Pack}
 */
function readBody(body) {
  const { manifest, end } = readManifest(body);
  const texels = manifest.texels.reduce((sum, count) => sum + count);
  if (end % TEXEL_BYTES !== 0 || end + texels * TEXEL_BYTES !== body.byteLength) {
    throw damaged("its tables do not have the lengths that it states");
  }
  let offset = end;
  const [probeVolume, heads, entries] = manifest.texels.map((count) => {
    const table = new Uint32Array(body, offset, count * TEXEL_WORDS);
    offset += table.byteLength;
    return table;
  });
  return { ...manifest, groups: manifest.tracks, probeVolume, heads, entries };
}

/**
 * @param {ArrayBuffer} body
 * @returns {{manifest: Manifest, end: number}}
 */
function readManifest(body) {
  try {
    const length = new DataView(body).getUint32(0, true);
    /** @type {Manifest} */
    const manifest = JSON.parse(new TextDecoder().decode(new Uint8Array(body, 4, length)));
    const { min, max, size, texels, tracks } = manifest;
    const hasAxes = [0, 1, 2].every((axis) => max[axis] > min[axis] && size[axis] >= 2 && texels[axis] >= 0);
    if (hasAxes && tracks.length > 0 && manifest.index_level >= 0) return { manifest, end: 4 + length };
  } catch {
    // Whatever is missing from it, the error is the same.
  }
  throw damaged("its manifest cannot be read");
}
