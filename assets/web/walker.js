// A body that stays on floors, climbs stairs and stops at walls. Its sizes are in eye heights.

import * as THREE from "three";

const RADIUS = 0.16;
/** The heights of the rays that look for walls. The walker steps onto what is lower than the first. */
const FEELERS = [0.3, 0.65, 1];
/** The angles between those rays and the walker's heading, in radians. */
const FEELER_ANGLES = [0, -0.9, 0.9];
/** A surface whose normal rises more than this is a ramp. */
const FLOOR_COSINE = 0.75;
const SETTLING_RATE = 10;
/** The triangles within this distance of the eye are gathered for ray casts. */
const NEARBY = 6;
const FARTHEST = 1e12;
const DOWN = new THREE.Vector3(0, -1, 0);
const UP = new THREE.Vector3(0, 1, 0);

/** Rays against the triangles around the eye, and those under it. */
export class Walls {
  /** @type {THREE.Triangle[]} */
  #triangles = [];
  /** Each triangle's least and greatest x, y and z, by which most are ruled out at once. */
  #boxes = new Float32Array();
  #gatheredAt = new THREE.Vector3(Infinity, 0, 0);
  /** @type {THREE.Mesh[]} */
  #meshes;
  #reach;

  /**
   * @param {THREE.Mesh[]} meshes
   * @param {number} eyeHeight
   */
  constructor(meshes, eyeHeight) {
    this.#meshes = meshes;
    this.#reach = NEARBY * eyeHeight;
  }

  /**
   * The first hit within `length`. Its normal faces the ray.
   * @param {THREE.Vector3} origin
   * @param {THREE.Vector3} direction
   * @param {number} length
   */
  cast(origin, direction, length) {
    if (origin.distanceTo(this.#gatheredAt) > this.#reach / 2) this.#gather(origin);
    const ray = new THREE.Ray(origin, direction);
    const point = new THREE.Vector3();
    let nearest = /** @type {THREE.Triangle | null} */ (null);
    let distance = length;
    const end = ray.at(Math.min(length, FARTHEST), new THREE.Vector3());
    const { min, max } = new THREE.Box3().setFromPoints([origin, end]);
    const boxes = this.#boxes;
    for (let at = 0; at < boxes.length; at += 6) {
      if (boxes[at] > max.x || boxes[at + 3] < min.x || boxes[at + 2] > max.z || boxes[at + 5] < min.z) continue;
      if (boxes[at + 1] > max.y || boxes[at + 4] < min.y) continue;
      const triangle = this.#triangles[at / 6];
      if (ray.intersectTriangle(triangle.a, triangle.b, triangle.c, false, point) && point.distanceTo(origin) < distance) {
        nearest = triangle;
        distance = point.distanceTo(origin);
      }
    }
    const normal = nearest?.getNormal(point);
    return normal && { distance, normal: normal.dot(direction) > 0 ? normal.negate() : normal };
  }

  /** @param {THREE.Vector3} center */
  #gather(center) {
    this.#gatheredAt.copy(center);
    this.#triangles = [];
    const around = new THREE.Box3(center.clone(), center.clone()).expandByScalar(this.#reach);
    around.min.y = -Infinity;
    const placement = new THREE.Matrix4();
    const box = new THREE.Box3();
    for (const mesh of this.#meshes) {
      if (!mesh.geometry.boundingBox) mesh.geometry.computeBoundingBox();
      const isInstanced = mesh instanceof THREE.InstancedMesh;
      for (let instance = 0; instance < (isInstanced ? mesh.count : 1); instance++) {
        if (isInstanced) mesh.getMatrixAt(instance, placement);
        else placement.identity();
        const bounds = box.copy(mesh.geometry.boundingBox ?? around).applyMatrix4(placement);
        if (bounds.intersectsBox(around)) this.#gatherFrom(mesh.geometry, placement, around);
      }
    }
    this.#boxes = new Float32Array(6 * this.#triangles.length);
    for (const [index, { a, b, c }] of this.#triangles.entries()) {
      box.setFromPoints([a, b, c]).min.toArray(this.#boxes, 6 * index);
      box.max.toArray(this.#boxes, 6 * index + 3);
    }
  }

  /**
   * @param {THREE.BufferGeometry} geometry
   * @param {THREE.Matrix4} placement
   * @param {THREE.Box3} around
   */
  #gatherFrom({ index, attributes }, placement, around) {
    const corners = [0, 1, 2].map(() => new THREE.Vector3());
    const box = new THREE.Box3();
    for (let first = 0; index && first < index.count; first += 3) {
      for (const [k, corner] of corners.entries()) {
        corner.fromBufferAttribute(attributes.position, index.getX(first + k)).applyMatrix4(placement);
      }
      if (box.setFromPoints(corners).intersectsBox(around)) this.#triangles.push(new THREE.Triangle().set(corners[0], corners[1], corners[2]));
    }
  }
}

export class Walker {
  /**
   * @param {Walls} walls
   * @param {number} eyeHeight
   */
  constructor(walls, eyeHeight) {
    this.walls = walls;
    this.eyeHeight = eyeHeight;
  }

  /**
   * How far the eye is over the floor, if there is one.
   * @param {THREE.Vector3} eye
   */
  heightOf(eye) {
    return this.walls.cast(eye, DOWN, Infinity)?.distance;
  }

  /**
   * Moves the eye by a horizontal step, along any wall in its way, and never off the edge of the world.
   * @param {THREE.Vector3} eye
   * @param {THREE.Vector3} step
   */
  walk(eye, step) {
    const height = this.heightOf(eye);
    const feet = eye.y - Math.min(height ?? Infinity, this.eyeHeight);
    let wall = this.#wallAhead(eye, feet, step);
    for (let tries = 0; wall && tries < 2; tries++) {
      step = step.clone().projectOnPlane(wall);
      wall = this.#wallAhead(eye, feet, step);
    }
    const isSafe = height === undefined || this.heightOf(eye.clone().add(step)) !== undefined;
    if (!wall && isSafe) eye.add(step);
  }

  /**
   * Brings the eye toward its height over the floor. Returns whether it has moved.
   * @param {THREE.Vector3} eye
   * @param {number} seconds
   */
  settle(eye, seconds) {
    const headroom = (this.walls.cast(eye, UP, this.eyeHeight)?.distance ?? Infinity) - RADIUS * this.eyeHeight;
    const left = Math.min(this.eyeHeight - (this.heightOf(eye) ?? this.eyeHeight), Math.max(headroom, 0));
    eye.y += left * (1 - Math.exp(-SETTLING_RATE * seconds));
    return Math.abs(left) > 0.002 * this.eyeHeight;
  }

  /**
   * The horizontal normal of what a step would come too near to.
   * @param {THREE.Vector3} eye
   * @param {number} feet
   * @param {THREE.Vector3} step
   */
  #wallAhead(eye, feet, step) {
    const way = step.clone().normalize();
    const length = RADIUS * this.eyeHeight + step.length();
    for (const height of FEELERS) {
      const origin = eye.clone().setY(Math.min(feet + height * this.eyeHeight, eye.y));
      for (const angle of FEELER_ANGLES) {
        const normal = this.walls.cast(origin, way.clone().applyAxisAngle(UP, angle), length)?.normal;
        const isRamp = normal && height < 1 && normal.y >= FLOOR_COSINE;
        if (normal && !isRamp && normal.setY(0).normalize().dot(way) < -1e-3) return normal;
      }
    }
    return null;
  }
}
