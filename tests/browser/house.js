// Makes what the tests of all three runtimes share: node house.js FOLDER
//
// It bakes a turned house whose walls have no thickness, with a living room and a sealed room. `house.json` has points
// in both, each with the light that `sample` gives. Every point lies at the centre of a pixel of its own in one
// orthographic view along -Z. So an engine draws a one-pixel square at each, with the point's normal, and one picture
// shows them all.

import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

const PROGRAM = resolve(process.env.TETRAPROBE ?? fileURLToPath(new URL("../../target/release/tetraprobe", import.meta.url)));
const YAW = 0.45;
const HEIGHT = 2.75;
// In the house's own space.
const LIVING = { low: [-3, 0, -2], high: [1, HEIGHT, 2] };
const SEALED = { low: [1, 0, -2], high: [3, HEIGHT, 2] };
// The floor and the ceiling lie on rows of pixel centres.
const PIXEL = 1 / 32;
const VIEW = { width: 256, height: 128, pixel: PIXEL, center: [PIXEL / 2, 1.5 + PIXEL / 2, 8] };
const DUSK = { factors: { sky: 0.1, lamp: [1, 0.5, 0.2] }, time: 0.8 };

const SCENE = `
mesh = [{ path = "house.obj" }]
environment = { color = [0.5, 0.65, 0.9], layer = "sky" }
probes = { budget = "1MiB" }
light = [
  { kind = "sun", layer = "sun", irradiance = [4, 3.6, 3], directions = [[-0.5, -0.8, 0.2], [0.2, -1, -0.2], [0.8, -0.5, -0.3]] },
  { kind = "point", layer = "lamp", position = [0, 1.8, 0.8], intensity = [0.6, 0.5, 0.4] },
]`;

const turned = ([x, y, z]) => [x * Math.cos(YAW) + z * Math.sin(YAW), y, z * Math.cos(YAW) - x * Math.sin(YAW)];
const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

// The rectangle between two corners that agree on one axis.
function rectangle(low, high) {
  const across = [0, 1, 2].find((axis) => low[axis] !== high[axis]);
  const corners = [low, low.with(across, high[across]), high, high.with(across, low[across])];
  return `${corners.map((corner) => `v ${turned(corner).join(" ")}\n`).join("")}f -4 -3 -2 -1\n`;
}

function houseObj() {
  return [
    rectangle([-6, 0, -6], [6, 0, 6]),
    // The living room is open to the sky at its far end.
    rectangle([-2, HEIGHT, -2], [3, HEIGHT, 2]),
    ...[-2, 2].map((z) => rectangle([-3, 0, z], [3, HEIGHT, z])),
    ...[-3, 1, 3].map((x) => rectangle([x, 0, -2], [x, HEIGHT, 2])),
  ].join("");
}

function makePoints() {
  let state = 1;
  const random = () => (state = (state * 48271) % 2147483647) / 2147483647;
  const points = new Map();
  for (let index = 0; index < 420; index++) {
    const [room, side] = [index % 3 ? LIVING : SEALED, index % 7];
    const place = room.low.map((low, axis) => low + (0.05 + 0.9 * random()) * (room.high[axis] - low));
    // Six sides of the room, and the air.
    const [axis, inAir] = [side >> 1, side === 6];
    const facing = inAir ? [0, 1, 2].map(() => random() - 0.5) : [0, 0, 0].with(axis, side % 2 ? -1 : 1);
    if (!inAir) place[axis] = side % 2 ? room.high[axis] : room.low[axis];
    const [exact, normal] = [turned(place), turned(facing).map((part) => part / Math.hypot(...facing))];

    const [x, y] = exact.map((part) => Math.round(part / PIXEL) * PIXEL);
    const isOnWall = !inAir && axis !== 1;
    const z = exact[2] - (isOnWall ? ((x - exact[0]) * normal[0]) / normal[2] : 0);
    // From the top left.
    const pixel = [(x - VIEW.center[0]) / PIXEL + VIEW.width / 2 - 0.5, (VIEW.center[1] - y) / PIXEL + VIEW.height / 2 - 0.5];
    points.set(String(pixel), { pixel, position: [x, y, z], normal, inAir, isSealed: room === SEALED });
  }
  return [...points.values()];
}

