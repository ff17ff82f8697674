// Shows a tape that has been read. Below the verdict is the command's own report.

import { $, find, list, save } from "page/dom.js";

const frame = find("report", HTMLIFrameElement);

/** @param {Take | null} take */
export async function showResult(take) {
  $("result").hidden = frame.hidden = !take;
  if (!take) return;
  const { outcome } = take, stem = take.name.replace(/\.\w+$/, "");
  const isTAP = /\.tap$/i.test(take.name);
  $("result").className = `card ${outcome.verdict}`;
  $("result-name").textContent = take.name;
  $("headline").textContent = outcome.headline;
  $("summary").textContent = outcome.summary;
  list("next", outcome.next);
  list("warnings", [...take.faults, ...(outcome.warnings ?? [])]);
  $("screens").hidden = !outcome.unseen;
  offer("save-tap", outcome.tap, stem + (isTAP ? "-repaired.tap" : ".tap"));
  offer("save-programs", outcome.programs, `${stem} programs.zip`);
  offer("save-report", outcome.report, `${stem} report.html`);
  offer("save-sound", take.recorded ? take.files[0] : null, take.name);
  frame.srcdoc = await outcome.report.text();
  await new Promise((resolve) => frame.addEventListener("load", resolve, { once: true }));
}

/**
 * @param {string} button
 * @param {Blob | null} content
 * @param {string} name
 */
function offer(button, content, name) {
  $(button).hidden = !content;
  $(button).onclick = () => content && save(content, name);
}

// Here the verdict is given above the report, the titles come first, and the page scrolls as one.
frame.onload = () => {
  const report = frame.contentDocument, programs = report?.getElementById("programs-section"), facts = report?.querySelector(".facts");
  if (!report || !programs || !facts) return;
  report.querySelector("header")?.replaceWith(programs);
  programs.append(facts);
  report.body.style.cssText = "padding: 0; max-width: none; overflow: hidden; display: flow-root";
  new ResizeObserver(() => (frame.style.height = `${report.body.offsetHeight}px`)).observe(report.body);
  for (const type of ["dragover", "drop"]) {
    report.addEventListener(type, (event) => {
      event.preventDefault();
      dispatchEvent(new DragEvent(type, { dataTransfer: /** @type {DragEvent} */ (event).dataTransfer }));
    });
  }
};
