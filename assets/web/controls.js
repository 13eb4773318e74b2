// Moves the camera: on foot or in flight through a place, and in orbit around an object.

import * as THREE from "three";
import { OrbitControls } from "three/addons/controls/OrbitControls.js";

/** @import { Walker } from "./walker.js" */

/** The walking speed, in eye heights a second. */
const SPEED = 1.6;
/** How many times as fast running is. */
const RUNNING = 3;
/** Radians for a drag across the picture's height, and for a second on an arrow key. */
const DRAG_TURN = 2;
const KEY_TURN = 1.6;
/** A finger that is this share of the picture's height from where it landed walks at full speed. */
const STICK_REACH = 0.1;
/** An eye at most this many eye heights over a floor stands on it. */
const STANDING = 1.5;

export class FirstPerson {
  help = matchMedia("(pointer: coarse)").matches
    ? "Drag on the left to walk, and on the right to look."
    : "Drag to look. W A S D to walk, Shift to run, Q and E to sink and rise in flight.";
  flies = false;
  /** The codes of the keys that are down. A code is a key's place, whatever the keyboard's layout. */
  #held = new Set();
  /** @type {Map<number, {start: THREE.Vector2, last: THREE.Vector2, isStick: boolean}>} */
  #pointers = new Map();
  #hasTurned = false;
  #isSettling = false;
  #camera;
  #canvas;
  #walker;

  /**
   * @param {THREE.PerspectiveCamera} camera
   * @param {HTMLCanvasElement} canvas
   * @param {Walker} walker
   */
  constructor(camera, canvas, walker) {
    this.#camera = camera;
    this.#canvas = canvas;
    this.#walker = walker;
    camera.rotation.reorder("YXZ");
    this.flies = (walker.heightOf(camera.position) ?? Infinity) > STANDING * walker.eyeHeight;

    addEventListener("keydown", (event) => {
      const isForSlider = event.code.startsWith("Arrow") && event.target instanceof HTMLInputElement;
      if (!isForSlider && !event.ctrlKey && !event.metaKey) this.#held.add(event.code);
    });
    addEventListener("keyup", (event) => this.#held.delete(event.code));
    addEventListener("blur", () => this.#held.clear());
    canvas.addEventListener("pointerdown", (event) => {
      const start = new THREE.Vector2(event.clientX, event.clientY);
      const isStick = event.pointerType === "touch" && start.x < canvas.clientWidth / 2;
      this.#pointers.set(event.pointerId, { start, last: start.clone(), isStick });
      canvas.setPointerCapture(event.pointerId);
    });
    canvas.addEventListener("pointermove", (event) => this.#drag(event));
    canvas.addEventListener("lostpointercapture", (event) => this.#pointers.delete(event.pointerId));
  }

  /**
   * Returns whether the view has changed.
   * @param {number} seconds since the last call
   */
  update(seconds) {
    this.#turn(KEY_TURN * seconds * this.#axis(["ArrowLeft"], ["ArrowRight"]), 0);
    const wish = new THREE.Vector3(this.#axis(["KeyD"], ["KeyA"]), 0, this.#axis(["KeyS", "ArrowDown"], ["KeyW", "ArrowUp"]));
    for (const { start, last, isStick } of this.#pointers.values()) {
      if (isStick) wish.set(last.x - start.x, 0, last.y - start.y).divideScalar(STICK_REACH * this.#canvas.clientHeight);
    }
    const { position, rotation } = this.#camera;
    const runs = this.#axis(["ShiftLeft", "ShiftRight"], []);
    const stride = seconds * SPEED * this.#walker.eyeHeight * (runs ? RUNNING : 1);
    const before = position.clone();
    wish.clampLength(0, 1).applyEuler(this.flies ? rotation : new THREE.Euler(0, rotation.y, 0));
    if (this.flies) {
      position.addScaledVector(wish.setY(wish.y + this.#axis(["KeyE"], ["KeyQ"])), stride);
    } else if (wish.lengthSq() > 0) {
      this.#walker.walk(position, wish.multiplyScalar(stride));
      this.#isSettling = true;
    }
    if (this.#isSettling) this.#isSettling = !this.flies && this.#walker.settle(position, seconds);

    const hasChanged = this.#hasTurned || !before.equals(position);
    this.#hasTurned = false;
    return hasChanged;
  }

  /**
   * 1 while a key of `plus` is down, -1 while one of `minus` is, and 0 for both or neither.
   * @param {string[]} plus
   * @param {string[]} minus
   */
  #axis(plus, minus) {
    const [up, down] = [plus, minus].map((codes) => Number(codes.some((code) => this.#held.has(code))));
    return up - down;
  }

  /** @param {PointerEvent} event */
  #drag({ pointerId, clientX, clientY }) {
    const pointer = this.#pointers.get(pointerId);
    if (!pointer) return;
    const scale = DRAG_TURN / this.#canvas.clientHeight;
    if (!pointer.isStick) this.#turn(scale * (pointer.last.x - clientX), scale * (pointer.last.y - clientY));
    pointer.last.set(clientX, clientY);
  }

  /**
   * @param {number} yaw
   * @param {number} pitch
   */
  #turn(yaw, pitch) {
    if (yaw === 0 && pitch === 0) return;
    const { rotation } = this.#camera;
    rotation.set(THREE.MathUtils.clamp(rotation.x + pitch, -Math.PI / 2, Math.PI / 2), rotation.y + yaw, 0);
    this.#hasTurned = true;
  }
}

export class Orbit extends OrbitControls {
  help = "Drag to orbit, and scroll to come closer.";
}
