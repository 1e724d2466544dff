// Signs a vector: openly, or in a sealed game as a commitment.

import { element } from "../dom.js";
import { game } from "../game.js";
import { hint, who } from "../parts/blocks.js";
import { action } from "../parts/notice.js";
import { table } from "../parts/table.js";
import { commitmentOf, download, seal } from "./secrets.js";
import { sign } from "./signing.js";

const SEEN_EARLY =
  "The relayer, and the node that serves this page, see your endorsements before other users can. " +
  "If the relayer does not reveal them and neither do you, you sit out an epoch.";

const COLUMNS = [
  { title: "Endorsed", class: "subject", cell: (entry) => who(entry, { linked: false, role: entry.role }) },
  { title: "Share", class: "number", cell: ({ ppm }) => `${ppm / 10_000}%` },
];

export function signVector(user, vector, entries) {
  const listing = entries.map(({ address, name, role, ppm }) => ({ address, name, role, ppm }));
  return game.reveal_starts === null ? endorse(vector, listing) : commit(user, vector, listing);
}

export function vectorTable(listing) {
  const heaviestFirst = listing.toSorted((one, other) => other.ppm - one.ppm);
  return listing.length > 0 && element("div", { class: "excerpt" }, table(COLUMNS, heaviestFirst));
}

export function downloadButton(secret) {
  return action("Download the secret", () => download(secret));
}

function endorse(vector, listing) {
  const effect = listing.length ? "These replace your endorsements" : "You will endorse nobody, and earn nothing,";
  return sign({
    wish: { action: "endorse", vector },
    gasless: { moves: [{ kind: "Endorsement", vector }] },
    title: listing.length ? "Endorse" : "Withdraw your endorsements",
    summary: `${effect} from epoch ${game.epoch + 1} on, until you change them.`,
    details: vectorTable(listing),
    done: () => `${listing.length ? "Endorsed" : "Withdrawn"}, from epoch ${game.epoch + 1} on.`,
  });
}

function commit(user, vector, listing) {
  const secret = seal(user, vector, listing);
  const backup = hint("The secret that opens it is stored in this browser. Keep a copy to reveal from anywhere else.");
  const sealed = { epoch: secret.epoch, commitment: commitmentOf(secret) };
  return sign({
    wish: { action: "commit", ...sealed },
    gasless: {
      epoch: secret.epoch,
      moves: [
        { kind: "Commitment", ...sealed },
        { kind: "Reveal", vector, salt: secret.salt },
      ],
      summary: `You sign a commitment and its reveal, and need not come back. It counts from epoch ${secret.epoch + 1} on.`,
      caution: SEEN_EARLY,
      done: () => "Committed. The relayer will reveal it, so you can close this page.",
    },
    title: listing.length ? "Commit" : "Commit to endorsing nobody",
    summary: `Only a hash is sent now. Reveal it before this epoch ends, or you sit out epoch ${secret.epoch + 1}.`,
    details: [vectorTable(listing), element("div", { class: "aside" }, backup, downloadButton(secret))],
    done: () => "Committed. Come back to reveal before this epoch ends.",
  });
}
