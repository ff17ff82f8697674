import js from "@eslint/js";
import globals from "globals";

const ofGo = { Go: "readonly", fs: "readonly", process: "readonly", path: "readonly" };
const ofBlobs = { askPage: "readonly", readInto: "readonly" };

export default [
  js.configs.recommended,
  {
    rules: {
      eqeqeq: "error",
      "prefer-const": "error",
      "no-var": "error",
      "one-var": ["error", "never"],
      "max-len": ["error", 120],
    },
  },
  {
    files: ["assets/*.js", "catalogue/*.js"],
    ignores: ["assets/{worker,worklet,disk,blobs,puller}.js"],
    languageOptions: { globals: globals.browser },
  },
  {
    files: ["assets/{worker,disk,blobs,puller}.js"],
    languageOptions: { globals: { ...globals.worker, ...ofGo, ...ofBlobs } },
  },
  { files: ["assets/worklet.js"], languageOptions: { globals: globals.audioWorklet } },
];
