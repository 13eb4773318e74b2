// A level and a moving ball, lit by a pack alone, as the day goes by. The keys 1 to 9 switch the layers.
// The address may end in ?exposure=2.

import * as THREE from "three";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
import { loadProbes } from "tetraprobe";

const DAY_SECONDS = 20;

const { scene: level, cameras } = await new GLTFLoader().loadAsync("level/level.glb");
const camera = /** @type {THREE.PerspectiveCamera} */ (cameras[0]);
const ball = new THREE.Mesh(new THREE.SphereGeometry(0.25), new THREE.MeshStandardMaterial());
const scene = new THREE.Scene().add(level, ball);

const probes = await loadProbes("level/light.tpack");
probes.apply(scene);

const factors = Object.fromEntries(probes.layers.map((layer) => [layer, 1]));
addEventListener("keydown", ({ key }) => {
  const layer = probes.layers[Number(key) - 1];
  if (layer) factors[layer] = 1 - factors[layer];
});

const renderer = new THREE.WebGLRenderer({ antialias: true });
renderer.toneMapping = THREE.LinearToneMapping;
renderer.toneMappingExposure = Number(new URLSearchParams(location.search).get("exposure") ?? 1);
renderer.setSize(innerWidth, innerHeight);
document.body.append(renderer.domElement);
camera.aspect = innerWidth / innerHeight;
camera.updateProjectionMatrix();

renderer.setAnimationLoop((milliseconds) => {
  const seconds = milliseconds / 1000;
  camera.localToWorld(ball.position.set(0.5 * Math.sin(seconds), -0.4, -2.5));
  probes.mix(factors, { time: (seconds / DAY_SECONDS) % 1 });
  renderer.render(scene, camera);
});
