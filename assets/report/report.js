// Fills the report's page from the JSON in it. Everything goes in as text, never as markup.

/**
 * @typedef {{mode: string, storage: string, error: number, false_contrast: number, scene_error: number | null,
 *   median_ms: number, net_ms: number, floor_ms: number, bytes: number, unbeaten: boolean, picture: string,
 *   error_map: string, contrast_map: string}} Row
 * @typedef {{grid: number[], mode: string, bytes: number, error: number}} Density
 * @typedef {{surfaces: number | null, air: number | null, points: number,
 *   worst: {position: number[], in_air: boolean, error: number}[]}} Accuracy
 * @typedef {{scene: string, probes: string, timed_size: number[], results: Row[], grids: Density[],
 *   reference: {points: number, paths: number, noise: number, contrast_noise: number, picture: string},
 *   whole: Accuracy | null, notes: string[],
 *   verdict: {mode: string, storage: string, why: string, otherwise: string | null, notes: string[]},
 *   chosen: {mode: string, storage: string, error: number, advice: string,
 *     causes: Record<string, number | null>}}} Report
 * @typedef {{report: Report, timing: string, summaries: Record<string, string>,
 *   heat: {ramp: number[][], range: number}, contrast: {colors: number[][], visible: number},
 *   tolerances: Record<string, {share: number, amount: number}>}} Data
 * @typedef {{mode: string, x: number, error: number, label: string, solid: boolean}} Point
 */

/** @param {string} id */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
/** @type {Data} */
const { report, timing, summaries, heat, contrast, tolerances } = JSON.parse(byId("data").textContent ?? "");
const viewer = /** @type {HTMLFormElement} */ (byId("viewer"));
const REFERENCE = "reference";
const modes = [...new Set(report.results.map((row) => row.mode))];
const COLORS = ["#9aa5b1", "#f2994a", "#bb86fc", "#4fc3f7", "#eb5757", "#f2c94c", "#6fcf97", "#ff8ac2", "#2d9cdb", "#c0ca33"];

/** @param {string} mode */
const color = (mode) => COLORS[modes.indexOf(mode) % COLORS.length];
/** @param {number} share */
const percent = (share) => `${(100 * share).toFixed(share < 0.01 ? 2 : 1)}%`;
/** @param {number} value */
const rounded = (value) => String(Number(value.toPrecision(3)));
/** @param {number} bytes */
const byteSize = (bytes) => (bytes < 2 ** 20 ? `${rounded(bytes / 2 ** 10)} KiB` : `${rounded(bytes / 2 ** 20)} MiB`);
/** @param {{mode: string, storage: string}} row */
const nameOf = (row) => `${row.mode} ${row.storage}`;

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
 * @param {Element} list
 * @param {string} term
 * @param {string} meaning
 */
function define(list, term, meaning) {
  add(list, "dt", {}, term);
  add(list, "dd", {}, meaning);
}

/** @param {string} name */
const control = (name) => /** @type {HTMLInputElement} */ (viewer.elements.namedItem(name));

/** Shows what the controls say. */
function draw() {
  const view = /** @type {"picture" | "error_map" | "contrast_map"} */ (control("view").value);
  for (const side of ["left", "right"]) {
    const row = report.results.find((row) => nameOf(row) === control(side).value);
    byId(`${side}-picture`).setAttribute("src", row?.[view] ?? report.reference.picture);
    byId(`${side}-figures`).textContent = row ? `${percent(row.error)} error, ${rounded(row.net_ms)} ms` : "the true light";
  }
  for (const button of byId("rows").querySelectorAll("button")) {
    button.ariaPressed = String(button.value === control("left").value);
  }
  byId("wipe").style.setProperty("--at", `${control("divider").value}%`);

  const isError = view === "error_map";
  const colors = isError ? heat.ramp : [contrast.colors[0], [190, 190, 190], contrast.colors[1]];
  byId("legend").hidden = view === "picture";
  byId("ramp").style.background = `linear-gradient(to right, ${colors.map((rgb) => `rgb(${rgb})`)})`;
  byId("least").textContent = isError ? "0" : "too dark";
  byId("most").textContent = isError ? `${Math.round(100 * heat.range)}%` : "too bright";
}

/** Keeps the controls in the address, so that Back, a reload and a link all show the same. */
function remember() {
  const state = ["left", "right", "view", "divider"].map((name) => [name, control(name).value]);
  history.replaceState(null, "", `#${new URLSearchParams(state)}`);
}

/** Sets the controls from the address. What it lacks or has wrong gets its first value. */
function restore() {
  const state = new URLSearchParams(location.hash.slice(1));
  const first = { left: nameOf(report.verdict), right: REFERENCE, view: "picture", divider: "50" };
  for (const [name, value] of Object.entries(first)) {
    control(name).value = state.get(name) ?? value;
    control(name).value ||= value;
  }
  draw();
}

