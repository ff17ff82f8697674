import js from "@eslint/js";
import globals from "globals";

export default [
  js.configs.recommended,
  { rules: { eqeqeq: "error", "prefer-const": "error", "no-var": "error" } },
  { files: ["assets/*.js", "catalogue/*.js"], ignores: ["assets/{worker,worklet,disk}.js"], languageOptions: { globals: globals.browser } },
  { files: ["assets/{worker,disk}.js"], languageOptions: { globals: { ...globals.worker, Go: "readonly", fs: "readonly", process: "readonly", path: "readonly" } } },
  { files: ["assets/worklet.js"], languageOptions: { globals: globals.audioWorklet } },
];
