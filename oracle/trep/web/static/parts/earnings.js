// An account's record, epoch by epoch: a server's reputation, and what a user's vector earned beside the game's mean.

import { get } from "../api.js";
import { element, fill, latestOnly, whenChanged } from "../dom.js";
import { count, wholePercent } from "../format.js";
import { game, reward } from "../game.js";
import { card, download, empty, epochLink, name, warning } from "./blocks.js";
import { fallsCard } from "./falls.js";
import { plot } from "./plot.js";
import { EPOCHS_DRAWN, reputationPlot } from "./record.js";
import { pagedTable } from "./table.js";

const DELEGATES_CHECKED = 10;
const STATES = { "not final": "Not final", void: "Void" };

const asUser = (show) => (row) => row.weight !== null && show(row);
const COLUMNS = [
  {
    title: "Epoch",
    class: "rank",
    cell: ({ epoch, state }) => [epochLink(epoch, count(epoch)), STATES[state] && element("small", {}, STATES[state])],
  },
  { title: "Earned", class: "number", cell: ({ earned }) => reward(earned) },
  {
    title: "Of the mean",
    class: "number",
    cell: asUser((row) => (Number(row.mean_per_weight) ? wholePercent(row.per_weight / row.mean_per_weight) : "–")),
  },
  { title: "To failed", class: "number", cell: asUser((row) => wholePercent(row.to_failed)) },
  { title: "To no server", class: "number wide-only", cell: asUser((row) => wholePercent(row.to_nobody)) },
  { title: "Backers", class: "number wide-only", cell: asUser((row) => count(row.backers)) },
];

/** `notices` belong at the top of a page. */
export function accountRecord(path) {
  const [notices, content] = [element("div", { class: "stack", hidden: true }), element("div", { hidden: true })];
  const rows = pagedTable({
    load: async (window) => {
      const { total, epochs } = await get(`${path}/record`, window);
      return { total, items: epochs };
    },
    columns: COLUMNS,
  });

  const draw = whenChanged((record, falls) => {
    const [isServer, isUser] = ["score", "weight"].map((field) => record.epochs.some((row) => row[field] !== null));
    const plots = [isServer && reputationPlot([record], falls[0]), isUser && earningsPlot(record.epochs)];
    const lead = isUser && "Whoever endorses this user earns as its vector does, and loses with it.";
    const tool = download(`${path}/record.csv`, "this account's history");
    const body = element("div", { class: "body" }, element("div", { class: "plots" }, plots));
    content.hidden = !record.total;
    fill(content, card({ title: "Track record", lead, tool }, body, isUser && rows.content));
    notices.hidden = !record.turned && !falls.length;
    fill(notices, record.turned && turned(record), falls.length > 0 && fallsCard(falls));
    if (isUser) rows.refresh();
  });
  const refresh = latestOnly(
    () => Promise.all([get(`${path}/record`, { limit: EPOCHS_DRAWN }), get("api/record", { limit: 1 })]),
    ([record, { falls }]) =>
      draw(
        record,
        falls.filter(({ address }) => address === record.address),
      ),
    (error) => {
      if (!content.firstChild) fill(content, card({ title: "Track record" }, empty(error.message)));
      content.hidden = false;
    },
  );
  return { notices, content, refresh };
}

/** Of the users in a standing vector. That is public, so asking about them tells the node nothing. */
export function delegateWarnings(vector) {
  const content = element("div", { class: "stack", hidden: true });
  const draw = whenChanged((records) => {
    content.hidden = !records.length;
    fill(content, records.map(turned));
  });
  const load = () => {
    const delegates = vector().filter(({ role }) => role === "user");
    const recordOf = ({ address }) => get(`api/accounts/${address}/record`, { limit: 1 });
    return Promise.all(delegates.slice(0, DELEGATES_CHECKED).map(recordOf));
  };
  const show = (records) => draw(records.filter((record) => record.turned));
  return { content, refresh: latestOnly(load, show, () => {}) };
}

function turned(record) {
  const link = element("a", { href: `#/accounts/${record.address}` }, name(record));
  return warning(element("span", { class: "turned" }, link, " has turned. ", record.turned.summary));
}

function earningsPlot(epochs) {
  const one = 10 ** game.decimals;
  const points = (field) => epochs.map((row) => ({ epoch: row.epoch, value: row[field] && Number(row[field]) / one }));
  return plot({
    title: `${game.symbol} earned for each unit of weight`,
    words: "Earnings beside the game's mean; the table below has the figures",
    series: [
      { key: "Its vector", points: points("per_weight") },
      { key: "The game's mean", points: points("mean_per_weight") },
    ],
    format: (value) => value.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 3 }),
  });
}
