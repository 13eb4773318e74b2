// Opens pages in the system's Chromium, with no window.

import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { createReadStream, statSync } from "node:fs";
import { createServer } from "node:http";
import { extname, join } from "node:path";
import { chromium } from "playwright-core";

const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".wasm": "application/wasm" };

// A blank page, which keeps its errors and the addresses that it asks for.
export async function openPage(viewport = { width: 1000, height: 700 }) {
  const executablePath = process.env.CHROMIUM ?? execFileSync("sh", ["-c", "command -v chromium"]).toString().trim();
  const browser = await chromium.launch({ executablePath, args: ["--use-angle=swiftshader", "--enable-unsafe-swiftshader"] });
  const page = await browser.newPage({ viewport });
  const [errors, requests] = [[], []];
  page.setDefaultTimeout(120_000);
  page.on("pageerror", (error) => errors.push(error.message));
  page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  page.on("request", (request) => requests.push(request.url()));
  return { page, errors, requests, close: () => browser.close() };
}

// Prints what `visit` returns as JSON, with the page's errors and the addresses that it asked for.
export async function report(url, visit, viewport) {
  const { page, errors, requests, close } = await openPage(viewport);
  try {
    await page.goto(url);
    console.log(JSON.stringify({ ...(await visit(page)), errors, requests }));
  } finally {
    await close();
  }
}

// Serves each folder under its name, to this machine only, for as long as the process has other work. Returns the address.
export async function serve(folders) {
  const server = createServer((request, response) => {
    const [, name, ...rest] = new URL(request.url, "http://localhost").pathname.split("/");
    const path = Object.hasOwn(folders, name) && join(folders[name], ...rest);
    if (!path || !statSync(path, { throwIfNoEntry: false })?.isFile()) return response.writeHead(404).end();
    createReadStream(path).pipe(response.writeHead(200, { "Content-Type": TYPES[extname(path)] ?? "application/octet-stream" }));
  });
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  return `http://127.0.0.1:${server.address().port}`;
}
