// Shows `level.glb` in the light of `light.tpack`. A picture is drawn only when something has changed.

import * as THREE from "three";
import { loadProbes } from "tetraprobe";
import { FirstPerson, Orbit } from "./controls.js";
import { Exposure } from "./exposure.js";
import { Lamps } from "./lamps.js";
import { Level } from "./level.js";
import { addLayerRows, element } from "./panel.js";
import { Walker, Walls } from "./walker.js";

/** A slower frame moves the camera only as far as one of this length. */
const LONGEST_STEP_SECONDS = 0.25;
const MOST_PIXEL_RATIO = 2;

/**
 * @param {Level} level
 * @param {HTMLCanvasElement} canvas
 * @param {Walls} walls
 */
function makeControls({ stage, camera }, canvas, walls) {
  const start = camera.clone();
  const controls = stage.isPlace ? new FirstPerson(camera, canvas, new Walker(walls, stage.eyeHeight)) : new Orbit(camera, canvas);
  const goBack = () => {
    camera.position.copy(start.position);
    camera.quaternion.copy(start.quaternion);
    if (controls instanceof Orbit) controls.target.fromArray(stage.target);
  };
  goBack();
  element("back", HTMLButtonElement).addEventListener("click", goBack);
  element("help", HTMLElement).textContent = controls.help;
  element("gait", HTMLElement).hidden = !stage.isPlace;
  if (controls instanceof FirstPerson) {
    const fly = element("fly", HTMLInputElement);
    fly.checked = controls.flies;
    fly.addEventListener("input", () => (controls.flies = fly.checked));
  }
  return controls;
}

async function main() {
  const [level, probes] = await Promise.all([Level.load("level.glb"), loadProbes("light.tpack")]);
  const canvas = element("view", HTMLCanvasElement);
  const panel = element("panel", HTMLDetailsElement);
  const renderer = new THREE.WebGLRenderer({ canvas, antialias: true });
  renderer.shadowMap.enabled = true;
  const lamps = new Lamps(level);
  const exposure = new Exposure(renderer, level.stage);
  const scene = new THREE.Scene().add(level.model, level.sky, lamps.group);
  probes.apply(scene);
  const camera = level.camera;
  const walls = new Walls(level.meshes, level.stage.eyeHeight);
  const controls = makeControls(level, canvas, walls);

  let isStale = true;
  const readFactors = addLayerRows(probes.layers);
  const relight = () => {
    const factors = readFactors();
    const time = element("time", HTMLInputElement).valueAsNumber;
    /** @param {string} layer */
    const factorOf = (layer) => factors.get(layer) ?? new THREE.Color(1, 1, 1);
    probes.mix(Object.fromEntries(factors), { time });
    level.relight(factorOf);
    lamps.relight(factorOf, time);
    exposure.stops = element("exposure", HTMLInputElement).valueAsNumber;
    isStale = true;
  };
  const resize = () => {
    renderer.setPixelRatio(Math.min(devicePixelRatio, MOST_PIXEL_RATIO));
    renderer.setSize(canvas.clientWidth, canvas.clientHeight, false);
    camera.aspect = canvas.clientWidth / canvas.clientHeight;
    camera.updateProjectionMatrix();
    isStale = true;
  };
  panel.addEventListener("input", relight);
  panel.addEventListener("click", () => (isStale = true));
  addEventListener("resize", resize);
  if (controls instanceof Orbit) controls.addEventListener("change", () => (isStale = true));
  canvas.addEventListener("webglcontextrestored", () => {
    lamps.redrawShadows();
    isStale = true;
  });
  relight();
  resize();

  document.title = element("title", HTMLElement).textContent = level.stage.title;
  element("day", HTMLElement).hidden = !probes.hasDay;
  panel.open = innerWidth > innerHeight;
  panel.hidden = false;

  let last = performance.now();
  renderer.setAnimationLoop(() => {
    const now = performance.now();
    const seconds = Math.min((now - last) / 1000, LONGEST_STEP_SECONDS);
    last = now;
    const changes = [controls.update(seconds), exposure.update(seconds), isStale];
    if (!changes.includes(true)) return;
    isStale = false;
    level.sky.position.copy(camera.position);
    lamps.follow(camera.position, walls);
    renderer.render(scene, camera);
    exposure.meter();
  });
  return { camera, renderer, scene };
}

const status = element("status", HTMLElement);
status.textContent = "Loading…";

/** For a script that is added to the page. */
export const view = await main().catch((error) => {
  status.textContent = `The level cannot be shown. ${error instanceof Error ? error.message : error}`;
  throw error;
});
status.hidden = true;
