// Turns a mix of layers into a weight for each light group.

/** @import { Factor } from "./api.js" */
/** @import { LightGroup, Triple } from "./pack.js" */

const OTHERS = "*";
const DEFAULT_TIME = 0.5;
const LARGEST_FACTOR = 1e6;

/**
 * @param {LightGroup[]} groups
 * @param {Readonly<Record<string, Factor>>} factors
 * @returns {Triple[]}
 */
export function groupWeights(groups, factors, time = DEFAULT_TIME) {
  if (!(time >= 0 && time <= 1)) throw new RangeError(`the time runs from 0 to 1, and cannot be ${time}`);
  const layers = layersOf(groups);
  const colors = new Map(Object.entries(factors).map(([name, factor]) => [name, toColor(name, factor)]));
  for (const name of colors.keys()) {
    if (name !== OTHERS && !layers.includes(name)) {
      throw new RangeError(`there is no layer "${name}"; the layers are "${layers.join('", "')}"`);
    }
  }
  return groups.map(({ layer, moment }) => {
    const [red, green, blue] = colors.get(layer) ?? colors.get(OTHERS) ?? [1, 1, 1];
    // A sun's direction counts in full at its own time, and not at all from its neighbours' on.
    const share = moment ? Math.max(1 - Math.abs(time * (moment.count - 1) - moment.index), 0) : 1;
    return [share * red, share * green, share * blue];
  });
}

/** @param {LightGroup[]} groups */
export function layersOf(groups) {
  return [...new Set(groups.map((group) => group.layer))];
}

/**
 * @param {string} name
 * @param {Factor} factor
 * @returns {number[]}
 */
function toColor(name, factor) {
  const color = typeof factor === "number" ? [factor, factor, factor] : Array.from(factor ?? []);
  if (color.length !== 3 || !color.every((value) => typeof value === "number" && value >= 0 && value <= LARGEST_FACTOR)) {
    throw new RangeError(`the factor of "${name}" must be one number or three, from 0 to ${LARGEST_FACTOR}`);
  }
  return color;
}
