// A commitment that is waiting to be revealed.

import { element, fill } from "../dom.js";
import { countdown, game, isRevealing } from "../game.js";
import { card, row, warning } from "../parts/blocks.js";
import { action, tell } from "../parts/notice.js";
import { downloadButton, vectorTable } from "./endorsing.js";
import { restore, unseal } from "./secrets.js";
import { sign } from "./signing.js";

export function commitmentCard({ commitment }) {
  const body = element("div", { class: "body" });
  const lead = isRevealing()
    ? ["Reveal it within ", countdown(game.epoch_ends), `, or you sit out epoch ${game.epoch + 1}.`]
    : ["Come back to reveal it in ", countdown(game.reveal_starts), ", and before this epoch ends."];

  function draw() {
    const kept = unseal(commitment);
    if (!kept) return fill(body, warning("This browser does not hold its secret."), filePicker());
    const button = action("Reveal", () => reveal(kept), { class: "primary", "aria-disabled": String(!isRevealing()) });
    fill(body, vectorTable(kept.listing), row(button, downloadButton(kept.secret)));
  }

  function filePicker() {
    const onchange = ({ target }) =>
      restore(target.files[0], commitment).then(draw, (error) => tell("bad", error.message));
    return element("label", { class: "row" }, "Load the secret's file", element("input", { type: "file", onchange }));
  }

  draw();
  return card({ title: "Your sealed endorsement", lead }, body);
}

function reveal({ secret, listing }) {
  return sign({
    wish: { action: "reveal", vector: secret.vector, salt: secret.salt },
    title: "Reveal",
    summary: `This makes what you committed to public. It counts from epoch ${secret.epoch + 1} on.`,
    details: vectorTable(listing),
    done: () => `Revealed; it counts from epoch ${secret.epoch + 1} on.`,
  });
}
