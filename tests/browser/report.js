// Uses a report's page as a reader would: node report.js index.html

import { pathToFileURL } from "node:url";
import { report } from "./chromium.js";

await report(pathToFileURL(process.argv[2]).href, async (page) => {
  const pictures = async () => {
    await page.evaluate(() => Promise.all([...document.images].map((image) => image.decode())));
    return page.evaluate(() => [...document.images].map((image) => image.getAttribute("src")));
  };
  const shown = async () => ({
    menus: [await page.inputValue("#left"), await page.inputValue("#right")],
    pictures: await pictures(),
  });
  const found = { title: await page.textContent("h1"), verdict: await page.textContent("#verdict p"), first: await shown() };
  found.starred = await page.locator("#rows button", { hasText: "★" }).allTextContents();

  await page.getByRole("button", { name: "Error", exact: true }).click();
  found.sorted = (await page.locator("#rows td:nth-child(2)").allTextContents()).map(parseFloat);
  await page.getByLabel("false contrast").check();
  found.maps = await pictures();
  await page.selectOption("#right", "trilinear f16");
  const wipe = await page.locator("#wipe").boundingBox();
  await page.click("#divider", { position: { x: wipe.width / 4, y: 20 } });
  found.divider = ((await page.locator("#line").boundingBox()).x - wipe.x) / wipe.width;
  await page.getByRole("button", { name: "nearest f32" }).press("Enter");
  found.picked = await shown();
  await page.goto("about:blank");
  await page.goBack();
  found.afterBack = await shown();
  found.dots = [await page.locator("#time-plot circle").count(), await page.locator("#memory-plot circle").count()];

  await page.setViewportSize({ width: 1280, height: 720 });
  await page.locator("#rows tr:last-child td:last-child").click();
  found.desk = await page.evaluate(() => ({
    overflows: document.documentElement.scrollWidth > innerWidth,
    pictureInView: document.getElementById("wipe").getBoundingClientRect().top >= 0,
    rowInView: document.querySelector("#rows tr:last-child").getBoundingClientRect().top < innerHeight,
  }));

  await page.setViewportSize({ width: 360, height: 640 });
  await page.locator("#rows tr:last-child td:last-child").click();
  found.phone = await page.evaluate(() => ({
    overflows: document.documentElement.scrollWidth > innerWidth,
    pictureInView: document.getElementById("wipe").getBoundingClientRect().top >= 0,
    plotTextHeight: document.querySelector("svg text").getBoundingClientRect().height,
  }));
  return found;
});
