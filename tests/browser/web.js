// Opens the folder of `export --to web`, switches its two layers off in turn, and walks ahead: node web.js FOLDER

import { report, serve } from "./chromium.js";

const visit = async (page) => {
  await page.waitForSelector("#status", { state: "hidden" });
  const view = await page.evaluateHandle(async () => (await import("./page/page.js")).view);
  const frames = (count) =>
    page.evaluate(async (count) => {
      for (let frame = 0; frame < count; frame++) await new Promise(requestAnimationFrame);
    }, count);
  // At the middle of the picture, before any exposure.
  const radiance = async () => {
    await frames(2);
    return view.evaluate(async ({ renderer, scene, camera }) => {
      const { FloatType, WebGLRenderTarget } = await import("three");
      const [target, pixel] = [new WebGLRenderTarget(1, 1, { type: FloatType }), new Float32Array(4)];
      renderer.setRenderTarget(target);
      renderer.render(scene, camera);
      renderer.readRenderTargetPixels(target, 0, 0, 1, 1, pixel);
      renderer.setRenderTarget(null);
      return [...pixel.subarray(0, 3)];
    });
  };
  const switches = page.locator(".layer input[type=checkbox]");
  const lit = await radiance();
  await switches.first().uncheck();
  const glowing = await radiance();
  await switches.last().uncheck();
  const dark = await radiance();

  const eye = () => view.evaluate(({ camera }) => camera.position.toArray());
  const start = await eye();
  await page.keyboard.down("Shift");
  await page.keyboard.down("KeyW");
  // Until a wall stops it, or it is far past the wall.
  let [before, now] = [null, start];
  while (now[2] !== before?.[2] && start[2] - now[2] < 20) [before, now] = [now, await frames(5).then(eye)];

  const layers = (await page.locator(".layer label").allTextContents()).map((text) => text.slice(1));
  const walked = now.map((part, axis) => part - start[axis]);
  return { title: await page.title(), heading: await page.textContent("#title"), layers, lit, glowing, dark, walked };
};

await report(`${await serve({ site: process.argv[2] })}/site/index.html`, visit, { width: 480, height: 320 });
