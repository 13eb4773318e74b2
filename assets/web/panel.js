// The switches of the light layers. Their names come from the user's files, and are only ever set as text.

import * as THREE from "three";

/** A layer's slider runs from nothing to this many times the light as baked. */
const MOST_FACTOR = 3;

/**
 * @template {HTMLElement} Kind
 * @param {string} id
 * @param {new () => Kind} kind
 */
export function element(id, kind) {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`the page has no #${id}`);
  return found;
}

/** @param {Record<string, string | boolean>} properties */
function input(properties) {
  return Object.assign(document.createElement("input"), properties);
}

/**
 * Adds a row for each layer, and returns a function that reads all their factors.
 * @param {readonly string[]} layers
 */
export function addLayerRows(layers) {
  const rows = layers.map((layer) => {
    const isOn = input({ type: "checkbox", checked: true });
    const tint = input({ type: "color", value: "#ffffff", ariaLabel: `Tint of ${layer}` });
    const level = input({ type: "range", min: "0", max: String(MOST_FACTOR), step: "0.02", value: "1", ariaLabel: `Brightness of ${layer}` });
    const label = Object.assign(document.createElement("label"), { title: layer });
    label.append(isOn, " ", layer);
    const row = Object.assign(document.createElement("div"), { className: "layer" });
    row.append(label, tint, level);
    element("layers", HTMLElement).append(row);
    return { layer, isOn, tint, level };
  });
  return () => {
    return new Map(rows.map(({ layer, isOn, tint, level }) => [layer, new THREE.Color(tint.value).multiplyScalar(isOn.checked ? level.valueAsNumber : 0)]));
  };
}
