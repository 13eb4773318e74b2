// Fills the report's page from the JSON in it. Everything goes in as text, never as markup.

/**
 * @typedef {{mode: string, storage: string, error: number, rmse: number, psnr: number, median_ms: number,
 *   bytes_per_probe: number, unbeaten: boolean, picture: string, error_map: string}} Row
 * @typedef {{grid: number[], mode: string, bytes: number, error: number}} Density
 * @typedef {{surfaces: number | null, air: number | null, points: number,
 *   worst: {position: number[], in_air: boolean, error: number}[]}} Accuracy
 * @typedef {{scene: string, probes: string, size: number[], results: Row[],
 *   reference: {points: number, paths: number, noise: number, picture: string}, grids: Density[],
 *   whole: Accuracy | null, notes: string[],
 *   chosen: {mode: string, storage: string, error: number, advice: string,
 *     causes: Record<string, number | null>}}} Report
 * @typedef {{mode: string, x: number, error: number, label: string, solid: boolean}} Point
 */

/** @param {string} id */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
/** @type {{report: Report, timing: string, heat: {ramp: number[][], range: number}}} */
const { report, timing, heat } = JSON.parse(byId("data").textContent ?? "");
const modes = [...new Set(report.results.map((row) => row.mode))];
const COLORS = ["#9aa5b1", "#f2994a", "#bb86fc", "#4fc3f7", "#eb5757", "#f2c94c", "#6fcf97", "#ff8ac2", "#2d9cdb", "#c0ca33"];

/** @param {string} mode */
const color = (mode) => COLORS[modes.indexOf(mode) % COLORS.length];
/** @param {number} share */
const percent = (share) => `${(100 * share).toFixed(share < 0.01 ? 2 : 1)}%`;
/** @param {number} value */
const rounded = (value) => String(Number(value.toPrecision(3)));

/**
 * Appends an element, in its parent's namespace.
 * @param {Element} parent
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 */
function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.textContent = text;
  return parent.appendChild(element);
}

/**
 * @param {string} side
 * @param {string} file
 */
function show(side, file) {
  /** @type {HTMLSelectElement} */ (byId(side)).value = file;
  byId(`${side}-picture`).setAttribute("src", file);
}

/** Fills the two pictures that the divider wipes between. */
function fillWipe() {
  for (const side of ["left", "right"]) {
    const select = /** @type {HTMLSelectElement} */ (byId(side));
    add(select, "option", { value: report.reference.picture }, "reference");
    for (const row of report.results) add(select, "option", { value: row.picture }, `${row.mode} ${row.storage}`);
    for (const row of report.results) {
      add(select, "option", { value: row.error_map }, `error of ${row.mode} ${row.storage}`);
    }
    select.addEventListener("change", () => show(side, select.value));
  }
  const chosen = report.results.find((row) => row.mode === report.chosen.mode && row.storage === report.chosen.storage);
  show("left", (chosen ?? report.results[0]).picture);
  show("right", report.reference.picture);
  const divider = /** @type {HTMLInputElement} */ (byId("divider"));
  divider.addEventListener("input", () => byId("wipe").style.setProperty("--at", `${divider.value}%`));
  byId("ramp").style.background = `linear-gradient(to right, ${heat.ramp.map((rgb) => `rgb(${rgb})`)})`;
  byId("range").textContent = `${Math.round(100 * heat.range)}%`;
}

function fillTable() {
  /** @type {[keyof Row, string, (row: Row) => string][]} */
  const columns = [
    ["mode", "Mode", (row) => row.mode],
    ["storage", "Storage", (row) => row.storage],
    ["error", "Error", (row) => percent(row.error)],
    ["rmse", "RMSE", (row) => rounded(row.rmse)],
    ["psnr", "PSNR, dB", (row) => row.psnr.toFixed(1)],
    ["median_ms", "Median ms", (row) => rounded(row.median_ms)],
    ["bytes_per_probe", "Bytes a probe", (row) => String(row.bytes_per_probe)],
    ["unbeaten", "Unbeaten", (row) => (row.unbeaten ? "★" : "")],
  ];
  /** @param {Row[]} rows */
  const list = (rows) => {
    byId("rows").replaceChildren();
    for (const row of rows) {
      const line = add(byId("rows"), "tr");
      for (const [, , cell] of columns) add(line, "td", {}, cell(row));
      line.addEventListener("click", () => show("left", row.picture));
    }
  };
  for (const [key, title] of columns) {
    const head = add(byId("head"), "th");
    add(head, "button", {}, title).addEventListener("click", () => {
      const sign = head.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      for (const other of byId("head").children) other.removeAttribute("aria-sort");
      head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      list([...report.results].sort((a, b) => sign * (Number(a[key] > b[key]) - Number(a[key] < b[key]))));
    });
  }
  list(report.results);
}

/**
 * Plots error against a logarithmic axis, and joins each mode's points.
 * @param {Element} svg
 * @param {Point[]} points
 * @param {string} unit
 */
