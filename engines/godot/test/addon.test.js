// Holds the add-on, and `export --to godot`, against `tetraprobe sample` in Godot itself.

import assert from "node:assert/strict";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { compare, makeHouse } from "../../../tests/browser/house.js";
import { filesUnder, lineAfter, runProject } from "./godot.js";

// The picture has eight bits, and goes through approximations of the sRGB curve.
const TOLERANCE = 0.02;
const OK = 0;

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const folder = mkdtempSync(join(tmpdir(), "tetraprobe-house-"));
const house = makeHouse(folder);
const files = { ...filesUnder(here("../addons"), "addons/"), ...filesUnder(here("."), "test/"), ...filesUnder(folder, "house/") };
files["project.godot"] = readFileSync(here("../project.godot"), "utf8").replace("example/example.tscn\"", "test/stage.tscn\"");
rmSync(folder, { recursive: true });
const { results, errors } = await runProject(files, async (_, output) => ({ results: JSON.parse(await lineAfter("RESULTS ", output)), ...output }), { width: 64, height: 64 });

const scaled = (light, factor) => light.map((color) => color.map((part) => factor * part));
const { day, dusk, raw } = house.light;

for (const [name, what, wanted, tolerance = TOLERANCE] of [
  ["stock", "a StandardMaterial3D shows the probes, and no other ambient light", day],
  ["live colour", "its properties stay live", scaled(day, 0.5)],
  ["live feature", "it stays lit when a feature is switched", day],
  ["another pack", "a new pack takes the place of the old, even under a mix that does not suit it", dusk],
  ["back", "the node lights again when it is back in the tree", dusk],
  ["second node", "a shared material comes back when a second node goes", day],
  ["reloaded", "a pack that is reloaded relights", dusk],
  ["moved", "an object that is added later, and moved, is lit where it is drawn", day],
  ["moved probes", "the probes move with their node", day],
  ["instanced", "a MultiMesh is lit", day],
  ["no material", "a mesh without a material is lit", scaled(day, 0.604), 0.08],
  ["dusk", "a mix and a time relight", dusk],
  ["after refusals", "a refused mix changes nothing", dusk],
  ["faint", "faint light loses nothing", day],
  ["own shader", "a shader with the include is lit", scaled(day, 0.5)],
]) {
  test(what, (context) => {
    const { difference, leak } = compare(house, results[name], wanted);
    context.diagnostic(`difference from \`sample\`: ${(100 * difference).toFixed(2)}%; leak: ${(100 * leak).toFixed(3)}%`);
    assert.ok(difference < tolerance && leak < 0.001, `${difference}, ${leak}`);
  });
}

test("with the node hidden or gone, the ambient light is back", () => {
  assert.ok([...results.hidden, ...results.removed].flat().every((part) => Math.abs(part - 1) < TOLERANCE));
});

test("with every layer off, all is black, even a CSG shape that has changed", () => {
  assert.equal(Math.max(...results.dark.flat(), ...results["changed shape"].flat()), 0);
});

test("under direct light, each feature of a material looks as in Godot's own shader", () => {
  assert.equal(Object.keys(results.features).length, 11);
  assert.deepEqual(Object.entries(results.features).filter(([, difference]) => !(Number.isFinite(difference) && difference < 0.005)), []);
});

test("multisampling lets no light into the corners of the sealed room", () => {
  assert.ok(results["sealed corners"] < 1e-3, `${results["sealed corners"]}`);
});

test("a LightmapGIData gives each object the tetrahedral blend of the grid", (context) => {
  const { difference } = compare(house, results["lightmap data"], raw);
  context.diagnostic(`difference from \`sample --raw\`: ${(100 * difference).toFixed(2)}%`);
  assert.ok(difference < TOLERANCE, `${difference}`);
});

test("a bad pack or mix is refused with its cause, and nothing else is an error", () => {
  for (const [name, words] of Object.entries(house.badPacks)) assert.ok(results["bad packs"][name].includes(words), name);
  assert.equal(results["loads a bad pack"], false);
  assert.ok(results.refusals.every((code) => code !== OK));
  const expected = [/no layer "lamps"/, /no layer "sky"/, /cannot light .* has grow/, /factor of "sky"/, /time runs from 0 to 1/, /newer.tpack: this pack has version 2/];
  for (const words of expected) assert.ok(errors.some((line) => words.test(line)), String(words));
  // Godot adds lines of its own to those, and to a stream that does not unpack.
  const echoes = [/^\s+at: /, /newer.tpack/, /Decompression failed|"err != 1"/];
  assert.deepEqual(errors.filter((line) => ![...expected, ...echoes].some((words) => words.test(line))), []);
});
