// Holds the package, as `npm pack` makes it, against `tetraprobe sample` in headless Chromium.
/* global stage */

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, afterEach, test } from "node:test";
import { fileURLToPath } from "node:url";
import { openPage, serve } from "../../../tests/browser/chromium.js";
import { compare, makeHouse } from "../../../tests/browser/house.js";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const folder = mkdtempSync(join(tmpdir(), "tetraprobe-three-"));
const house = makeHouse(folder);

const npm = (...words) => execFileSync("npm", [...words, "--silent"], { cwd: folder }).toString().trim();
npm("install", "--prefix=.", "--legacy-peer-deps", "--no-audit", `./${npm("pack", here(".."))}`);
const three = process.env.THREE ?? here("../node_modules/three");
const address = await serve({ test: here("."), three, package: join(folder, "node_modules/tetraprobe"), house: folder });
const { page, errors, close } = await openPage();
await page.goto(`${address}/test/page.html`);
await page.waitForFunction(() => window.stage);

afterEach(() => assert.deepEqual(errors.splice(0), []));
after(async () => {
  await close();
  rmSync(folder, { recursive: true });
});

function assertLight(shown, wanted, tolerance = 0.002) {
  const { difference, leak } = compare(house, shown, wanted);
  assert.ok(difference < tolerance, `the difference from \`sample\` is ${difference}`);
  assert.ok(wanted === house.light.raw || leak < 0.001, `the sealed room has ${leak} of the light`);
  return `difference from \`sample\`: ${(100 * difference).toFixed(3)}%; leak: ${(100 * leak).toFixed(3)}%`;
}

const scaled = (light, factor) => light.map((color) => color.map((part) => factor * part));

for (const kind of ["Lambert", "Phong", "Toon", "Standard", "Physical"]) {
  test(`a ${kind} material shows the probes, and no other ambient light`, async (context) => {
    const shown = await page.evaluate(async (kind) => {
      const { THREE } = stage;
      const { scene } = await stage.lit(new THREE[`Mesh${kind}Material`]());
      return stage.shown(scene.add(new THREE.AmbientLight(), new THREE.HemisphereLight()));
    }, kind);
    // The specular lobe of the last two takes a little, and gives a little.
    context.diagnostic(assertLight(shown, house.light.day, ["Standard", "Physical"].includes(kind) ? 0.03 : 0.002));
  });
}

test("an environment map lights no rough surface, and direct light stays", async () => {
  const [withSky, coated, withSun] = await page.evaluate(async () => {
    const { THREE } = stage;
    const { scene } = await stage.lit(new THREE.MeshStandardMaterial());
    const coated = await stage.lit(new THREE.MeshPhysicalMaterial({ clearcoat: 1, clearcoatRoughness: 1 }));
    scene.environment = coated.scene.environment = new THREE.DataTexture(new Uint8Array(4 * 128 * 64).fill(255), 128, 64);
    Object.assign(scene.environment, { mapping: THREE.EquirectangularReflectionMapping, needsUpdate: true });
    return [stage.shown(scene), stage.shown(coated.scene), stage.shown((await stage.lit()).scene.add(new THREE.DirectionalLight(0xffffff, Math.PI)))];
  });
  assertLight(withSky, house.light.day, 0.03);
  assert.ok(compare(house, coated, house.light.day).leak < 0.001);
  assertLight(withSun.map((color, index) => color.map((part) => part - Math.max(house.points[index].normal[1], 0))), house.light.day);
});

