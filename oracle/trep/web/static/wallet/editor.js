// The user's draft of its endorsements. A row is an entry with the `input` that holds its weight.

import { element, fill, latestOnly, whenChanged } from "../dom.js";
import { label, percent, toUnits } from "../format.js";
import { game } from "../game.js";
import { card, empty, who } from "../parts/blocks.js";
import { action } from "../parts/notice.js";
import { table } from "../parts/table.js";
import { signVector } from "./endorsing.js";
import { estimate } from "./estimate.js";
import { entriesFor, picker } from "./picker.js";
import { loadRecords, shortRecord } from "./records.js";
import { normalise, targetOf } from "./vector.js";
import { takeWish } from "./wish.js";

const WEIGHT_DECIMALS = 18;
const ONE = 10n ** BigInt(WEIGHT_DECIMALS);
const BAD_WEIGHT = "Each weight must be a number above zero, such as 3, 0.25 or 90%.";
const MIXED = "Beside a percentage, a weight of 1 or less could mean two things; write it as a percentage too.";
const TOO_LATE = "The time to commit is over; you can commit again when the next epoch begins.";

export function editor() {
  let account;
  let rows = [];
  let standing;
  let records = new Map();

  const list = element("div");
  const fault = element("p", { class: "hint", role: "status" });
  const earnings = estimate();
  const rowOf = (entry) => rows.find((row) => targetOf(row) === targetOf(entry));
  const candidates = picker({ has: rowOf, add, self: () => account.address });
  const submit = action("Review and sign", signDraft, { class: "primary" });
  const undo = action("Undo changes", reset, { class: "quiet" });
  const columns = [
    { title: "Endorsed", class: "subject", cell: (row) => [who(row, { linked: false, role: row.role }), row.record] },
    { title: "Weight", class: "number", cell: (row) => row.input },
    { title: "Share", class: "number", cell: (row) => row.share },
    { title: element("span", { class: "unseen" }, "Remove"), class: "tool", cell: removeButton },
  ];

  function newRow({ address, name, role, index }, value) {
    const words = `Weight of ${role} ${label({ address, name })}`;
    const input = element("input", {
      class: "weight",
      inputmode: "decimal",
      "aria-label": words,
      value,
      oninput: recompute,
    });
    return { address, name, role, index, input, share: element("span"), record: element("span") };
  }

  function showRecords() {
    for (const { address, role, record } of rows) fill(record, role === "server" && shortRecord(records.get(address)));
  }

  function removeButton(row) {
    const onclick = () => {
      const position = rows.indexOf(row);
      rows.splice(position, 1);
      redraw();
      (rows[position]?.input ?? candidates.search).focus();
    };
    return element("button", { class: "quiet icon", "aria-label": `Remove ${row.role} ${label(row)}`, onclick }, "×");
  }

  /** A newcomer starts at the average weight, whatever scale the others are on. */
  function add(entries) {
    const weights = rows.map(({ input }) => Number(digits(input))).filter((weight) => weight > 0 && weight < 1e15);
    const average = weights.reduce((sum, weight) => sum + weight, 0) / weights.length;
    const weight = `${Number(average.toFixed(2)) || 1}${rows.some(isPercentage) ? "%" : ""}`;
    rows.push(...entries.filter((entry) => !rowOf(entry)).map((entry) => newRow(entry, weight)));
    redraw();
    rowOf(entries[0]).input.focus();
    rowOf(entries[0]).input.select();
  }

  function reset() {
    rows = account.vector.filter(({ index }) => index !== null).map((entry) => newRow(entry, entry.ppm / 10_000));
    standing = draft().vector;
    redraw();
  }

  function redraw() {
    fill(list, rows.length ? table(columns, rows) : empty("You endorse nobody. Add the servers that you trust."));
    showRecords();
    candidates.refresh();
    recompute();
  }

  /** Null while a weight is no number. The rows start in per cent, so 90% is 90; but beside it, 0.5 is in doubt. */
  function draft() {
    const entries = rows.map((row) => ({ ...row, weight: toUnits(digits(row.input), WEIGHT_DECIMALS) }));
    if (rows.some(isPercentage)) {
      for (const entry of entries) if (!isPercentage(entry) && entry.weight <= ONE) entry.weight = null;
    }
    for (const { input, weight } of entries) input.ariaInvalid = String(!weight);
    return entries.every(({ weight }) => weight) ? normalise(entries) : null;
  }

  function recompute() {
    const made = draft();
    const edited = made?.vector !== standing;
    for (const { share, ppm } of made?.listing ?? rows) fill(share, made ? percent(ppm / 1e6) : "–");
    const hasLeavers = account.vector.some(({ index }) => index === null);
    const areNumbers = rows.every(({ input }) => toUnits(digits(input), WEIGHT_DECIMALS));
    const obstacle = game.timing?.commit_epoch === null ? TOO_LATE : !made && (areNumbers ? MIXED : BAD_WEIGHT);
    fill(
      fault,
      obstacle || (hasLeavers && "Members who have left are dropped from this list; sign to free their share."),
    );
    submit.ariaDisabled = String(Boolean(obstacle) || !(edited || hasLeavers || account.commitment));
    undo.hidden = !edited;
    earnings.update(account.address, made?.vector, edited);
  }

  function signDraft() {
    const { vector, listing } = draft();
    return signVector(account.address, vector, listing);
  }

  function takeRecords(fresh) {
    records = fresh;
    showRecords();
  }

  const resetIfNew = whenChanged(reset);
  const refreshRecords = latestOnly(loadRecords, takeRecords, () => {});
  const refreshIfNew = whenChanged(() => [refreshRecords(), candidates.refresh()]);
  const lead = "Weigh each server by how likely you think it is to perform. Only the proportions count.";
  const footer = element("footer", {}, earnings.content, element("div", { class: "row" }, undo, submit));
  const sides = element("div", { class: "editor" }, element("div", {}, list, fault), candidates.content);
  return {
    content: card({ title: "Endorsements", lead }, sides, footer),
    update(fresh) {
      account = fresh;
      if (account.user_index === null) return;
      resetIfNew(account.vector);
      refreshIfNew(game.last_final?.epoch);
      recompute();
      const wanted = takeWish();
      if (wanted) add(entriesFor(wanted, account.address));
    },
  };
}

const digits = (input) => input.value.replace(/\s*%\s*$/, "");
const isPercentage = ({ input }) => digits(input) !== input.value;
