// Paths here start at the project's root, from where `npm run lint` runs ESLint.

import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["engines/*/example/level/", "engines/bevy/"] },
  js.configs.recommended,
  { files: ["assets/**", "engines/**", "examples/**", "tests/**"], languageOptions: { globals: globals.browser } },
  { files: ["tests/**", "engines/*/test/**", "examples/three/serve.js"], languageOptions: { globals: globals.node } },
];