test("moved, instanced, batched and skinned meshes are lit where they are drawn", async () => {
  const pictures = await page.evaluate(async () => {
    const { THREE, squares } = stage;
    const placement = stage.somewhere.clone().scale(new THREE.Vector3(2, 2, 2));
    const geometry = squares(placement);
    const material = new THREE.MeshLambertMaterial();
    const moved = new THREE.Mesh(geometry, material);
    moved.applyMatrix4(placement);
    const instanced = new THREE.InstancedMesh(geometry, material, 1);
    instanced.setMatrixAt(0, placement);
    const { count } = geometry.attributes.position;
    const batched = new THREE.BatchedMesh(1, count, 0, material);
    batched.setMatrixAt(batched.addInstance(batched.addGeometry(geometry)), placement);
    const weights = new THREE.Float32BufferAttribute(Array(count).fill([1, 0, 0, 0]).flat(), 4);
    const bound = geometry.clone().setAttribute("skinWeight", weights).setAttribute("skinIndex", new THREE.Uint16BufferAttribute(4 * count, 4));
    const skinned = new THREE.SkinnedMesh(bound, material);
    const bone = new THREE.Bone();
    skinned.add(bone).bind(new THREE.Skeleton([bone]));
    bone.applyMatrix4(placement);

    const probes = await stage.loadProbes("/house/house.tpack");
    return [moved, instanced, batched, skinned].map((mesh) => {
      probes.apply(mesh);
      return stage.shown(new THREE.Scene().add(mesh));
    });
  });
  pictures.forEach((shown) => assertLight(shown, house.light.day));
});

test("the probes move with their matrix", async () => {
  const shown = await page.evaluate(async () => {
    const { scene, probes } = await stage.lit();
    const farAway = stage.somewhere.clone().setPosition(4e5, 0, -3e5);
    scene.children[0].applyMatrix4(farAway);
    probes.matrix.copy(farAway);
    return stage.shown(scene, farAway);
  });
  assertLight(shown, house.light.day);
});

test("a mix and a time relight, and a refused mix changes nothing", async (context) => {
  const { dusk, refusals, kept, dark, day, layers } = await page.evaluate(async () => {
    const { scene, probes } = await stage.lit();
    const show = (...mix) => probes.mix(...mix) && stage.shown(scene);
    stage.shown(scene);
    const dusk = show(stage.house.dusk.factors, { time: stage.house.dusk.time });
    const refusals = [[{ lamps: 0 }], [{ sky: -1 }], [{ sky: [1, 2] }], [{ sky: NaN }], [{ sky: "red" }], [{}, { time: 2 }]].map((mix) => {
      try {
        return show(...mix);
      } catch (error) {
        return error.message;
      }
    });
    return { dusk, refusals, kept: stage.shown(scene), dark: show({ "*": 0 }), day: show({ sun: new stage.THREE.Color(1, 1, 1) }), layers: probes.layers };
  });
  context.diagnostic(assertLight(dusk, house.light.dusk));
  assert.match(refusals.shift(), /no layer "lamps".*"lamp"/);
  assert.match(refusals.pop(), /time runs from 0 to 1/);
  refusals.forEach((message) => assert.match(message, /factor of "sky"/));
  assert.deepEqual(kept, dusk);
  assert.equal(Math.max(...dark.flat()), 0);
  assertLight(day, house.light.day);
  assert.deepEqual(layers.toSorted(), ["lamp", "sky", "sun"]);
});

test("a pack of one mix, and one of raw probes, each take a material over", async () => {
  const [dusk, raw] = await page.evaluate(async () => {
    const { scene, material, probes } = await stage.lit();
    stage.shown(scene);
    const dusk = stage.shown((await stage.lit(material, "dusk")).scene);
    const last = await stage.lit(material, "raw");
    probes.dispose();
    return [dusk, stage.shown(last.scene)];
  });
  assertLight(dusk, house.light.dusk);
  assertLight(raw, house.light.raw);
});

test("a material keeps its own onBeforeCompile, whether that came before or after", async () => {
  const [half, quarter, eighth, restored] = await page.evaluate(async () => {
    const make = (onBeforeCompile) => Object.assign(new stage.THREE.MeshLambertMaterial(), { onBeforeCompile });
    const dim = (shader, factor) => (shader.fragmentShader = shader.fragmentShader.replace("#include <color_fragment>", `$&\ndiffuseColor *= ${factor};`));
    const own = (shader) => dim(shader, 0.5);
    const first = await stage.lit(make(own));
    const second = await stage.lit(make((shader) => dim(shader, 0.25)));
    const pictures = [stage.shown(first.scene), stage.shown(second.scene)];

    const earlier = second.material.onBeforeCompile;
    second.material.onBeforeCompile = (shader, renderer) => [earlier(shader, renderer), dim(shader, 0.5)];
    second.probes.apply(second.scene).apply(second.scene);
    first.probes.dispose();
    return [...pictures, stage.shown(second.scene), first.material.onBeforeCompile === own];
  });
  [half, quarter, eighth].forEach((shown, index) => assertLight(shown, scaled(house.light.day, 0.5 ** (index + 1))));
  assert.ok(restored);
});

