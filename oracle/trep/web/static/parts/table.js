// Tables that show one page of a list at a time. A column is { title, cell(item, all), class }.

import { afterPause, element, fill, latestOnly, whenChanged } from "../dom.js";
import { count } from "../format.js";
import { empty } from "./blocks.js";

export function table(columns, items) {
  const head = columns.map((column) => element("th", { scope: "col", class: column.class }, column.title));
  const cells = (item) => columns.map((column) => element("td", { class: column.class }, column.cell(item, items)));
  const rows = items.map((item) => element("tr", {}, cells(item)));
  return element("table", {}, element("thead", {}, element("tr", {}, head)), element("tbody", {}, rows));
}

export function searchBox(purpose, changed) {
  const words = { placeholder: purpose, "aria-label": purpose };
  return element("input", {
    type: "search",
    maxlength: 256,
    spellcheck: "false",
    ...words,
    oninput: afterPause(changed),
  });
}

/** `load({ offset, limit, search })` gives { total, items }. With `searchFor`, the result has a `search` box. */
export function pagedTable({ load, columns, nothing, size = 10, searchFor }) {
  const content = element("div", {}, empty("Loading…"));
  const search = searchFor && searchBox(searchFor, () => turnTo(0));
  let offset = 0;

  const draw = whenChanged((page, failure) => {
    if (failure) fill(content, empty(failure));
    else if (!page.total) fill(content, empty(page.searched ? "No name or address matches that." : nothing));
    else fill(content, table(columns, page.items), page.total > size && pager(page.total));
  });

  const refresh = latestOnly(
    async () => {
      const page = await load({ offset, limit: size, ...(search && { search: search.value }) });
      return { ...page, offset, searched: Boolean(search?.value) };
    },
    (page) => (offset && !page.items.length ? turnTo(0) : draw(page)),
    (error) => draw(null, error.message),
  );

  function turnTo(first) {
    offset = first;
    refresh();
  }

  // A button at the end of the list is only marked as disabled, so that it keeps the focus.
  function pager(total) {
    const turn = (words, first) => {
      const exists = first >= 0 && first < total;
      return element("button", { "aria-disabled": String(!exists), onclick: () => exists && turnTo(first) }, words);
    };
    const place = `${count(offset + 1)}–${count(Math.min(offset + size, total))} of ${count(total)}`;
    const turns = [turn("Previous", offset - size), turn("Next", offset + size)];
    return element("div", { class: "pager" }, element("span", {}, place), turns);
  }

  return { content, search, refresh };
}

/** A `load` for a list that is already here. */
export function from(list) {
  return ({ offset, limit }) => ({ total: list().length, items: list().slice(offset, offset + limit) });
}
