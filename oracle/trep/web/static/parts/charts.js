// Reputation and outcomes as pictures. Each has its numbers in words too. Histories arrive newest first.

import { element, svg } from "../dom.js";
import { fraction, percent } from "../format.js";

export function bar(part) {
  return element("span", { class: "bar", "aria-hidden": "true", "--part": Math.min(part, 1) || 0 });
}

export function shareBar(share, largest = 1) {
  return element("span", { class: "share" }, bar(share / largest), element("span", {}, percent(share)));
}

/** The range is never under a fifth of the highest score, so that a steady server draws a steady line. */
export function trend(history) {
  if (history.length < 2) return null;
  const shares = history.map(({ score }) => fraction(score)).reverse();
  const [low, high] = [Math.min(...shares), Math.max(...shares)];
  const range = Math.max(high - low, high / 5) || 1;
  const points = shares.map((share, step) => [
    3 + (84 * step) / (shares.length - 1),
    13 - (20 * (share - (low + high) / 2)) / range,
  ]);
  const [cx, cy] = points.at(-1);
  const words = `From ${percent(shares[0])} to ${percent(shares.at(-1))} in ${shares.length} epochs`;
  return svg(
    "svg",
    { class: "trend", viewBox: "0 0 90 26", role: "img" },
    svg("title", {}, words),
    svg("polyline", { points: points.join(" ") }),
    svg("circle", { cx, cy, r: 2.5 }),
  );
}

export function outcomes(history) {
  if (!history.length) return null;
  const words = `Performed in ${history.filter(({ performed }) => performed).length} of the last ${history.length}`;
  const marks = history.map(({ epoch, performed }) => {
    const state = performed ? "performed" : "failed";
    return element("i", { class: state, title: `Epoch ${epoch}: ${state}` });
  });
  return element("span", { class: "outcomes", role: "img", "aria-label": words }, marks.reverse());
}
