// Shows the command's own report, or an archive's catalogue, as a part of this page.

import { find, save } from "page/dom.js";
import { acceptDrops } from "page/drop.js";

const frame = find("report", HTMLIFrameElement);

/**
 * Resolves once the report is drawn.
 * @param {Outcome} outcome
 */
export async function showReport({ report, taps }) {
  if (!report) return;
  frame.srcdoc = await report.text();
  await new Promise((resolve) => frame.addEventListener("load", resolve, { once: true }));
  if (!frame.contentWindow || !frame.contentDocument) return;
  acceptDrops(frame.contentWindow);
  fit(frame.contentDocument);
  followLinks(frame.contentDocument, taps ?? {});
}

/**
 * The verdict is given above a report, so here its titles come first. The page scrolls as one.
 * @param {Document} report
 */
function fit(report) {
  const programs = report.getElementById("programs-section");
  const facts = report.querySelector(".facts");
  if (programs && facts) {
    programs.append(facts);
    report.querySelector("header")?.replaceWith(programs);
  }
  report.querySelector("h1")?.remove();
  report.body.style.cssText = "padding: 0; max-width: none; overflow: hidden; display: flow-root";
  new ResizeObserver(() => (frame.style.height = `${report.body.offsetHeight}px`)).observe(report.body);
}

/**
 * A catalogue links to places in itself, and to the TAPs beside it.
 * @param {Document} report
 * @param {Record<string, Blob>} taps
 */
function followLinks(report, taps) {
  for (const link of report.querySelectorAll("a")) {
    link.onclick = (event) => {
      event.preventDefault();
      const href = link.getAttribute("href") ?? "";
      const name = decodeURIComponent(href.slice("./".length));
      if (href.startsWith("#")) report.getElementById(href.slice(1))?.scrollIntoView();
      else if (taps[name]) save(taps[name], name);
    };
  }
}
