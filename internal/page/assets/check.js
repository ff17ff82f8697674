// Runs before the modules, in any browser of the last ten years, and says so if they cannot.

const needed = ["WebAssembly", "Worker", "DecompressionStream", "ResizeObserver", "BroadcastChannel"];
const hasImportMaps = "supports" in HTMLScriptElement && HTMLScriptElement.supports("importmap");
const isRecent = needed.every((name) => name in window) && "withResolvers" in Promise && hasImportMaps;
if (!isRecent) document.body.className = "too-old";
