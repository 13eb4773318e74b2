// Tone mapping, and an exposure that follows the picture part of the way, as an eye does.

import * as THREE from "three";

/** @import { Stage } from "./level.js" */

const METER = { width: 24, height: 16 };
const METER_MILLISECONDS = 300;
/** The share of a change in brightness, in stops, that is made up for. At 1, a lamp's switch would seem dead. */
const ADAPTATION = 0.65;
const MOST_STOPS = 8;
/** The exposure stays when it is within this many stops of its goal. */
const DEAD_ZONE = 0.15;
/** How fast the exposure nears its goal, per second. */
const RATE = 3;
/** Darker pixels cannot be told apart in eight bits. */
const DARKEST = 0.001;

export class Exposure {
  /** The user's exposure compensation, in stops. */
  stops = 0;
  #adapted = 0;
  #goal = 0;
  /**
   * The brightness of the first picture, in stops.
   * @type {number | undefined}
   */
  #first;
  #meteredAt = -Infinity;
  #isStale = true;
  #meter = Object.assign(document.createElement("canvas"), METER).getContext("2d", { willReadFrequently: false });
  #renderer;
  #base;

  /**
   * @param {THREE.WebGLRenderer} renderer
   * @param {Stage} stage
   */
  constructor(renderer, { exposure, toneCurve }) {
    this.#renderer = renderer;
    this.#base = exposure;
    const [a, b, c] = toneCurve.map((number) => number.toExponential());
    const curve = `vec3 CustomToneMapping(vec3 color) {
      vec3 x = clamp(toneMappingExposure * color, 0.0, 1e4);
      return x * (x + ${a}) / (x * (x + ${b}) + ${c});
    }`;
    const chunks = THREE.ShaderChunk;
    chunks.tonemapping_pars_fragment = chunks.tonemapping_pars_fragment.replace(/vec3 CustomToneMapping[^}]*}/, curve);
    renderer.toneMapping = THREE.CustomToneMapping;
  }

  /**
   * Sets the renderer's exposure. Returns whether a picture is needed, to show it or to meter.
   * @param {number} seconds since the last call
   */
  update(seconds) {
    const left = this.#goal - this.#adapted;
    const isMoving = Math.abs(left) > DEAD_ZONE;
    if (isMoving) this.#adapted += left * (1 - Math.exp(-RATE * seconds));
    this.#renderer.toneMappingExposure = this.#base * 2 ** (this.#adapted + this.stops);
    return isMoving || (this.#isStale && this.#isDue());
  }

  /** Reads the picture that has just been drawn, now and then. */
  meter() {
    this.#isStale = !this.#isDue();
    if (this.#isStale || !this.#meter) return;
    this.#meteredAt = performance.now();
    this.#meter.drawImage(this.#renderer.domElement, 0, 0, METER.width, METER.height);
    const { data } = this.#meter.getImageData(0, 0, METER.width, METER.height);
    const color = new THREE.Color();
    /** @type {number[]} */
    const levels = [];
    for (let at = 0; at < data.length; at += 4) {
      color.setRGB(data[at] / 255, data[at + 1] / 255, data[at + 2] / 255, THREE.SRGBColorSpace);
      levels.push(Math.max((color.r + color.g + color.b) / 3, DARKEST));
    }
    // Around middle grey, the tone curve changes little.
    const median = levels.sort((a, b) => a - b)[levels.length / 2];
    const brightness = Math.log2(median) - this.#adapted - this.stops;
    this.#first ??= brightness;
    this.#goal = THREE.MathUtils.clamp(ADAPTATION * (this.#first - brightness), -MOST_STOPS, MOST_STOPS);
  }

  #isDue() {
    return performance.now() - this.#meteredAt > METER_MILLISECONDS;
  }
}
