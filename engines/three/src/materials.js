// Puts the look-up into three.js's own materials, and takes it out again.

import * as THREE from "three";
import { LOOK_UP } from "./shaders.js";

/** @typedef {Record<string, THREE.IUniform>} Uniforms */
/**
 * What lights a material. `prepare` is called before each draw, and sets the uniforms.
 * @typedef {{prepare(renderer: THREE.WebGLRenderer, camera: THREE.Camera, uniforms: Uniforms): void}} Source
 */
/** @typedef {Pick<THREE.Material, "onBeforeCompile" | "onBeforeRender" | "customProgramCacheKey">} Hooks */

const HOOKS = /** @type {const} */ (["onBeforeCompile", "onBeforeRender", "customProgramCacheKey"]);
const LIT_KINDS = ["isMeshLambertMaterial", "isMeshPhongMaterial", "isMeshToonMaterial", "isMeshStandardMaterial"];
const UNIFORMS = ["records", "probe_volume_table", "roots_per_unit", "root_probes", "index_depth", "from_view", "edge_step"];

const DECLARATIONS = `
uniform mat4 tetraprobe_from_view;
uniform float tetraprobe_edge_step;
${LOOK_UP}
vec3 tetraprobe_light(vec3 position, vec3 normal, vec3 to_eye) {
  position += min(tetraprobe_edge_step * length(fwidth(position)), 0.5 * length(position)) * to_eye;
  vec3 place = (tetraprobe_from_view * vec4(position, 1.0)).xyz;
  return tetraprobe_probe_irradiance(place, normalize(mat3(tetraprobe_from_view) * normal));
}
`;
const MAIN = /\bvoid\s+main\s*\(\s*\)/;
/** Where the indirect light is used: in a chunk of three.js, or in a copy of it that the material has made. */
const INDIRECT_LIGHT = /#include <lights_fragment_end>|#if defined\( RE_IndirectDiffuse \)\s*RE_IndirectDiffuse\(/;

// The probes hold all indirect light, so they replace ambient, hemisphere and environment light, and three.js's own
// probes. A lightmap holds it too, and wins. An environment map knows no walls, so only glossy surfaces still
// reflect it. Rough ones reflect the probes' light.
const HAS_IBL_TERM = THREE.ShaderChunk.lights_fragment_end.includes("iblIrradiance");
const REPLACE_INDIRECT_LIGHT = `
#ifndef USE_LIGHTMAP
  irradiance = tetraprobe_light(geometryPosition, geometryNormal, geometryViewDir);
  ${HAS_IBL_TERM ? "iblIrradiance = vec3(0.0);" : ""}
  #if defined(RE_IndirectSpecular) && defined(USE_ENVMAP)
    radiance = mix(radiance, RECIPROCAL_PI * irradiance, smoothstep(0.4, 0.8, material.roughness));
    #ifdef USE_CLEARCOAT
      clearcoatRadiance = mix(clearcoatRadiance, RECIPROCAL_PI * irradiance, smoothstep(0.4, 0.8, material.clearcoatRoughness));
    #endif
  #elif defined(RE_IndirectSpecular)
    radiance = clearcoatRadiance = RECIPROCAL_PI * irradiance;
  #endif
#endif
`;

/** @param {THREE.WebGLProgramParametersWithUniforms} shader */
function addLookUp(shader) {
  if (shader.fragmentShader.includes(DECLARATIONS)) return;
  if (!INDIRECT_LIGHT.test(shader.fragmentShader)) {
    console.warn("tetraprobe: a material's onBeforeCompile has removed its indirect light, so it gets none");
    return;
  }
  shader.fragmentShader = shader.fragmentShader.replace(MAIN, `${DECLARATIONS}$&`).replace(INDIRECT_LIGHT, `${REPLACE_INDIRECT_LIGHT}$&`);
}

/** What is known of a material that has ever been lit. */
class Patch {
  /** @type {Source | null} */
  source = null;
  /** @type {Uniforms} */
  uniforms = Object.fromEntries(UNIFORMS.map((name) => [`tetraprobe_${name}`, { value: null }]));
  /** three.js would reuse an earlier program of the material's, without these uniforms, unless its key is new. */
  removals = 0;
  /** @type {Partial<Hooks>} */
  ours = {};
  /** @type {Partial<Hooks>} */
  theirs = {};

  /**
   * Wraps those of the material's hooks that are not ours.
   * @param {THREE.Material} material
   */
  install(material) {
    const { onBeforeCompile, onBeforeRender, customProgramCacheKey } = material;
    /** @type {Hooks} */
    const wrappers = {
      onBeforeCompile: (shader, renderer) => {
        onBeforeCompile.call(material, shader, renderer);
        if (!this.source) return;
        if (material.onBeforeRender !== this.ours.onBeforeRender) {
          return console.warn("tetraprobe: a material has got a new onBeforeRender, and is unlit until `apply` is called again");
        }
        addLookUp(shader);
        Object.assign(shader.uniforms, this.uniforms);
      },
      onBeforeRender: (renderer, scene, camera, ...rest) => {
        onBeforeRender.call(material, renderer, scene, camera, ...rest);
        this.source?.prepare(renderer, camera, this.uniforms);
      },
      // The default key is the text of `onBeforeCompile`, which is now the same for every material.
      customProgramCacheKey: () => {
        const isDefault = customProgramCacheKey === THREE.Material.prototype.customProgramCacheKey;
        const own = isDefault ? String(this.theirs.onBeforeCompile) : customProgramCacheKey.call(material);
        const isLit = this.source && material.onBeforeRender === this.ours.onBeforeRender;
        return `${own} tetraprobe ${isLit ? this.removals : "off"}`;
      },
    };
    for (const hook of HOOKS.filter((hook) => material[hook] !== this.ours[hook])) {
      Object.assign(this.theirs, { [hook]: material[hook] });
      Object.assign(this.ours, { [hook]: wrappers[hook] });
      Object.assign(material, { [hook]: wrappers[hook], needsUpdate: true });
    }
  }

  /**
   * A hook that was set since may call ours, which does nothing without a source.
   * @param {THREE.Material} material
   */
  uninstall(material) {
    for (const hook of HOOKS.filter((hook) => material[hook] === this.ours[hook])) {
      Object.assign(material, { [hook]: this.theirs[hook] });
    }
    for (const uniform of Object.values(this.uniforms)) uniform.value = null;
    this.source = null;
    this.removals += 1;
    material.needsUpdate = true;
  }
}

/** @type {WeakMap<THREE.Material, Patch>} */
const patches = new WeakMap();

/**
 * The materials under `root` that take light.
 * @param {THREE.Object3D} root
 */
export function litMaterials(root) {
  /** @type {Set<THREE.Material>} */
  const found = new Set();
  root.traverse((object) => {
    for (const material of [/** @type {THREE.Mesh} */ (object).material ?? []].flat()) {
      if (LIT_KINDS.some((kind) => kind in material)) found.add(material);
    }
  });
  return found;
}

/**
 * Lights a material from `source`, in place of any other. Returns whether it had another source, or none, before.
 * @param {THREE.Material} material
 * @param {Source} source
 */
export function attach(material, source) {
  const patch = patches.get(material) ?? new Patch();
  patches.set(material, patch);
  const isNew = patch.source !== source;
  patch.source = source;
  patch.install(material);
  return isNew;
}

/**
 * Restores a material, if it is lit from `source`.
 * @param {THREE.Material} material
 * @param {Source} source
 */
export function detach(material, source) {
  const patch = patches.get(material);
  if (patch?.source === source) patch.uninstall(material);
}
