// A modal question. The browser's own dialog keeps the focus inside it, and closes on Escape.

import { element } from "../dom.js";

/** `content(answer)` builds the body. Resolves to what `answer` was given, or to undefined if it was closed. */
export function ask(title, content) {
  return new Promise((resolve) => {
    let given;
    const answer = (value) => {
      given = value;
      dialog.close();
    };
    const closed = () => {
      dialog.remove();
      resolve(given);
    };
    const close = element("button", { class: "quiet icon", "aria-label": "Close", onclick: () => answer() }, "×");
    const header = element("header", {}, element("h2", {}, title), close);
    const dialog = element("dialog", { "aria-label": title, onclose: closed }, header, content(answer));
    document.body.append(dialog);
    dialog.showModal();
  });
}
