// Paths here start at the project's root, from where `npm run lint` runs ESLint.

import js from "@eslint/js";
import globals from "globals";

export default [
  js.configs.recommended,
  { files: ["assets/**", "examples/**", "tests/**"], languageOptions: { globals: globals.browser } },
  { files: ["tests/**", "examples/three/serve.js"], languageOptions: { globals: globals.node } },
];