function plot(svg, points, unit) {
  const width = 868;
  const height = 320;
  const left = 52;
  const bottom = 40;
  const logs = points.map((point) => Math.log10(Math.max(point.x, 1e-6)));
  const low = Math.min(...logs) - 0.1;
  const high = Math.max(...logs) + 0.1;
  const most = Math.max(1e-3, ...points.map((point) => 1.1 * point.error));
  /** @param {number} value */
  const x = (value) => left + ((width - left - 12) * (Math.log10(Math.max(value, 1e-6)) - low)) / (high - low);
  /** @param {number} error */
  const y = (error) => 8 + (height - bottom - 8) * (1 - error / most);
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);

  const decade = 10 ** Math.floor(Math.log10(most / 3));
  const step = decade * ([5, 2].find((factor) => most / (factor * decade) >= 3) ?? 1);
  for (let error = 0; error <= most; error += step) {
    add(svg, "line", { x1: left, x2: width, y1: y(error), y2: y(error) });
    add(svg, "text", { x: left - 6, y: y(error) + 4, "text-anchor": "end" }, `${rounded(100 * error)}%`);
  }
  for (let power = Math.floor(low); power < high; power++) {
    for (const value of (high - low < 1.2 ? [1, 1.5, 2, 3, 5, 7] : [1, 2, 5]).map((factor) => factor * 10 ** power)) {
      if (x(value) < left || x(value) > width - 12) continue;
      add(svg, "line", { x1: x(value), x2: x(value), y1: y(0), y2: y(most) });
      add(svg, "text", { x: x(value), y: y(0) + 16, "text-anchor": "middle" }, rounded(value));
    }
  }
  add(svg, "text", { x: width / 2, y: height - 4, "text-anchor": "middle" }, unit);
  const noise = y(Math.min(report.reference.noise, most));
  add(svg, "rect", { x: left, y: noise, width: width - left, height: y(0) - noise, fill: "#ffffff14" });
  add(svg, "text", { x: left + 6, y: y(0) - 4 }, "noise of the reference");

  for (const mode of modes) {
    const own = points.filter((point) => point.mode === mode).sort((a, b) => a.x - b.x);
    const corners = own.map((point) => `${x(point.x)},${y(point.error)}`).join(" ");
    add(svg, "polyline", { points: corners, fill: "none", stroke: color(mode), opacity: 0.6 });
    for (const point of own) {
      const fill = point.solid ? color(mode) : "#16181d";
      const style = { fill, stroke: color(mode), "stroke-width": 2 };
      const dot = add(svg, "circle", { cx: x(point.x), cy: y(point.error), r: 5, ...style });
      add(dot, "title", {}, `${mode} ${point.label}: ${percent(point.error)}`);
    }
  }
}

function fillPlots() {
  const timed = report.results.map((row) => ({ ...row, x: row.median_ms, label: row.storage, solid: row.unbeaten }));
  plot(byId("time-plot"), timed, "milliseconds for the probe pass; filled dots are unbeaten");
  for (const mode of modes) add(byId("key"), "span", { style: `color: ${color(mode)}` }, `● ${mode}`);
  if (report.grids.length > 0) {
    byId("grids").hidden = false;
    const sized = report.grids.map((row) => ({ ...row, x: row.bytes / 1024, label: row.grid.join("×"), solid: true }));
    plot(byId("memory-plot"), sized, "KiB on the GPU");
  }
}

function fillWords() {
  const { chosen, reference } = report;
  document.title = byId("title").textContent = `${report.scene}: probes against the path tracer`;
  byId("facts").textContent = `${report.probes}, ${report.size.join("×")} pixels. ${timing}`;
  byId("advice").textContent =
    `${chosen.mode} in ${chosen.storage} is ${percent(chosen.error)} wrong. ${chosen.advice}`;
  byId("noise").textContent =
    `Error is the RMS relative error of the probes' irradiance, at ${reference.points} pixels with ` +
    `${reference.paths} paths each. The reference's own noise is ${percent(reference.noise)}. ` +
    "★: no other row is as good on error, time and bytes, and better on one. Click a row to see it on the left.";
  byId("causes-title").textContent = `Where the error of ${chosen.mode} comes from`;
  for (const [cause, share] of Object.entries(chosen.causes)) {
    add(byId("causes"), "span", {}, cause.replace("_", " "));
    add(byId("causes"), "meter", { max: chosen.error, value: share ?? 0 });
    add(byId("causes"), "span", {}, share === null ? "unknown" : percent(share));
  }
}

/** Fills the errors at the validation points, which only a probe volume has. */
function fillWhole() {
  const { whole, chosen } = report;
  byId("notes").textContent = report.notes.map((note) => `${note}.`).join(" ");
  if (whole === null) return;
  byId("whole").hidden = false;
  const surfaces = whole.surfaces === null ? "not measured" : percent(whole.surfaces);
  const air = whole.air === null ? "not measured" : percent(whole.air);
  byId("whole-error").textContent =
    `At ${whole.points} validation points, which the probes were not fitted to, ${chosen.mode} has these mean ` +
    `errors: ${surfaces} on surfaces, and ${air} in the air. The worst rooms:`;
  for (const place of whole.worst) {
    const where = place.position.map((part) => part.toFixed(2)).join(", ");
    add(byId("worst"), "li", {}, `${percent(place.error)} around ${where}`);
  }
}

fillWords();
fillWhole();
fillWipe();
fillTable();
fillPlots();
