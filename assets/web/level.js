// Loads `level.glb`: its meshes, with the matte surfaces that were baked, its camera, and its sky.

import * as THREE from "three";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";

/** @typedef {[number, number, number]} Triple */
/** @typedef {{kind: "sun", layer: string, irradiance: Triple, directions: Triple[]}} Sun */
/** @typedef {{kind: "spot", direction: Triple, inner_angle: number, outer_angle: number}} Cone */
/** @typedef {({kind: "point"} | Cone) & {layer: string, intensity: Triple, position: Triple, range: number | null}} Lamp */
/** @typedef {{layer: string, size: [number, number], scale: number, bufferView: number}} Sky */
/**
 * What the file has beside meshes.
 * @typedef {object} Stage
 * @property {string} title
 * @property {Triple} target what the camera looks at
 * @property {boolean} isPlace whether it is walked in, rather than looked at
 * @property {number} eyeHeight
 * @property {number} exposure for the first view
 * @property {Triple} toneCurve
 * @property {(Sun | Lamp)[]} lights
 * @property {Sky} sky
 */
/** @typedef {(layer: string) => THREE.Color} Factors */

export class Level {
  /**
   * The colours that a layer's factor multiplies, each with its value as baked.
   * @type {{layer: string, color: THREE.Color, baked: THREE.Color}[]}
   */
  #glows = [];

  /** @param {string} url */
  static async load(url) {
    const { scene, cameras, parser } = await new GLTFLoader().loadAsync(url);
    const stage = /** @type {Stage} */ (scene.userData);
    return new Level(scene, /** @type {THREE.PerspectiveCamera} */ (cameras[0]), stage, await parser.getDependency("bufferView", stage.sky.bufferView));
  }

  /**
   * @param {THREE.Group} model
   * @param {THREE.PerspectiveCamera} camera
   * @param {Stage} stage
   * @param {ArrayBuffer} skyTexels
   */
  constructor(model, camera, stage, skyTexels) {
    this.camera = camera;
    this.model = model;
    this.stage = stage;
    this.sky = this.#makeSky(skyTexels);
    /** @type {THREE.Mesh[]} */
    this.meshes = [];
    /** @type {Map<THREE.Material, THREE.Material>} */
    const converted = new Map();
    model.traverse((mesh) => {
      if (!(mesh instanceof THREE.Mesh)) return;
      const { material } = mesh;
      if (!converted.has(material)) converted.set(material, this.#convert(material));
      mesh.material = converted.get(material);
      mesh.castShadow = material.userData.castsShadow;
      mesh.receiveShadow = true;
      this.meshes.push(mesh);
    });
    for (const [loaded, front] of converted) {
      if (loaded.userData.isBacked) this.#drawBacksBehind(front);
    }
    this.bounds = new THREE.Box3().setFromObject(model);
    if (this.bounds.isEmpty()) this.bounds.setFromCenterAndSize(new THREE.Vector3(), new THREE.Vector3(1, 1, 1));
    camera.far = 4 * (this.bounds.getSize(new THREE.Vector3()).length() + this.bounds.distanceToPoint(camera.position));
    this.sky.scale.setScalar(camera.far / 2);
  }

  /** @param {Factors} factorOf */
  relight(factorOf) {
    for (const { layer, color, baked } of this.#glows) color.copy(baked).multiply(factorOf(layer));
  }

  /**
   * @param {string} layer
   * @param {THREE.Color} color
   */
  #addGlow(layer, color) {
    this.#glows.push({ layer, color, baked: color.clone() });
  }

  /** @param {THREE.MeshStandardMaterial | THREE.MeshBasicMaterial} loaded */
  #convert(loaded) {
    const { layer, radiance } = loaded.userData;
    const emitsFromBack = loaded.side === THREE.DoubleSide;
    loaded.side = THREE.DoubleSide;
    if (loaded instanceof THREE.MeshBasicMaterial) {
      this.#addGlow(layer, loaded.color.fromArray(radiance));
      return loaded;
    }
    const { color, map, emissive, emissiveMap, emissiveIntensity, opacity, alphaTest, vertexColors, side } = loaded;
    const matte = new THREE.MeshLambertMaterial({ color, map, emissive, emissiveMap, emissiveIntensity, opacity, alphaTest, vertexColors, side });
    if (map) map.anisotropy = 8;
    if (emissive.getHex() !== 0) {
      this.#addGlow(layer, matte.emissive);
      if (!emitsFromBack) matte.onBeforeCompile = emitFromFrontOnly;
    }
    return matte;
  }

  /**
   * Of two faces back to back, the one that faces the eye must win. So the backs are drawn a little farther off.
   * @param {THREE.Material} front
   */
  #drawBacksBehind(front) {
    front.side = THREE.FrontSide;
    const back = Object.assign(front.clone(), { side: THREE.BackSide, polygonOffset: true, polygonOffsetFactor: 1, polygonOffsetUnits: 4 });
    if (back instanceof THREE.MeshLambertMaterial) back.emissive.setScalar(0);
    // An unlit colour follows its layer.
    if (back instanceof THREE.MeshBasicMaterial && front instanceof THREE.MeshBasicMaterial) back.color = front.color;
    for (const mesh of this.meshes.filter(({ material }) => material === front)) {
      mesh.parent?.add(Object.assign(mesh.clone(false), { material: back }));
    }
  }

  /** @param {ArrayBuffer} texels */
  #makeSky(texels) {
    const { layer, size, scale } = this.stage.sky;
    const map = new THREE.DataTexture(new Uint16Array(texels), ...size, THREE.RGBAFormat, THREE.HalfFloatType);
    Object.assign(map, { magFilter: THREE.LinearFilter, minFilter: THREE.LinearFilter, wrapS: THREE.RepeatWrapping, needsUpdate: true });
    const material = new THREE.MeshBasicMaterial({ map, depthTest: false, depthWrite: false });
    this.#addGlow(layer, material.color.setScalar(scale));
    // Mirrored, the sphere faces inward, and has +Z at three quarters of the picture's width.
    const dome = new THREE.Mesh(new THREE.SphereGeometry(1, 96, 48).scale(1, 1, -1), material);
    dome.renderOrder = -1;
    return dome;
  }
}

/** @param {THREE.WebGLProgramParametersWithUniforms} shader */
function emitFromFrontOnly(shader) {
  shader.fragmentShader = shader.fragmentShader.replace("#include <emissivemap_fragment>", "$&\ntotalEmissiveRadiance *= float(gl_FrontFacing);");
}
