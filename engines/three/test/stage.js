// The browser's half of the tests: it draws the house's points, and reads them back.

import * as THREE from "three";
import { loadProbes } from "tetraprobe";

const house = await (await fetch("/house/house.json")).json();
const renderer = new THREE.WebGLRenderer();
const { width, height, pixel, center } = house.view;

// A one-pixel square for each point, in a space that `placement` brings back to the house's.
function squares(placement = new THREE.Matrix4()) {
  const corners = [[-1, -1], [1, -1], [1, 1], [-1, -1], [1, 1], [-1, 1]].map((corner) => corner.map((side) => (side * pixel) / 2));
  const attribute = (of) => new THREE.Float32BufferAttribute(house.points.flatMap((point) => corners.flatMap((corner) => of(point, corner))), 3);
  return new THREE.BufferGeometry()
    .setAttribute("position", attribute(({ position: [x, y, z] }, [right, up]) => [x + right, y + up, z]))
    .setAttribute("normal", attribute(({ normal }) => normal))
    .applyMatrix4(placement.clone().invert());
}

function draw(scene, camera, samples = 0) {
  const target = new THREE.WebGLRenderTarget(width, height, { type: THREE.FloatType, samples });
  const pixels = new Float32Array(4 * width * height);
  renderer.setRenderTarget(target);
  renderer.render(scene, camera);
  renderer.readRenderTargetPixels(target, 0, 0, width, height, pixels);
  renderer.setRenderTarget(null);
  target.dispose();
  return pixels;
}

// The colour at each point. `placement` moves the camera.
function shown(scene, placement = new THREE.Matrix4()) {
  const right = (width * pixel) / 2;
  const top = (height * pixel) / 2;
  const camera = new THREE.OrthographicCamera(-right, right, top, -top, 1, 20);
  camera.position.fromArray(center);
  camera.applyMatrix4(placement);
  const pixels = draw(scene, camera);
  return house.points.map(({ pixel: [x, y] }) => [0, 1, 2].map((channel) => pixels[4 * (x + width * (height - 1 - y)) + channel]));
}

// The points in one material, with the probes of a pack applied.
async function lit(material = new THREE.MeshLambertMaterial(), pack = "house") {
  const scene = new THREE.Scene().add(new THREE.Mesh(squares(), material));
  return { scene, material, probes: (await loadProbes(`/house/${pack}.tpack`)).apply(scene) };
}

const somewhere = new THREE.Matrix4().makeRotationFromEuler(new THREE.Euler(0.4, 1, -0.7)).setPosition(3, -2, 1);
Object.assign(window, { stage: { THREE, loadProbes, house, renderer, squares, draw, shown, lit, somewhere } });
