// The proposals before a referee, and their duels as they narrow.

import { get } from "../api.js";
import { element, fill, latestOnly, whenChanged } from "../dom.js";
import { amount, count, duration, shorten } from "../format.js";
import { countdown, game } from "../game.js";
import { badge, card, hint } from "./blocks.js";
import { bar } from "./charts.js";
import { table } from "./table.js";

const MOST_ROWS = 25;

const PROPOSALS = [
  { title: "#", class: "rank", cell: (proposal, all) => all.indexOf(proposal) + 1 },
  { title: "Proposer", cell: ({ proposer }) => element("span", { title: proposer }, shorten(proposer)) },
  { title: "This node", cell: ({ agrees }) => (agrees ? badge("good", "Recomputed") : badge("bad", "Differs")) },
  { title: "Bond", class: "number", cell: ({ live }) => (live ? "At stake" : "Lost") },
];

const DUELS = [
  {
    title: "Duel",
    class: "rank",
    cell: ({ mover, waiter }) => `${Math.min(mover, waiter) + 1} v ${Math.max(mover, waiter) + 1}`,
  },
  { title: "State", cell: standing },
  {
    title: "Steps in dispute",
    class: "number wide-only",
    cell: ({ state, steps }) => state === "running" && count(BigInt(steps)),
  },
  {
    title: "Moves",
    class: "number",
    cell: ({ moves, most_moves }) =>
      element("span", { class: "share" }, bar(moves / most_moves), element("span", {}, `${moves} of ${most_moves}`)),
  },
];

export function contestCards() {
  const content = element("div", { class: "cards" });
  const draw = whenChanged((contests) => fill(content, contests.map(contestCard)));
  const keep = () => {}; // The page's own warning says when the node cannot be reached.
  return { content, refresh: latestOnly(() => get("api/contests"), draw, keep) };
}

function contestCard({ epoch, closes, bond, proposals, duels, awaits_parent }) {
  const closing = closes > game.now ? ["Entry closes in ", countdown(closes), "."] : "Entry has closed.";
  const entry = awaits_parent ? "Entry stays open until after the epoch before it is final." : closing;
  const lead = [`Each proposal has a bond of ${amount(bond, 18)} ETH, and loses it with a duel. `, entry];
  const cut = Math.max(proposals.length, duels.length) > MOST_ROWS;
  return card(
    { title: `Before the referee: epoch ${count(epoch)}`, lead },
    table(PROPOSALS, proposals.slice(0, MOST_ROWS)),
    duels.length > 0 && table(DUELS, duels.slice(0, MOST_ROWS)),
    cut && element("footer", {}, hint("These are the first. ", element("a", { href: "api/contests" }, "See them all"))),
  );
}

function standing({ state, mover, waiter, deadline, reserve }) {
  const [first, second] = [mover + 1, waiter + 1];
  if (state === "running" && deadline > game.now) {
    return [
      `Proposal ${first} to move within `,
      countdown(deadline),
      hint(`Proposal ${second} has ${duration(reserve)} left`),
    ];
  }
  const words = {
    running: `Proposal ${first} is out of time`,
    refuted: `Proposal ${first} refuted ${second} with one step on the chain`,
    "timed out": `Proposal ${first} lost on time`,
    decided: "Decided",
    void: "Void: one side lost elsewhere",
  };
  return words[state];
}