// Files that no runtime may take, each with words that its error must have.
function writeBadPacks(folder) {
  const pack = readFileSync(join(folder, "house.tpack"));
  const changed = (at, change) => pack.map((byte, index) => (index === at ? change(byte) : byte));
  const bad = {
    "newer.tpack": [changed(8, () => 2), "version 2"],
    "short.tpack": [pack.subarray(0, pack.length - 9), "damaged"],
    "stub.tpack": [pack.subarray(0, 10), "damaged"],
    "flipped.tpack": [changed(pack.length >> 1, (byte) => byte ^ 4), "damaged"],
    "checksum.tpack": [changed(pack.length - 1, (byte) => byte ^ 1), "damaged"],
    "huge.tpack": [changed(15, () => 0xf0), "damaged"],
    "probes.tpack": [readFileSync(join(folder, "house.probes")).subarray(0, 4096), "not a pack"],
  };
  for (const [name, [bytes]] of Object.entries(bad)) writeFileSync(join(folder, name), bytes);
  return Object.fromEntries(Object.entries(bad).map(([name, [, words]]) => [name, words]));
}

export function makeHouse(folder) {
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "house.obj"), houseObj());
  writeFileSync(join(folder, "house.toml"), SCENE);
  const run = (line, input) => execFileSync(PROGRAM, line.split(" "), { cwd: folder, input, stdio: "pipe" }).toString();
  const dusk = `--mix ${Object.entries(DUSK.factors).map(([name, factor]) => `${name}=${[factor].flat().join(":")}`)} --time ${DUSK.time}`;
  run("bake house.toml --samples 128 -o house.probes");
  run("export house.probes --to pack -o house.tpack");
  run(`export house.probes --to pack ${dusk} -o dusk.tpack`);
  run("export house.probes --to pack --raw -o raw.tpack");
  run("export house.probes --to godot --raw -o raw.tres");
  run("export house.probes --to bevy -o volume.ktx2");

  const points = makePoints();
  const input = points.map(({ position, normal }) => `${[...position, ...normal].join(" ")}\n`).join("");
  const sample = (line) => run(line, input).trim().split("\n").map((row) => row.split(" ").map((word) => Math.max(word / Math.PI, 0)));
  const house = {
    view: VIEW,
    points,
    // What a white surface shows at each point.
    light: { day: sample("sample house.probes"), dusk: sample(`sample house.probes ${dusk}`), raw: sample("sample house.probes --raw") },
    dusk: DUSK,
    // The house as triangles, and a view of a corner of the sealed room, behind which all is bright.
    triangles: houseObj().trim().split(/f .*\n?/).filter(Boolean).flatMap((face) => {
      const corners = face.trim().split("\n").map((line) => line.split(" ").slice(1).map(Number));
      return [0, 1, 2, 0, 2, 3].map((corner) => corners[corner]);
    }),
    sealedView: { eye: turned([1.4, 1.5, 1.5]), target: turned([3, 1.3, -2]), fov: 70 },
    badPacks: writeBadPacks(folder),
  };
  writeFileSync(join(folder, "house.json"), JSON.stringify(house));
  return house;
}

// The summed difference over the summed light, and the sealed room's brightest point over the living room's mean.
export function compare(house, shown, wanted) {
  const light = sum(wanted.flat());
  const difference = sum(shown.flatMap((color, index) => color.map((part, channel) => Math.abs(part - wanted[index][channel]))));
  const sealed = shown.filter((_, index) => house.points[index].isSealed).map(sum);
  return { difference: difference / light, leak: Math.max(...sealed) / (light / (shown.length - sealed.length)) };
}

if (process.argv[1] === fileURLToPath(import.meta.url)) makeHouse(process.argv[2]);
