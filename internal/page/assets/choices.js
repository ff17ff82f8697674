// The choices under a result: its computer, and which titles go on a tape.
//
// While they differ from what was made, nothing can be saved or played. So a tape is always the one that is shown.

import { $, find, make } from "page/dom.js";
import { isPlaying } from "page/player.js";
import { submit } from "page/takes.js";
import { count } from "page/words.js";

const machine = find("machine", HTMLSelectElement);

/** @param {Take} take */
export function showChoices(take) {
  const { outcome } = take;
  const titles = outcome.titles ?? [];
  const boxes = titles.map(({ isChosen }) => make("input", { type: "checkbox", checked: isChosen }));
  const ticked = () => boxes.flatMap((box, i) => (box.checked ? [i] : []));
  const isMachineNew = () => outcome.asks === "computer" || machine.value !== outcome.machine;
  const areTitlesNew = () => boxes.some((box, i) => box.checked !== titles[i].isChosen);

  function update() {
    const isPending = isMachineNew() || areTitlesNew();
    $("titles-count").textContent = `${ticked().length} of ${titles.length}`;
    $("apply").hidden = !isPending && outcome.asks !== "titles";
    $("playing").hidden = !outcome.wav || (isPending && !isPlaying());
    find("apply", HTMLButtonElement).disabled = titles.length > 0 && ticked().length === 0;
    find("saves", HTMLFieldSetElement).disabled = isPending;
  }

  /** @param {boolean} checked */
  function tickAll(checked) {
    for (const box of boxes) box.checked = checked;
    update();
  }

  showMachine(outcome);
  showTitles(outcome, boxes);
  machine.onchange = update;
  $("titles-list").onchange = update;
  $("titles-all").onclick = () => tickAll(true);
  $("titles-none").onclick = () => tickAll(false);
  $("apply").textContent = take.job === "read" ? "Read it again for this computer" : "Make the tape";
  $("apply").onclick = () => {
    const settings = { ...take.settings };
    if (isMachineNew()) settings.machine = machine.value;
    if (areTitlesNew()) settings.titles = ticked();
    const failure = take.job === "master" ? "No tape could be made" : undefined;
    submit({ ...take, settings }, { failure, earlier: take });
  };
  update();
}

/** @param {Outcome} outcome */
function showMachine({ machine: own, evidence }) {
  const isListed = [...machine.options].some(({ value }) => value === own);
  if (own && !isListed) machine.add(new Option(own, own));
  machine.value = own;
  $("computer").hidden = own === "";
  $("evidence").textContent = evidence;
}

/**
 * @param {Outcome} outcome
 * @param {HTMLInputElement[]} boxes one for each title
 */
function showTitles({ titles, asks }, boxes) {
  const details = find("titles", HTMLDetailsElement);
  details.hidden = boxes.length < 2 && asks !== "titles";
  details.open = asks === "titles" || boxes.some((box) => !box.checked);
  const varies = (/** @type {keyof Title} */ key) => new Set(titles?.map((title) => title[key])).size > 1;
  const showsSource = varies("source");
  const showsComputer = varies("computer");
  const rows = (titles ?? []).map(({ label, source, computer, size, status }, i) => {
    const isDamaged = status === "bad" || status === "unsure";
    const facts = [
      size > 0 && count(size, "byte"),
      showsComputer && computer,
      showsSource && source,
      isDamaged && "damaged",
    ];
    const about = make("span", { className: "note" }, facts.filter(Boolean).join(" · "));
    return make("li", {}, make("label", {}, boxes[i], ` ${label || "(no name)"} `, about));
  });
  $("titles-list").replaceChildren(...rows);
}
