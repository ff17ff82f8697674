// The list of the user's recordings. It is changed in place, so that it keeps the user's focus and what they type.

import { $, find, make, save, say } from "page/dom.js";
import * as recordings from "page/kept.js";
import { enqueue, refresh, waiting } from "page/queue.js";
import { secondsOf } from "page/sound.js";
import * as store from "page/store.js";
import { clock, messageOf } from "page/words.js";

const details = find("kept", HTMLDetailsElement);

/** One recording in the list. */
class Row {
  #about = make("p", {});
  #warning = make("p", { className: "warning" });
  #failure = make("p", { className: "warning", role: "alert", hidden: true });
  #name = make("input", { placeholder: "Name it", oninput: () => this.#rename() });
  #buttons = [
    make("button", { onclick: () => this.#read() }, "Read"),
    make("button", { onclick: () => this.#attempt("saved", () => this.#save()) }, "Save as WAV"),
    make("button", { onclick: () => this.#attempt("deleted", () => this.#delete()) }, "Delete"),
  ];
  element = make("li", {}, this.#about, this.#warning, this.#failure,
    make("div", { className: "row buttons" }, this.#name, ...this.#buttons));

  /** @param {Kept} kept */
  constructor(kept) {
    this.kept = kept;
  }

  get #start() {
    return new Date(this.kept.id).toLocaleString();
  }

  get #when() {
    return `${this.#start}, ${clock(secondsOf(this.kept, this.kept.bytes))} long`;
  }

  /**
   * @param {Kept} kept
   * @param {boolean} isInUse by another tab
   */
  update(kept, isInUse) {
    this.kept = kept;
    this.#about.replaceChildren(make("b", {}, contentsOf(kept)), ` · ${isInUse ? this.#start : this.#when}`);
    const warning = `${recordings.heldWarning(kept.id)} ${recordings.lacksOf(kept)}`.trim();
    say(this.#warning, isInUse ? "Another tab is using it." : warning);
    const isTyping = document.hasFocus() && document.activeElement === this.#name;
    if (!isTyping) this.#name.value = kept.name ?? "";
    for (const control of [this.#name, ...this.#buttons]) {
      control.disabled = isInUse;
      control.ariaLabel = `${control.textContent || "Name"}: ${this.#when}`;
    }
  }

  focus() {
    const [first] = this.#buttons;
    (first.disabled ? details.querySelector("summary") : first)?.focus();
  }

  async #rename() {
    await recordings.setName(this.kept, this.#name.value.trim());
    refresh();
  }

  #read() {
    enqueue(recordings.nameOf(this.kept), async (signal) => {
      await recordings.readRecording(await recordings.load(this.kept.id), signal);
    });
  }

  async #save() {
    const { kept, sound } = await recordings.load(this.kept.id);
    save(sound, recordings.nameOf(kept));
    recordings.markSaved(kept.id);
  }

  async #delete() {
    const called = this.kept.name ? `“${this.kept.name}”, ` : "";
    if (!confirm(`Delete ${called}the recording of ${this.#when}? This cannot be undone.`)) return;
    await recordings.discard(this.kept.id);
  }

  /**
   * @param {string} done what the action does, as in "saved"
   * @param {() => Promise<void>} action
   */
  async #attempt(done, action) {
    if (this.element.ariaBusy === "true") return;
    this.element.ariaBusy = "true";
    say(this.#failure, "");
    say($("kept-gone"), "");
    await action().catch((error) => {
      const place = error instanceof store.Gone ? $("kept-gone") : this.#failure; // The row itself is about to go.
      say(place, `It could not be ${done}. ${messageOf(error)}`);
    });
    this.element.ariaBusy = "false";
    await refresh();
  }
}

/** @param {Kept} kept */
function contentsOf(kept) {
  if (!kept.verdict) return "Not read yet";
  if (kept.verdict === "damaged") return kept.contents ?? ""; // They count the damaged titles.
  return `${kept.contents}: ${recordings.isIncomplete(kept) ? "incomplete" : kept.verdict}`;
}

/**
 * They are kept by the ids of their recordings.
 * @type {Map<number, Row>}
 */
const rows = new Map();

/**
 * Whether there was room for the list when it was last drawn. It is opened or folded only when that changes.
 * @type {boolean | undefined}
 */
let hadRoom;

/** @param {boolean} hasRoom whether no result is on show */
export async function renderKeptList(hasRoom) {
  if (waiting.length > 0) {
    details.hidden = true;
    say($("kept-gone"), "");
    return;
  }
  const [all, inUse, isPersistent] = await Promise.all([recordings.allKept(), store.inUse(), store.isPersistent()]);
  dropRows(all);
  for (const [i, kept] of all.entries()) {
    const row = rows.get(kept.id) ?? new Row(kept);
    if (!rows.has(kept.id)) $("kept-list").insertBefore(row.element, $("kept-list").children[i] ?? null);
    rows.set(kept.id, row);
    row.update(kept, inUse.includes(kept.id));
  }
  details.hidden = all.length === 0 || waiting.length > 0;
  if (hasRoom !== hadRoom) details.open = hasRoom || recordings.holdsUnsaved();
  hadRoom = hasRoom;
  $("kept-count").textContent = String(all.length);
  $("kept-risk").hidden = isPersistent;
}

/**
 * Removes the rows of recordings that are gone. If one has the focus, that passes to its neighbour.
 * @param {Kept[]} all those that are left, in the order of the list
 */
function dropRows(all) {
  for (const [id, row] of rows) {
    if (all.some((kept) => kept.id === id)) continue;
    if (row.element.contains(document.activeElement)) focusBeside(id, all);
    row.element.remove();
    rows.delete(id);
  }
}

/**
 * Gives the focus to the row below a recording's, or else to the last. With no row left, it goes to Record.
 * @param {number} id
 * @param {Kept[]} all those that are left, in the order of the list
 */
function focusBeside(id, all) {
  const neighbour = all.find((kept) => kept.id < id) ?? all.at(-1);
  const row = neighbour && rows.get(neighbour.id);
  if (row) row.focus();
  else $("record").focus();
}

// Another tab may change the recordings. One that crashes sends no word, so they are also listed on coming back.
store.onChange(refresh);
addEventListener("focus", () => refresh());
document.addEventListener("visibilitychange", () => refresh());
