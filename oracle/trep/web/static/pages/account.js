// One account: as a server, who backs it; as a user, whom it backs and where its rewards came from.

import { get } from "../api.js";
import { element, fill, latestOnly, whenChanged } from "../dom.js";
import { count, fraction, percent } from "../format.js";
import { coins, game, potsAsCoins } from "../game.js";
import { badge, card, empty, epochLink, figure, figures, heading, name, outcome, who } from "../parts/blocks.js";
import { shareBar } from "../parts/charts.js";
import { accountRecord } from "../parts/earnings.js";
import { profileCard } from "../parts/profiles.js";
import { from, pagedTable } from "../parts/table.js";
import { wishToEndorse } from "../wallet/wish.js";

const EARNED = {
  title: "Earned",
  class: "number",
  cell: ({ share, performed }) => (performed ? potsAsCoins(share) : outcome(false)),
};

export function accountPage(address = "") {
  const path = `api/accounts/${encodeURIComponent(address)}`;
  const content = element("div", { class: "stack" }, empty("Loading…"));
  let account;

  const asServer = [backers(path), history(path)];
  const asUser = [endorsements(() => account.vector), sources(path)];
  const record = accountRecord(path);
  const draw = whenChanged((failure) => {
    if (failure) return fill(content, heading("Account"), empty(failure));
    const isServer = account.server_index !== null || account.recent.length > 0;
    const isUser = account.user_index !== null;
    const cards = [...(isServer ? asServer : []), ...(isUser ? asUser : [])];
    fill(
      content,
      element(
        "div",
        { class: "titled" },
        heading(name(account), badge("role", roles(account)), element("code", {}, account.address)),
        account.server_index !== null &&
          element("button", { class: "primary", onclick: () => wishToEndorse(account) }, "Endorse"),
      ),
      element("div", { class: "card" }, summary(account)),
      record.notices,
      profileCard(account.address),
      record.content,
      element(
        "div",
        { class: "pair" },
        cards.map((each) => each.content),
      ),
    );
    for (const each of [record, ...cards]) each.refresh();
  });
  const refresh = latestOnly(
    () => get(path),
    (fresh) => draw(null, (account = fresh), game.revision),
    (error) => account || draw(error.message),
  );
  return { title: "Account", content, refresh };
}

export function sources(path) {
  return listCard("Where the rewards came from", "The share of each server's pot, in the last final epoch.", {
    load: (window) => get(`${path}/sources`, window),
    columns: [
      { title: "Server", class: "subject", cell: (server) => who(server) },
      { title: "Share", class: "number", cell: ({ share }) => percent(share) },
      EARNED,
    ],
    nothing: "No endorsement has reached a server in a final epoch.",
  });
}

function backers(path) {
  return listCard("Who backs it", "Directly or through other users, in the last final epoch.", {
    load: (window) => get(`${path}/backers`, window),
    columns: [
      { title: "User", class: "subject", cell: (user) => who(user) },
      { title: "Contribution", class: "number", cell: ({ share }) => percent(share) },
      { ...EARNED, cell: ({ share, performed }) => potsAsCoins(performed ? share : 0) },
    ],
    nothing: "No endorsement has reached it in a final epoch.",
  });
}

function history(path) {
  const highest = (shown) => Math.max(...shown.map(({ score }) => fraction(score)));
  return listCard("History", "It earns a pot for each epoch in which it performs.", {
    load: (window) => get(`${path}/history`, window),
    columns: [
      { title: "Epoch", class: "rank", cell: ({ epoch }) => epochLink(epoch, count(epoch)) },
      { title: "Reputation", class: "number", cell: ({ score }, shown) => shareBar(fraction(score), highest(shown)) },
      { title: "Outcome", class: "number", cell: ({ performed }) => outcome(performed) },
    ],
    nothing: "It has not been in a final epoch yet.",
  });
}

function endorsements(vector) {
  const role = (entry) => (entry.index === null ? "has left" : entry.role);
  return listCard("Whom it backs", "Its endorsements for the next epoch.", {
    load: from(vector),
    columns: [
      { title: "Endorsed", class: "subject", cell: (entry) => who(entry, { role: role(entry) }) },
      { title: "Share", class: "number", cell: ({ ppm }, shown) => shareBar(ppm / 1e6, shown[0].ppm / 1e6) },
    ],
    nothing: "It endorses nobody.",
  });
}

function listCard(title, lead, settings) {
  const list = pagedTable(settings);
  return { content: card({ title, lead }, list.content), refresh: list.refresh };
}

function roles(account) {
  if (account.user_index === null) return account.server_index === null ? "Not a member" : "Server";
  return account.server_index === null ? "User" : "Server and user";
}

function summary(account) {
  const rank = account.rank && `Rank ${count(account.rank)} of ${count(game.servers)}`;
  return figures(
    rank && figure("Reputation", percent(fraction(account.recent[0].score)), rank),
    account.weight > 0 && figure("Weight", count(account.weight), "As a user"),
    figure("Earned so far", coins(account.cumulative), lastEarned(account)),
    figure("Unclaimed", coins(account.claimable), `${coins(account.balance)} in the wallet`),
    uncovered(account),
  );
}

export function uncovered(account) {
  return account.uncovered !== "0" && figure("Not covered yet", coins(account.uncovered), "Paid once the fund has it");
}

export function lastEarned(account) {
  return account.epoch ? `${coins(account.last_earned)} in epoch ${count(account.epoch)}` : `No epoch ${game.fund ? "can be claimed" : "is final"} yet`;
}
