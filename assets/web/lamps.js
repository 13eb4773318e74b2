// The light that comes straight from suns and lamps, which probes do not hold. Each casts shadows.

import * as THREE from "three";

/** @import { Factors, Lamp, Level, Sun } from "./level.js" */
/** @import { Walls } from "./walker.js" */

/** Each shadow map takes one of a shader's 16 textures. Lamps past these give only their bounced light. */
const MOST_SHADOWS = 10;
const MOST_SUNS = 2;
/** A phone has less memory, and fewer pixels to fill. */
const IS_PHONE = matchMedia("(pointer: coarse)").matches;
const SUN_MAP_SIDE = IS_PHONE ? 2048 : 4096;
const LAMP_MAP_SIDE = IS_PHONE ? 512 : 1024;
/** How far around a walker the sun's shadow map reaches, in eye heights. */
const SUN_REACH = 24;
/** The steps in which that map follows the walker, in eye heights. */
const SUN_STEP = 4;
/** How far a receiver is moved along its normal, in texels of the shadow map. */
const NORMAL_BIAS = 2;
/** The widest half angle of a spot light, in degrees. A shadow map cannot be as wide as a half space. */
const WIDEST_SPOT = 86;
/** A lamp behind a wall counts for this share of one in sight. */
const HIDDEN_SHARE = 0.05;

/** @param {THREE.Color} color */
const brightness = (color) => color.r + color.g + color.b;

export class Lamps {
  group = new THREE.Group();
  /** @type {{baked: Sun, light: THREE.DirectionalLight}[]} */
  #suns = [];
  /** @type {{baked: Lamp, light: THREE.PointLight | THREE.SpotLight}[]} */
  #lamps = [];
  /** @type {Level} */
  #level;
  /** Where the eye was when the lamps were chosen. */
  #chosenAt = new THREE.Vector3(Infinity, 0, 0);
  #time = 0;

