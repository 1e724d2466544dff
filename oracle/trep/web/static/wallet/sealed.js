// A commitment that is waiting to be revealed.

import { element, fill } from "../dom.js";
import { countdown, game, isRevealing } from "../game.js";
import { card, row, warning } from "../parts/blocks.js";
import { action, tell } from "../parts/notice.js";
import { downloadButton, vectorTable } from "./endorsing.js";
import { heldReveal } from "./relaying.js";
import { restore, unseal } from "./secrets.js";
import { sign } from "./signing.js";

export function commitmentCard({ address, commitment }) {
  const body = element("div", { class: "body" });
  const lead = element("span");
  const duty = isRevealing()
    ? ["Reveal it within ", countdown(game.epoch_ends), `, or you sit out epoch ${game.epoch + 1}.`]
    : ["Come back to reveal it in ", countdown(game.reveal_starts), ", and before this epoch ends."];

  /** A relayer that does not answer may not reveal either, so then the user is told to. */
  async function sayWhoReveals() {
    const held = await heldReveal(address, commitment).catch(() => null);
    if (!["waiting", "sending", "sent"].includes(held?.state)) return fill(lead, duty);
    if (isRevealing()) return fill(lead, "The relayer is revealing it. If this stays, do it yourself. ", duty);
    fill(lead, "The relayer will reveal it in ", countdown(game.reveal_starts), ". You need not come back.");
  }

  function draw() {
    const kept = unseal(commitment);
    if (!kept) return fill(body, warning("This browser does not hold its secret."), filePicker());
    const isTime = mayReveal(kept.secret) || game.timing.needs_block;
    const button = action("Reveal", () => reveal(kept), { class: "primary", "aria-disabled": String(!isTime) });
    fill(body, vectorTable(kept.listing), row(button, downloadButton(kept.secret)));
  }

  function filePicker() {
    const onchange = ({ target }) =>
      restore(target.files[0], commitment).then(draw, (error) => tell("bad", error.message));
    return element("label", { class: "row" }, "Load the secret's file", element("input", { type: "file", onchange }));
  }

  draw();
  sayWhoReveals();
  return card({ title: "Your sealed endorsement", lead }, body);
}

const mayReveal = (secret) => game.timing.reveal_epoch === secret.epoch;

/** An idle chain makes a block only for a transaction. */
function getBlock() {
  return sign({
    wish: { action: "tick" },
    title: "Confirm the time",
    summary: "No block shows yet that it is time to reveal. This empty transaction makes one, and reveals nothing.",
    done: () => "The chain has made a block.",
  });
}

async function reveal({ secret, listing }) {
  if (game.timing.needs_block && !(await getBlock())) return false;
  if (!mayReveal(secret)) throw new Error("By the chain's blocks it is not the time to reveal, so nothing was sent.");
  return sign({
    wish: { action: "reveal", vector: secret.vector, salt: secret.salt },
    gasless: { epoch: secret.epoch, moves: [{ kind: "Reveal", vector: secret.vector, salt: secret.salt }] },
    title: "Reveal",
    summary: `This makes what you committed to public. It counts from epoch ${secret.epoch + 1} on.`,
    details: vectorTable(listing),
    done: () => `Revealed; it counts from epoch ${secret.epoch + 1} on.`,
  });
}
