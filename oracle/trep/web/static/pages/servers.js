// The first page: the epoch, and the servers by reputation.

import { get } from "../api.js";
import { element, fill, whenChanged } from "../dom.js";
import { count, fraction, plural } from "../format.js";
import { coins, countdown, game, isRevealing } from "../game.js";
import { card, figure, figures, heading, who } from "../parts/blocks.js";
import { outcomes, shareBar, trend } from "../parts/charts.js";
import { recordCards } from "../parts/record.js";
import { pagedTable } from "../parts/table.js";
import { trustCard } from "../parts/trust.js";
import { check } from "./epochs.js";

const reputation = (server) => fraction(server.recent[0]?.score ?? 0);

const COLUMNS = [
  { title: "#", class: "rank", cell: (server) => server.rank ?? "–" },
  { title: "Server", class: "subject", cell: (server) => who(server) },
  {
    title: "Reputation",
    class: "number",
    cell: (server, shown) =>
      server.rank ? shareBar(reputation(server), reputation(shown[0])) : element("small", {}, "No score yet"),
  },
  { title: "Trend", class: "wide-only", cell: (server) => trend(server.recent) },
  { title: "Outcomes", class: "number", cell: (server) => outcomes(server.recent) },
];

export function serversPage() {
  const summary = element("div", { class: "card" });
  const summarise = whenChanged(() => fill(summary, figures(clock(), lastReport(), pot(), game.fund && fund())));
  const servers = pagedTable({
    load: (window) => get("api/members", { role: "server", ...window }),
    columns: COLUMNS,
    nothing: "The registrar has not added any servers yet.",
    size: 25,
    searchFor: "Search servers",
  });
  const trust = trustCard();
  const record = recordCards();
  return {
    title: "Servers",
    content: [
      heading("Who is trusted", "Users endorse the servers that they expect to perform, and earn when they are right."),
      summary,
      record.falls,
      card({ title: "Servers", lead: "Ranked as of the last final epoch.", tool: servers.search }, servers.content),
      record.content,
      trust.content,
    ],
    refresh() {
      summarise(game.revision, isRevealing());
      servers.refresh();
      record.refresh();
      trust.refresh();
    },
  };
}

function clock() {
  const reveal =
    game.reveal_starts && (isRevealing() ? "Time to reveal" : ["Reveals open in ", countdown(game.reveal_starts)]);
  const left = [countdown(game.epoch_ends), " left"];
  return figure(`Epoch ${count(game.epoch)}`, left, reveal ?? `Changes count from epoch ${count(game.epoch + 1)}`);
}

function lastReport() {
  const report = game.last_final;
  if (!report) return figure("Last final report", "None yet", "Scores appear when an epoch is final");
  return figure("Last final report", `Epoch ${count(report.epoch)}`, check(report));
}

function fund() {
  const { balance, owed, epochs_left: left } = game.fund;
  return figure("The fund", coins(balance), `Owes ${coins(owed)}${left === null ? "" : `, lasts ${plural(left, "epoch")}`}`);
}

function pot() {
  return figure(
    "Pot for each server",
    coins(game.reward),
    `${plural(game.servers, "server")}, ${plural(game.users, "user")}`,
  );
}
