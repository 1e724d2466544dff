// The one place where the page says what is happening, and the buttons whose failures end up there.

import { element, fill } from "../dom.js";

const GOOD_NEWS_STAYS = 8000;

const notice = document.getElementById("notice");
let timer;

/** `tone` is good, bad or waiting. Only good news leaves by itself. */
export function tell(tone, sentence) {
  clearTimeout(timer);
  const close = element("button", { class: "quiet icon", "aria-label": "Dismiss", onclick: dismiss }, "×");
  fill(notice, element("div", { class: tone }, element("p", {}, sentence), close));
  if (tone === "good") timer = setTimeout(dismiss, GOOD_NEWS_STAYS);
}

export function dismiss() {
  fill(notice);
}

/** A button that ignores a second press until its work is done. */
export function action(words, work, attributes = {}) {
  const button = element("button", { type: "button", ...attributes, onclick: press }, words);
  async function press() {
    if (button.ariaBusy || button.ariaDisabled === "true") return;
    button.ariaBusy = "true";
    try {
      await work();
    } catch (error) {
      tell("bad", error.message);
    }
    button.ariaBusy = null;
  }
  return button;
}