/** The path tracer has no maps, so beside a map the most accurate other mode in that storage takes its place. */
function replaceReference() {
  if (control("view").value === "picture" || control("right").value !== REFERENCE) return;
  const [mode, storage] = control("left").value.split(" ");
  const others = report.results.filter((row) => row.mode !== mode && row.storage === storage);
  const [best] = others.sort((a, b) => a.error - b.error);
  if (best) control("right").value = nameOf(best);
}

function fillViewer() {
  for (const side of ["left", "right"]) {
    add(byId(side), "option", { value: REFERENCE }, "path tracer");
    for (const row of report.results) add(byId(side), "option", {}, nameOf(row));
  }
  viewer.querySelector("fieldset")?.addEventListener("input", replaceReference);
  viewer.addEventListener("input", draw);
  viewer.addEventListener("change", remember);
  addEventListener("hashchange", restore);
  addEventListener("pageshow", restore);
  restore();
}

/** @type {{key: keyof Row, title: string, text: (row: Row) => string, meaning: string}[]} */
const FIGURES = [
  {
    key: "error",
    title: "Error",
    text: (row) => percent(row.error),
    meaning: "How far the bounced light is from the path tracer's in this view, as a root mean square.",
  },
  {
    key: "false_contrast",
    title: "False contrast",
    text: (row) => percent(row.false_contrast),
    meaning:
      `The share of the view with blotches, creases or steps that stand out by over ${rounded(100 * contrast.visible)}%, and ` +
      "that the path tracer does not have. The eye sees these first.",
  },
  {
    key: "scene_error",
    title: "Scene error",
    text: (row) => (row.scene_error === null ? "unknown" : percent(row.scene_error)),
    meaning: "The error on surfaces everywhere, in view or not. It is a plain mean, so compare it within its column.",
  },
  {
    key: "net_ms",
    title: "Time, ms",
    text: (row) => row.net_ms.toPrecision(3),
    meaning:
      `To look up the light for ${report.timed_size.join("×")} pixels. It leaves out the ` +
      `${rounded(report.results[0].floor_ms)} ms that any pass takes to read and write them.`,
  },
  {
    key: "bytes",
    title: "Memory",
    text: (row) => byteSize(row.bytes),
    meaning: "All that the mode reads on the GPU: the probes, their copies for each side of a wall, and their index.",
  },
];

/** @param {Row[]} rows */
function listRows(rows) {
  byId("rows").replaceChildren();
  for (const row of rows) {
    const name = nameOf(row);
    const isAdvised = name === nameOf(report.verdict);
    const line = add(byId("rows"), "tr", { class: isAdvised ? "advised" : "" });
    // The button is what the keyboard reaches. Its click goes on to the row.
    add(add(line, "td"), "button", { value: name }, isAdvised ? `${name} ★` : name);
    for (const { text } of FIGURES) add(line, "td", {}, text(row));
    line.addEventListener("click", () => {
      control("left").value = name;
      if (Number(control("divider").value) < 25) control("divider").value = "50";
      draw();
      remember();
      viewer.scrollIntoView({ block: "nearest" });
    });
  }
}

function fillTable() {
  for (const { key, title } of [{ key: /** @type {keyof Row} */ ("mode"), title: "Mode and storage" }, ...FIGURES]) {
    const head = add(byId("head"), "th");
    add(head, "button", {}, title).addEventListener("click", () => {
      const sign = head.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      for (const other of byId("head").children) other.removeAttribute("aria-sort");
      head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      /** @param {Row} row */
      const value = (row) => row[key] ?? 0;
      listRows([...report.results].sort((a, b) => sign * (Number(value(a) > value(b)) - Number(value(a) < value(b)))));
      draw();
    });
  }
  listRows(report.results);
  for (const { title, meaning } of FIGURES) define(byId("columns"), title, meaning);
  byId("notes").textContent = report.notes.map((note) => `${note}.`).join(" ");
}

/**
 * Plots error against a logarithmic axis, and joins each mode's points.
 * @param {Element} svg
 * @param {Point[]} points
 * @param {string} unit
 */
function plot(svg, points, unit) {
  const width = Math.max(svg.clientWidth, 240);
  const height = 300;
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
  svg.replaceChildren();
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);

  const decade = 10 ** Math.floor(Math.log10(most / 3));
  const step = decade * ([5, 2].find((factor) => most / (factor * decade) >= 3) ?? 1);
  for (let error = 0; error <= most; error += step) {
    add(svg, "line", { x1: left, x2: width, y1: y(error), y2: y(error) });
    add(svg, "text", { x: left - 6, y: y(error) + 4, "text-anchor": "end" }, `${rounded(100 * error)}%`);
  }
  for (let power = Math.floor(low); power < high; power++) {
    for (const value of ((high - low) / width < 0.0015 ? [1, 1.5, 2, 3, 5, 7] : [1, 2, 5]).map((factor) => factor * 10 ** power)) {
      if (x(value) < left || x(value) > width - 12) continue;
      add(svg, "line", { x1: x(value), x2: x(value), y1: y(0), y2: y(most) });
      add(svg, "text", { x: x(value), y: y(0) + 16, "text-anchor": "middle" }, rounded(value));
    }
  }
  add(svg, "text", { x: width / 2, y: height - 4, "text-anchor": "middle" }, `${unit}, on a logarithmic scale`);

  for (const mode of modes) {
    const own = points.filter((point) => point.mode === mode).sort((a, b) => a.x - b.x);
    const corners = own.map((point) => `${x(point.x)},${y(point.error)}`).join(" ");
    add(svg, "polyline", { points: corners, fill: "none", stroke: color(mode), opacity: 0.6 });
    for (const point of own) {
      const fill = point.solid ? color(mode) : "#16181d";
      const style = { fill, stroke: color(mode), "stroke-width": 2 };
      const dot = add(svg, "circle", { cx: x(point.x), cy: y(point.error), r: 5, ...style });
      add(dot, "title", {}, `${mode} ${point.label}: ${percent(point.error)}`);
      if (`${mode} ${point.label}` === nameOf(report.verdict)) {
        add(svg, "text", { x: x(point.x), y: y(point.error) + 22, "text-anchor": "middle" }, "★");
      }
    }
  }
}

