// Joins the page's parts.

import { $, find, make } from "page/dom.js";
import { add } from "page/drop.js";
import { chooseInput } from "page/inputs.js";
import { holdsUnsaved, readRecording, renderKept } from "page/kept.js";
import { cancel, enqueue, onChange, troubles, waiting } from "page/queue.js";
import { record } from "page/recorder.js";
import { showResult } from "page/result.js";
import { hasUnsaved, renderTakes, shown } from "page/takes.js";

/** @param {boolean} focus whether to move the focus to what is new, if nothing more is to be done */
async function render(focus) {
  const idle = waiting.length === 0, take = idle && troubles.length === 0 ? shown : null;
  $("start").hidden = !idle;
  $("start").className = take ? "compact" : "";
  $("trouble").hidden = troubles.length === 0;
  $("trouble").replaceChildren(...troubles.flatMap(({ title, text }) => [make("h2", {}, title), make("p", {}, text)]));
  renderTakes(take);
  const drawn = Promise.all([showResult(take), renderKept(!take)]);
  if (focus && idle) $(troubles.length ? "trouble" : take ? "headline" : "choose").focus();
  await drawn;
  if (waiting.length === 0) document.body.dataset.state = "idle";
}

const picker = find("files", HTMLInputElement);
picker.onchange = () => {
  add([...(picker.files ?? [])]);
  picker.value = "";
};
$("choose").onclick = () => picker.click();
$("cancel").onclick = cancel;
$("choose-input").onclick = () => enqueue("", chooseInput, "No input could be chosen");
$("record").onclick = () => enqueue("", async (signal) => readRecording(await record(signal), signal), "The tape could not be recorded and read");
addEventListener("beforeunload", (event) => {
  if (waiting.length > 0 || holdsUnsaved() || hasUnsaved()) event.preventDefault();
});

onChange(render);
render(false);
