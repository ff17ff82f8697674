// Runs before the modules, in any browser of the last ten years, and says so if they cannot.

const missing = ["WebAssembly", "Worker", "DecompressionStream", "ResizeObserver"].some((name) => !(name in window)) ||
  !Promise.withResolvers || !HTMLScriptElement.supports || !HTMLScriptElement.supports("importmap");
if (missing) document.body.className = "too-old";