function drawPlots() {
  const timed = report.results.map((row) => ({ ...row, x: row.net_ms, label: row.storage, solid: row.unbeaten }));
  plot(byId("time-plot"), timed, "milliseconds");
  if (report.grids.length > 0) {
    byId("grids").hidden = false;
    const sized = report.grids.map((row) => ({ ...row, x: row.bytes / 1024, label: row.grid.join("×"), solid: true }));
    plot(byId("memory-plot"), sized, "KiB on the GPU");
  }
}

function fillPlots() {
  drawPlots();
  addEventListener("resize", drawPlots);
  for (const mode of modes) add(byId("key"), "span", { style: `color: ${color(mode)}` }, `● ${mode}`);
  const { error, contrast, time, bytes } = tolerances;
  /** @param {{share: number, amount: number}} tolerance */
  const beyond = ({ share, amount }) =>
    `${rounded(100 * share)}%` + (amount > 0 ? ` (and ${rounded(100 * amount)} in the table's percentages)` : "");
  byId("unbeaten").textContent =
    "A mode has a dot for each storage. A dot is hollow if another row is better in its light, its time or its memory, " +
    `and about as good in the rest. Better means beyond the noise, and lower by ${beyond(error)} in an error, ` +
    `${beyond(contrast)} in false contrast, ${beyond(time)} in time, or ${beyond(bytes)} in memory.`;
}

function fillWords() {
  const { verdict, reference } = report;
  document.title = byId("title").textContent = `${report.scene}: which blend?`;
  add(byId("verdict"), "p", {}, verdict.why);
  if (verdict.otherwise) add(byId("verdict"), "p", {}, verdict.otherwise);
  if (verdict.notes.length > 0) add(byId("verdict"), "p", { class: "note" }, verdict.notes.join(" "));
  for (const name of new Set([...modes, ...report.results.map((row) => row.storage)])) {
    define(byId("summaries"), name, `${summaries[name]}.`);
  }
  byId("facts").textContent =
    `${report.probes}. The light is measured at ${reference.points} points across the view, where the path tracer has ` +
    `${reference.paths} paths each. Its picture is enlarged from those. Contrast within its noise, typically ` +
    `${percent(reference.contrast_noise)}, does not count as false. ${timing}`;
}

function fillCauses() {
  const { chosen, reference } = report;
  byId("causes-title").textContent = `Where the ${percent(chosen.error)} error of ${nameOf(chosen)} comes from`;
  byId("advice").textContent = chosen.advice;
  /** @type {Record<string, string>} */
  const names = { bake_noise: "the bake's noise", basis: "light too sharp for a probe", interpolation: "interpolation", storage: "packing" };
  for (const [cause, share] of Object.entries(chosen.causes)) {
    add(byId("causes"), "span", {}, names[cause]);
    add(byId("causes"), "progress", { max: chosen.error, value: share ?? 0 });
    add(byId("causes"), "span", {}, share === null ? "unknown" : percent(share));
  }
  byId("noise").textContent =
    "The squares of the parts add up to about the square of the whole. The path tracer's own noise, " +
    `${percent(reference.noise)} in a pixel, has been taken out of every error.`;
}

/** Fills the errors at the validation points, which only a probe volume has. */
function fillWhole() {
  const { whole, chosen } = report;
  if (whole === null) return;
  byId("whole").hidden = false;
  const surfaces = whole.surfaces === null ? "not measured" : percent(whole.surfaces);
  const air = whole.air === null ? "not measured" : percent(whole.air);
  byId("whole-error").textContent =
    `At ${whole.points} points that the bake kept aside to test itself, ${chosen.mode} has these mean ` +
    `errors: ${surfaces} on surfaces, and ${air} in the air. The worst places, by their x, y and z:`;
  for (const place of whole.worst) {
    const where = place.position.map((part) => part.toFixed(2)).join(", ");
    add(byId("worst"), "li", {}, `${percent(place.error)} around ${where}`);
  }
}

fillWords();
fillCauses();
fillWhole();
fillTable();
fillViewer();
fillPlots();