test("an onBeforeRender that is set later runs, and the light is back once the probes are applied again", async () => {
  const { calls, shown } = await page.evaluate(async () => {
    const { scene, material, probes } = await stage.lit();
    let calls = 0;
    material.onBeforeRender = () => calls++;
    stage.shown(scene);
    probes.apply(scene);
    return { shown: stage.shown(scene), calls };
  });
  assert.equal(calls, 2);
  assertLight(shown, house.light.day);
});

test("multisampling lets no light into the corners of the sealed room", async () => {
  const brightest = await page.evaluate(async () => {
    const { THREE, house } = stage;
    const geometry = new THREE.BufferGeometry().setAttribute("position", new THREE.Float32BufferAttribute(house.triangles.flat(), 3));
    geometry.computeVertexNormals();
    const scene = new THREE.Scene().add(new THREE.Mesh(geometry, new THREE.MeshLambertMaterial({ side: THREE.DoubleSide })));
    (await stage.loadProbes("/house/house.tpack")).apply(scene);
    const camera = new THREE.PerspectiveCamera(house.sealedView.fov, 2, 0.1, 30);
    camera.position.fromArray(house.sealedView.eye);
    camera.lookAt(...house.sealedView.target);
    return stage.draw(scene, camera, 4).reduce((most, part, index) => (index % 4 < 3 ? Math.max(most, part) : most), 0);
  });
  assert.ok(brightest < 1e-3, `${brightest}`);
});

test("the light is back after a lost context", async () => {
  const shown = await page.evaluate(async () => {
    const { renderer, house } = stage;
    const { scene, probes } = await stage.lit();
    probes.mix(house.dusk.factors, { time: house.dusk.time });
    stage.shown(scene);
    const next = (event) => new Promise((resolve) => renderer.domElement.addEventListener(event, () => setTimeout(resolve), { once: true }));
    await Promise.all([next("webglcontextlost"), renderer.forceContextLoss()]);
    await Promise.all([next("webglcontextrestored"), renderer.forceContextRestore()]);
    return stage.shown(scene);
  });
  assertLight(shown, house.light.dusk);
});

test("removed or disposed probes give the ambient light back, and leave no texture", async () => {
  const { removed, again, disposed, left, refusal } = await page.evaluate(async () => {
    const before = stage.renderer.info.memory.textures;
    const { scene, probes } = await stage.lit();
    stage.shown(scene.add(new stage.THREE.AmbientLight(0xffffff, Math.PI)));
    const removed = probes.remove(scene) && stage.shown(scene);
    const again = probes.apply(scene) && stage.shown(scene);
    probes.dispose();
    const refusal = await Promise.resolve().then(() => probes.apply(scene)).catch(String);
    return { removed, again, disposed: stage.shown(scene), left: stage.renderer.info.memory.textures - before, refusal };
  });
  assert.ok([...removed, ...disposed].flat().every((part) => Math.abs(part - 1) < 1e-4));
  assertLight(again, house.light.day);
  assert.equal(left, 0);
  assert.match(refusal, /disposed/);
});

test("a file that is damaged, newer, missing or no pack is refused by its name", async () => {
  for (const [name, words] of Object.entries({ ...house.badPacks, "absent.tpack": "404" })) {
    const message = await page.evaluate((name) => stage.loadProbes(`/house/${name}`).then(() => "loaded", String), name);
    assert.ok(message.includes(name) && message.includes(words), message);
  }
  // The browser itself reports the missing file.
  assert.match(errors.pop(), /404/);
});
