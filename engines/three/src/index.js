// Leak-free, relightable light probes for three.js. `api.d.ts` documents the interface.

import * as THREE from "three";
import { attach, detach, litMaterials } from "./materials.js";
import { groupWeights, layersOf } from "./mix.js";
import { Mixer } from "./mixer.js";
import { readPack } from "./pack.js";

/** @import { Factor, Probes } from "./api.js" */
/** @import { Source } from "./materials.js" */
/** @import { Pack, LightGroup } from "./pack.js" */

/**
 * With multisampling, a pixel's centre may lie off its triangle, and so behind the next wall. The look-up then steps
 * this many pixels toward the eye.
 */
const EDGE_STEP = 3;

/** @param {THREE.WebGLRenderer} renderer */
function isMultisampled(renderer) {
  const target = renderer.getRenderTarget();
  if (target) return target.samples > 0;
  if (!antialiased.has(renderer)) antialiased.set(renderer, Boolean(renderer.getContextAttributes()?.antialias));
  return antialiased.get(renderer);
}

/**
 * Whether each renderer's canvas is multisampled. Asking on every draw would be slow.
 * @type {WeakMap<THREE.WebGLRenderer, boolean>}
 */
const antialiased = new WeakMap();

/** @implements {Probes} */
class PackedProbes {
  matrix = new THREE.Matrix4();
  /** @type {LightGroup[]} */
  #groups;
  /** @type {Mixer} */
  #mixer;
  /** @type {Source} */
  #source;
  /**
   * Weak, so that a game's short-lived materials can be collected.
   * @type {Set<WeakRef<THREE.Material>>}
   */
  #materials = new Set();
  /** @type {FinalizationRegistry<WeakRef<THREE.Material>>} */
  #collected = new FinalizationRegistry((reference) => this.#materials.delete(reference));
  #isDisposed = false;

  /** @param {Pack} pack */
  constructor(pack) {
    this.#groups = pack.groups;
    this.layers = Object.freeze(layersOf(pack.groups));
    this.hasDay = pack.groups.some((group) => group.moment);
    this.bounds = new THREE.Box3(new THREE.Vector3(...pack.min), new THREE.Vector3(...pack.max));
    this.#mixer = new Mixer(pack);

    const { size, index_level: indexDepth } = pack;
    const rootsPerUnit = new THREE.Vector3(...size).subScalar(1).divide(this.bounds.getSize(new THREE.Vector3()));
    const fromCorner = new THREE.Matrix4().makeTranslation(this.bounds.min);
    const toView = new THREE.Matrix4();
    const fromView = fromCorner.clone().invert();
    // The `toView` whose inverse is in `fromView`. It seldom changes from one draw to the next.
    const inverted = new THREE.Matrix4();
    this.#source = {
      prepare: (renderer, camera, uniforms) => {
        this.#mixer.update(renderer);
        // In double precision, so that a level far from the origin loses nothing.
        toView.multiplyMatrices(camera.matrixWorldInverse, this.matrix);
        if (!toView.equals(inverted)) {
          inverted.copy(toView);
          fromView.multiplyMatrices(toView, fromCorner).invert();
        }
        uniforms.tetraprobe_from_view.value = fromView;
        uniforms.tetraprobe_edge_step.value = isMultisampled(renderer) ? EDGE_STEP : 0;
        uniforms.tetraprobe_records.value = this.#mixer.records;
        uniforms.tetraprobe_probe_volume_table.value = this.#mixer.probeVolume;
        uniforms.tetraprobe_roots_per_unit.value = rootsPerUnit;
        uniforms.tetraprobe_root_probes.value = size;
        uniforms.tetraprobe_index_depth.value = indexDepth;
      },
    };
    this.mix();
  }

  /** @param {THREE.Object3D} root */
  apply(root) {
    if (this.#isDisposed) throw new Error("these probes have been disposed of");
    for (const material of litMaterials(root)) {
      if (attach(material, this.#source)) {
        const reference = new WeakRef(material);
        this.#materials.add(reference);
        this.#collected.register(material, reference);
      }
    }
    return this;
  }

  /** @param {THREE.Object3D} root */
  remove(root) {
    for (const material of litMaterials(root)) detach(material, this.#source);
    return this;
  }

  /**
   * @param {Readonly<Record<string, Factor>>} factors
   * @param {{time?: number}} options
   */
  mix(factors = {}, options = {}) {
    this.#mixer.setWeights(groupWeights(this.#groups, factors, options.time));
    return this;
  }

  dispose() {
    for (const reference of this.#materials) {
      const material = reference.deref();
      if (material) detach(material, this.#source);
    }
    this.#materials.clear();
    this.#mixer.dispose();
    this.#isDisposed = true;
  }
}

/** @param {string | URL} url */
async function download(url) {
  const response = await fetch(url);
  if (!response.ok) throw new Error(`the server answered ${response.status} ${response.statusText}`.trim());
  return response.arrayBuffer();
}

/** @type {typeof import("./api.js").loadProbes} */
export async function loadProbes(source) {
  const isAddress = typeof source === "string" || source instanceof URL;
  try {
    const bytes = isAddress ? await download(source) : source;
    return new PackedProbes(await readPack(bytes instanceof Uint8Array ? bytes : new Uint8Array(bytes)));
  } catch (cause) {
    throw new Error(`${isAddress ? source : "tetraprobe"}: ${cause instanceof Error ? cause.message : cause}`, { cause });
  }
}
