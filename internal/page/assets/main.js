// Joins the page's parts.

import { $, fill, make, say } from "page/dom.js";
import { acceptDrops, acceptPicks } from "page/drop.js";
import { chooseInput } from "page/inputs.js";
import { holdsUnsaved, nameOf, readRecording } from "page/kept.js";
import { renderKeptList } from "page/kept-list.js";
import { renderMerge } from "page/merge.js";
import { isPlaying } from "page/player.js";
import { cancel, enqueue, onChange, troubles, waiting } from "page/queue.js";
import { record } from "page/recorder.js";
import { renderResult } from "page/result.js";
import { hasUnsaved, renderTabs, shown } from "page/takes.js";

/** @param {boolean} hasEnded whether something has just ended, so that the focus goes to what came of it */
async function render(hasEnded) {
  const isIdle = waiting.length === 0;
  const take = isIdle && troubles.length === 0 ? shown : null;
  $("start").hidden = !isIdle;
  $("start").className = take ? "compact" : "";
  const queued = waiting.filter(Boolean).join(", ");
  say($("queued"), queued && `To be read once you have stopped: ${queued}.`);
  renderTroubles();
  renderTabs(take);
  renderMerge(take);
  const drawn = Promise.all([renderResult(take), renderKeptList(!take)]);
  if (hasEnded && isIdle) firstOf(take).focus();
  await drawn;
  if (waiting.length === 0) document.body.dataset.state = "idle";
}

function renderTroubles() {
  $("trouble").hidden = troubles.length === 0;
  fill("trouble", troubles.flatMap(({ title, text }) => [make("h2", {}, title), make("p", {}, text)]));
}

/**
 * Returns what the user should read first.
 * @param {Take | null} take the one on show
 */
function firstOf(take) {
  if (troubles.length > 0) return $("trouble");
  return $(take ? "headline" : "choose");
}

/** @param {AbortSignal} signal */
async function recordAndRead(signal) {
  const recording = await record(signal);
  enqueue(nameOf(recording.kept), (next) => readRecording(recording, next));
}

acceptDrops(window);
acceptPicks("choose", "files");
acceptPicks("choose-folder", "folder");
$("cancel").onclick = cancel;
$("choose-input").onclick = () => enqueue("", chooseInput, "No input could be chosen");
$("record").onclick = () => enqueue("", recordAndRead, "Nothing could be recorded");
addEventListener("beforeunload", (event) => {
  const isBusy = waiting.length > 0 || isPlaying();
  if (isBusy || holdsUnsaved() || hasUnsaved()) event.preventDefault();
});

onChange(render);
render(false);
