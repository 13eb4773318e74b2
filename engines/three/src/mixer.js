// The pack on the GPU, and the pass that sums its light groups into the records that the look-up reads.

import * as THREE from "three";
import { HEADER_SLOTS, MIX, RECORD_TEXELS, ROW_RECORDS, ROW_TEXELS } from "./shaders.js";

/** @import { Pack, Triple } from "./pack.js" */

const TEXEL_WORDS = 4;
const WORDS = { format: THREE.RGBAIntegerFormat, type: THREE.UnsignedIntType, minFilter: THREE.NearestFilter, magFilter: THREE.NearestFilter };
const VERTEX_SHADER = "in vec3 position; void main() { gl_Position = vec4(position, 1.0); }";

/**
 * A texture that holds a list of at least `texels` texels, in whole rows.
 * @param {Uint32Array} words
 */
function listTexture(words, texels = words.length / TEXEL_WORDS) {
  const rows = Math.max(Math.ceil(texels / ROW_TEXELS), 1);
  const data = new Uint32Array(rows * ROW_TEXELS * TEXEL_WORDS);
  data.set(words);
  const texture = new THREE.DataTexture(data, ROW_TEXELS, rows, WORDS.format, WORDS.type);
  texture.needsUpdate = true;
  return texture;
}

export class Mixer {
  /** @type {THREE.WebGLRenderTarget} */
  #target;
  /** @type {Record<"weights" | "heads" | "entries", THREE.DataTexture>} */
  #lists;
  /** @type {THREE.Mesh<THREE.BufferGeometry, THREE.RawShaderMaterial>} */
  #triangle;
  #camera = new THREE.OrthographicCamera();
  /** Each renderer has a copy of the records. These are the ones whose copy holds the current mix. */
  #current = new WeakSet();
  #listening = new AbortController();

  /** @param {Pack} pack */
  constructor(pack) {
    const rows = Math.ceil((HEADER_SLOTS + pack.heads.length / TEXEL_WORDS) / ROW_RECORDS);
    this.#target = new THREE.WebGLRenderTarget(ROW_RECORDS * RECORD_TEXELS, rows, { ...WORDS, depthBuffer: false });
    this.records = this.#target.texture;
    this.probeVolume = listTexture(pack.probeVolume);
    this.#lists = {
      weights: listTexture(new Uint32Array(), pack.groups.length),
      heads: listTexture(pack.heads, rows * ROW_RECORDS),
      entries: listTexture(pack.entries),
    };

    const uniforms = Object.fromEntries(Object.entries(this.#lists).map(([name, value]) => [`tetraprobe_${name}`, { value }]));
    const shaders = { vertexShader: VERTEX_SHADER, fragmentShader: MIX, glslVersion: THREE.GLSL3 };
    const material = new THREE.RawShaderMaterial({ ...shaders, uniforms, blending: THREE.NoBlending, depthTest: false });
    const corners = new THREE.Float32BufferAttribute([-1, -1, 0, 3, -1, 0, -1, 3, 0], 3);
    this.#triangle = new THREE.Mesh(new THREE.BufferGeometry().setAttribute("position", corners), material);
    this.#triangle.frustumCulled = false;
  }

  /** @param {Triple[]} weights one for each light group */
  setWeights(weights) {
    const texture = this.#lists.weights;
    const floats = new Float32Array(/** @type {Uint32Array} */ (texture.image.data).buffer);
    for (const [group, weight] of weights.entries()) {
      const start = group * TEXEL_WORDS;
      if (weight.some((value, channel) => Math.fround(value) !== floats[start + channel])) {
        floats.set(weight, start);
        texture.needsUpdate = true;
        this.#current = new WeakSet();
      }
    }
  }

  /**
   * Brings a renderer's records up to date. It may be in the middle of a frame.
   * @param {THREE.WebGLRenderer} renderer
   */
  update(renderer) {
    if (this.#current.has(renderer)) return;
    this.#current.add(renderer);
    // A listener is added only once, however often this is called.
    renderer.domElement.addEventListener("webglcontextrestored", this.#forget, { signal: this.#listening.signal });

    const target = renderer.getRenderTarget();
    const face = renderer.getActiveCubeFace();
    const level = renderer.getActiveMipmapLevel();
    const inXr = renderer.xr.enabled;
    const resetsInfo = renderer.info.autoReset;
    const viewport = renderer.getCurrentViewport(new THREE.Vector4());
    renderer.xr.enabled = renderer.info.autoReset = false;
    renderer.setRenderTarget(this.#target);
    renderer.render(this.#triangle, this.#camera);
    renderer.setRenderTarget(target, face, level);
    renderer.state.viewport(viewport);
    renderer.xr.enabled = inXr;
    renderer.info.autoReset = resetsInfo;
  }

  /** three.js uploads the lists again after a lost context, but what was drawn is gone. */
  #forget = () => {
    this.#current = new WeakSet();
  };

  dispose() {
    this.#listening.abort();
    for (const resource of [this.#target, this.probeVolume, ...Object.values(this.#lists), this.#triangle.geometry, this.#triangle.material]) {
      resource.dispose();
    }
  }
}
