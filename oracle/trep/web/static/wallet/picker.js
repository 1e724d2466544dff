// Finds members to add to a draft.

import { get } from "../api.js";
import { element, fill, latestOnly } from "../dom.js";
import { fraction, label, percent } from "../format.js";
import { hint, who } from "../parts/blocks.js";
import { searchBox } from "../parts/table.js";

const ASKED = 50;
const SHOWN = 6;

/** `has(entry)` says whether the draft holds it already, and `add(entries)` puts it there. */
export function picker({ has, add }) {
  const found = element("div", { class: "candidates" });
  const refresh = latestOnly(
    () => get("api/members", { search: search.value, limit: ASKED }),
    ({ total, items }) => {
      const buttons = items.map(candidate).filter(Boolean).slice(0, SHOWN);
      const none = total ? "Search for a name or an address to find others." : "No name or address matches that.";
      fill(found, buttons.length ? buttons : hint(none));
    },
    (error) => fill(found, hint(error.message)),
  );
  const search = searchBox("Find a server or user to add", refresh);

  // An account in both roles is endorsed in each, with equal weight.
  function candidate(member) {
    const roles = ["server", "user"].map((role) => ({ ...member, role, index: member[`${role}_index`] }));
    const missing = () => roles.filter((entry) => entry.index !== null && !has(entry));
    if (!missing().length) return null;
    return element(
      "button",
      { "aria-label": `Add ${label(member)}`, onclick: () => missing().length && add(missing()) },
      who(member, {
        linked: false,
        role: missing()
          .map(({ role }) => role)
          .join(" and "),
      }),
      member.rank && element("small", {}, percent(fraction(member.recent[0].score))),
      element("span", { class: "plus" }, "+"),
    );
  }

  return { content: element("div", { class: "picker" }, search, found), search, refresh };
}
