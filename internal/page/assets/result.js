// Shows a result. Below its verdict is the command's own report, or an archive's catalogue.

import { $, find, list, save, stemOf } from "page/dom.js";
import { markSaved } from "page/kept.js";
import { enqueue } from "page/queue.js";
import { produce, remove } from "page/takes.js";

const frame = find("report", HTMLIFrameElement), player = find("player", HTMLAudioElement), machine = find("machine", HTMLSelectElement);

/** @param {Take | null} take */
export async function showResult(take) {
  $("result").hidden = !take;
  frame.hidden = !take?.outcome.report;
  setSound(take?.outcome.wav);
  if (!take) return;
  const { outcome } = take;
  $("result").className = `card ${outcome.verdict}`;
  $("result-name").textContent = take.name;
  $("headline").textContent = outcome.headline;
  $("summary").textContent = outcome.summary;
  list("next", outcome.next ?? []);
  list("warnings", [...(take.faults ?? []), ...(outcome.warnings ?? [])]);
  offerFiles(take);
  offerOrders(take);
  if (!outcome.report) return;
  frame.srcdoc = await outcome.report.text();
  await new Promise((resolve) => frame.addEventListener("load", resolve, { once: true }));
  if (frame.contentDocument) fit(frame.contentDocument, take);
}

/** @param {Blob | undefined} sound */
function setSound(sound) {
  player.pause();
  URL.revokeObjectURL(player.src);
  $("playing").hidden = !sound;
  if (sound) player.src = URL.createObjectURL(sound);
  else player.removeAttribute("src");
}

/** @param {Take} take */
function offerFiles(take) {
  const { outcome, recording } = take, stem = stemOf(take.name);
  /** @type {[string, Blob | undefined, string][]} */
  const offers = [
    ["save-archive", outcome.archive, `${stem} archive.zip`],
    ["save-tap", outcome.tap, stem + (outcome.repaired && /\.tap$/i.test(take.name) ? "-repaired.tap" : ".tap")],
    ["save-wav", outcome.wav, `${stem}.wav`],
    ["save-programs", outcome.programs, `${stem} programs.zip`],
    ["save-report", outcome.archive ? undefined : outcome.report, `${stem} report.html`],
    ["save-sound", recording ? take.files[0].file : undefined, take.name],
  ];
  for (const [button, content, name] of offers) {
    $(button).hidden = !content;
    $(button).onclick = () => {
      if (content) save(content, name);
      take.saved = true;
      if (recording && button === "save-sound") markSaved(recording);
    };
  }
}

/**
 * Sets the controls that make something more of a result. While Computer shows another than was read, nothing can be saved.
 * @param {Take} take
 */
function offerOrders(take) {
  const { outcome } = take, again = (/** @type {Partial<Order>} */ change) => enqueue(take.name, async (signal) => void (await produce({ ...take, ...change }, signal, take)));
  const showChoice = () => {
    $("read-as").hidden = machine.value === outcome.machine;
    find("saves", HTMLFieldSetElement).disabled = take.job === "read" && machine.value !== outcome.machine;
  };
  if (outcome.machine && ![...machine.options].some(({ value }) => value === outcome.machine)) machine.add(new Option(outcome.machine, outcome.machine));
  $("computer").hidden = take.job !== "read";
  $("evidence").textContent = outcome.evidence;
  machine.value = outcome.machine;
  machine.onchange = showChoice;
  showChoice();
  $("read-as").onclick = () => again({ machine: machine.value });
  $("screens").hidden = !outcome.unseen;
  $("screens").onclick = () => again({ screens: true });
  $("make-fast").hidden = !outcome.canBeFast;
  $("make-fast").onclick = () => {
    const name = `${stemOf(take.name)} fast`, files = [{ path: `${name}.tap`, file: outcome.tap ?? new Blob() }];
    enqueue(name, async (signal) => void (await produce({ job: "master", name, files }, signal)), "No fast tape could be made");
  };
  $("remove").onclick = () => remove(take);
}

/**
 * Makes a report part of this page: the verdict is given above it, the titles come first, and the page scrolls as one.
 * @param {Document} report
 * @param {Take} take
 */
function fit(report, take) {
  const programs = report.getElementById("programs-section"), facts = report.querySelector(".facts");
  if (programs && facts) {
    programs.append(facts);
    report.querySelector("header")?.replaceWith(programs);
  }
  report.querySelector("h1")?.remove();
  report.body.style.cssText = "padding: 0; max-width: none; overflow: hidden; display: flow-root";
  new ResizeObserver(() => (frame.style.height = `${report.body.offsetHeight}px`)).observe(report.body);
  for (const link of report.querySelectorAll("a")) {
    link.onclick = (event) => {
      event.preventDefault();
      const href = link.getAttribute("href") ?? "", name = decodeURIComponent(href.slice("./".length));
      if (href.startsWith("#")) report.getElementById(href.slice(1))?.scrollIntoView();
      else if (take.outcome.taps?.[name]) save(take.outcome.taps[name], name);
    };
  }
  for (const type of ["dragover", "drop"]) {
    report.addEventListener(type, (event) => {
      event.preventDefault();
      dispatchEvent(new DragEvent(type, { dataTransfer: /** @type {DragEvent} */ (event).dataTransfer }));
    });
  }
}
