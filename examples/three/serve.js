// Serves the example to this machine only: node serve.js MESH PROBES.ktx2 [PORT]

import { existsSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import express from "express";

const [mesh, probes, port = "0"] = process.argv.slice(2);
const volume = probes?.replace(/(\.[^./\\]*)?$/, ".volume.json");
const missing = [mesh, probes, volume].find((path) => path && !existsSync(path));
if (!probes || missing || !/\.(obj|gltf|glb)$/i.test(mesh)) {
  console.error(missing ? `${missing}: no such file` : "usage: node serve.js MESH.obj|gltf|glb PROBES.ktx2 [PORT]");
  process.exit(missing ? 1 : 2);
}

const here = dirname(fileURLToPath(import.meta.url));
const server = express()
  .use(express.static(here))
  .use("/three", express.static(resolve(here, "node_modules/three")))
  .use("/mesh", express.static(dirname(mesh)))
  .get("/mesh-name", (_, response) => response.type("text").send(basename(mesh)))
  .get("/probes.ktx2", (_, response) => response.sendFile(basename(probes), { root: dirname(probes) }))
  .get("/probes.volume.json", (_, response) => response.sendFile(basename(volume), { root: dirname(volume) }))
  .listen(Number(port), "127.0.0.1", (error) => {
    if (error) throw error;
    console.log(`http://127.0.0.1:${/** @type {import("node:net").AddressInfo} */ (server.address()).port}/`);
  });
