// Shows a result: its verdict, what can be saved of it, and what more can be made of it.

import { showChoices } from "page/choices.js";
import { $, list, save } from "page/dom.js";
import { showEditor } from "page/editor.js";
import { showReport } from "page/frame.js";
import { heldWarning, markSaved } from "page/kept.js";
import { setSound } from "page/player.js";
import { refresh } from "page/queue.js";
import { remove, submit } from "page/takes.js";
import { stemOf } from "page/words.js";

/**
 * The take that the controls were last set for. They are set only once, as they hold what the user is doing.
 * @type {Take | null}
 */
let drawn = null;
let reportIsDrawn = Promise.resolve();

/** @param {Take | null} take */
export async function renderResult(take) {
  $("result").hidden = !take;
  $("editor").hidden = !take?.drafts.length;
  $("report").hidden = !take?.outcome.report;
  if (!take) return;
  $("result-name").textContent = take.name;
  list("warnings", [heldWarning(take.recording), ...(take.outcome.warnings ?? [])].filter(Boolean));
  if (take !== drawn) draw(take);
  await reportIsDrawn;
}

/** @param {Take} take */
function draw(take) {
  const { outcome } = take;
  drawn = take;
  $("result").className = `card ${outcome.asks ? "offer" : outcome.verdict}`;
  $("headline").textContent = outcome.headline;
  $("summary").textContent = outcome.summary;
  list("next", outcome.next ?? []);
  setSound(outcome.wav);
  offerFiles(take);
  offerOrders(take);
  showChoices(take);
  showEditor(take);
  reportIsDrawn = showReport(outcome);
}

/** @param {Take} take */
function offerFiles(take) {
  const { outcome, recording } = take;
  const isRepairedTAP = outcome.repaired && /\.tap$/i.test(take.name);
  const keepsAll = () => (take.isSaved = true);

  /**
   * @param {string} id of the button
   * @param {Blob | undefined} content
   * @param {string} ending
   * @param {() => void} [afterwards]
   */
  function offer(id, content, ending, afterwards) {
    $(id).hidden = !content;
    if (!content) return;
    $(id).onclick = () => {
      save(content, stemOf(take.name) + ending); // It may have been named since it was drawn.
      afterwards?.();
      refresh();
    };
  }
  offer("save-archive", outcome.archive, " archive.zip", keepsAll);
  offer("save-tap", outcome.tap, isRepairedTAP ? "-repaired.tap" : ".tap", keepsAll);
  offer("save-wav", outcome.wav, ".wav", keepsAll);
  offer("save-programs", outcome.programs, " programs.zip");
  offer("save-report", outcome.archive ? undefined : outcome.report, " report.html");
  offer("save-sound", recording ? take.files[0].file : undefined, ".wav", () => markSaved(recording));
}

/** @param {Take} take */
function offerOrders(take) {
  const { outcome } = take;
  $("screens").hidden = !outcome.unseen;
  $("screens").onclick = () => submit({ ...take, settings: { ...take.settings, screens: true } }, { earlier: take });
  $("make-tape").hidden = !outcome.statuses;
  $("make-tape").textContent = outcome.canBeFast ? "Make a fast tape" : "Make a tape";
  $("make-tape").onclick = () => makeTape(take);
  $("remove").onclick = () => remove(take);
}

/** @param {Take} take one that has been read */
function makeTape(take) {
  const { outcome } = take;
  const name = `${stemOf(take.name)} ${outcome.canBeFast ? "fast" : "copy"}`;
  const files = [{ path: take.name, file: outcome.tap ?? new Blob() }];
  const settings = { machine: take.settings.machine, statuses: outcome.statuses };
  submit({ job: "master", name, files, settings }, { failure: "No tape could be made" });
}
