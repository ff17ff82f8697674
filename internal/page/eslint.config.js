import js from "@eslint/js";
import globals from "globals";

export default [
  js.configs.recommended,
  { rules: { eqeqeq: "error", "prefer-const": "error", "no-var": "error" } },
  { files: ["assets/*.js"], ignores: ["assets/work{er,let}.js"], languageOptions: { globals: globals.browser } },
  { files: ["assets/worker.js"], languageOptions: { globals: { ...globals.worker, Go: "readonly" } } },
  { files: ["assets/worklet.js"], languageOptions: { globals: globals.audioWorklet } },
];