  /** @param {Level} level */
  constructor(level) {
    this.#level = level;
    for (const baked of level.stage.lights) {
      if (baked.kind !== "sun") this.#lamps.push({ baked, light: this.#makeLamp(baked) });
      else if (this.#suns.length < MOST_SUNS) this.#suns.push({ baked, light: this.#add(new THREE.DirectionalLight(), SUN_MAP_SIDE) });
    }
  }

  /**
   * @param {Factors} factorOf
   * @param {number} time
   */
  relight(factorOf, time) {
    for (const { baked, light } of [...this.#suns, ...this.#lamps]) {
      light.color.fromArray(baked.kind === "sun" ? baked.irradiance : baked.intensity).multiply(factorOf(baked.layer));
    }
    this.#time = time;
    this.#chosenAt.x = Infinity;
  }

  /**
   * @param {THREE.Vector3} eye
   * @param {Walls} walls
   */
  follow(eye, walls) {
    for (const sun of this.#suns) this.#aimSun(sun.baked, sun.light, eye);
    if (eye.distanceTo(this.#chosenAt) > this.#level.stage.eyeHeight / 2) this.#choose(eye, walls);
  }

  /** Shadows are drawn once, so they must be drawn again after a lost context. */
  redrawShadows() {
    for (const { light } of [...this.#suns, ...this.#lamps]) light.shadow.needsUpdate = true;
  }

  /**
   * @template {THREE.DirectionalLight | THREE.PointLight | THREE.SpotLight} Light
   * @param {Light} light
   * @param {number} side of its shadow map
   */
  #add(light, side) {
    light.castShadow = light.shadow.needsUpdate = true;
    light.shadow.autoUpdate = false;
    light.shadow.mapSize.setScalar(side);
    this.group.add(light);
    if ("target" in light) this.group.add(light.target);
    return light;
  }

  /** @param {Lamp} lamp */
  #makeLamp(lamp) {
    const { eyeHeight } = this.#level.stage;
    const light = this.#add(lamp.kind === "spot" ? new THREE.SpotLight() : new THREE.PointLight(), LAMP_MAP_SIDE);
    light.position.fromArray(lamp.position);
    // To three.js, a range of 0 is one without end.
    light.distance = lamp.range ?? 0;
    if (lamp.kind === "spot" && light instanceof THREE.SpotLight) {
      const outer = Math.min(lamp.outer_angle, WIDEST_SPOT);
      light.angle = THREE.MathUtils.degToRad(outer);
      light.penumbra = Math.max(1 - lamp.inner_angle / outer, 0);
      light.target.position.fromArray(lamp.direction).add(light.position);
    }
    light.shadow.camera.near = 0.03 * eyeHeight;
    light.shadow.camera.far = this.#level.bounds.getSize(new THREE.Vector3()).length() + this.#level.bounds.distanceToPoint(light.position);
    light.shadow.camera.updateProjectionMatrix();
    // For a surface that is a few steps from the lamp.
    light.shadow.normalBias = (NORMAL_BIAS * 8 * eyeHeight) / LAMP_MAP_SIDE;
    return light;
  }

  /**
   * @param {Sun} sun
   * @param {THREE.DirectionalLight} light
   * @param {THREE.Vector3} eye
   */
  #aimSun({ directions: day }, light, eye) {
    const place = this.#time * (day.length - 1);
    const [before, after] = [Math.floor(place), Math.ceil(place)].map((moment) => new THREE.Vector3(...day[moment]));
    const direction = before.lerp(after, place % 1).normalize();

    const { bounds, stage } = this.#level;
    const whole = bounds.getBoundingSphere(new THREE.Sphere());
    const reach = stage.isPlace ? Math.min(SUN_REACH * stage.eyeHeight, whole.radius) : whole.radius;
    const step = SUN_STEP * stage.eyeHeight;
    const near = bounds.clampPoint(eye, new THREE.Vector3()).divideScalar(step).round().multiplyScalar(step);
    const center = reach < whole.radius ? near : whole.center;
    const depth = 2 * whole.radius + step;
    const position = center.clone().addScaledVector(direction, -depth);
    if (position.equals(light.position)) return;

    light.position.copy(position);
    light.target.position.copy(center);
    Object.assign(light.shadow.camera, { left: -reach, right: reach, bottom: -reach, top: reach, near: 0, far: 2 * depth });
    light.shadow.camera.updateProjectionMatrix();
    light.shadow.normalBias = (NORMAL_BIAS * 2 * reach) / SUN_MAP_SIDE;
    light.shadow.needsUpdate = true;
  }

  /**
   * Keeps the lamps that matter most to the eye. While all fit, all stay, so that a switch compiles no shader.
   * @param {THREE.Vector3} eye
   * @param {Walls} walls
   */
  #choose(eye, walls) {
    this.#chosenAt.copy(eye);
    const room = MOST_SHADOWS - this.#suns.length;
    if (this.#lamps.length <= room) return;
    const { eyeHeight } = this.#level.stage;
    const ranked = this.#lamps.map(({ light }) => {
      return { light, worth: brightness(light.color) / (light.position.distanceToSquared(eye) + eyeHeight ** 2) };
    });
    ranked.sort((a, b) => b.worth - a.worth);
    for (const entry of ranked.slice(0, 4 * room)) {
      const way = entry.light.position.clone().sub(eye);
      // Stop short of the lamp's own shade.
      if (walls.cast(eye, way.clone().normalize(), way.length() - 0.2 * eyeHeight)) entry.worth *= HIDDEN_SHARE;
    }
    for (const entry of ranked.slice(4 * room)) entry.worth *= HIDDEN_SHARE;
    ranked.sort((a, b) => b.worth - a.worth);
    for (const [rank, { light }] of ranked.entries()) {
      light.visible = rank < room;
      if (!light.visible && light.shadow.map) {
        light.shadow.dispose();
        Object.assign(light.shadow, { map: null, needsUpdate: true });
      }
    }
  }
}
