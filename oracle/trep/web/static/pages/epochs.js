// Each epoch's report, and whether this node arrives at the same.

import { get } from "../api.js";
import { element } from "../dom.js";
import { count } from "../format.js";
import { coins, countdown } from "../game.js";
import { badge, card, epochLink, heading, hint } from "../parts/blocks.js";
import { contestCards } from "../parts/contests.js";
import { panelCard } from "../parts/panel.js";
import { pagedTable } from "../parts/table.js";

const STATES = {
  "no outcomes yet": "No outcomes yet",
  void: "Void: no outcomes came",
  running: "Running, outcomes are in",
  unreported: "Waiting for the oracles",
  pending: "Open to challenge",
  final: "Final",
};

const COLUMNS = [
  { title: "Epoch", class: "rank", cell: ({ epoch }) => epochLink(epoch, count(epoch)) },
  { title: "Report", cell: state },
  {
    title: "This node",
    cell: (epoch) => [
      check(epoch),
      element(
        "div",
        { class: "fault" },
        epoch.differences.map((fault) => hint(`Here ${fault}.`)),
      ),
    ],
  },
  {
    title: "Performed",
    class: "number wide-only",
    cell: ({ performed, servers }) => servers !== null && `${count(performed)} of ${count(servers)}`,
  },
  { title: "Rewards so far", class: "number wide-only", cell: ({ total }) => total && coins(total) },
  { title: "Proofs", class: "number wide-only", cell: (epoch) => epoch.has_tree && treeLink(epoch) },
];

export function epochsPage() {
  const epochs = pagedTable({
    load: (window) => get("api/epochs", window),
    columns: COLUMNS,
    nothing: "Epoch 0 only collects members and endorsements. Play begins with epoch 1.",
    size: 25,
  });
  const [contests, panel] = [contestCards(), panelCard()];
  return {
    title: "Epochs",
    content: [
      heading("Epochs", "Oracles report each epoch. This node works it out again from the chain alone, and compares."),
      contests.content,
      card({ title: "Reports", lead: "An epoch opens to its scores, outcomes and votes." }, epochs.content),
      panel.content,
    ],
    refresh: () => [contests, epochs, panel].forEach((part) => part.refresh()),
  };
}

export function check({ agrees }) {
  if (agrees === null) return null;
  return agrees ? badge("good", "Recomputed") : badge("bad", "Differs");
}

export function state(epoch) {
  const uncovered = epoch.covered === false && ", not covered by the fund";
  return [STATES[epoch.state], epoch.final_from && [" for ", countdown(epoch.final_from)], uncovered];
}

export function treeLink({ epoch }) {
  const words = `tree.json of epoch ${epoch}`;
  return element(
    "a",
    { href: `api/epochs/${epoch}/tree.json`, download: "tree.json", "aria-label": words },
    "tree.json",
  );
}
