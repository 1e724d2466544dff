// Everyone who may endorse.

import { get } from "../api.js";
import { element } from "../dom.js";
import { count } from "../format.js";
import { game, reward } from "../game.js";
import { card, heading, who } from "../parts/blocks.js";
import { pagedTable } from "../parts/table.js";

const COLUMNS = [
  { title: "User", class: "subject", cell: (user) => who(user) },
  { title: "Weight", class: "number wide-only", cell: (user) => count(user.weight) },
  {
    title: "Endorsements",
    class: "number wide-only",
    cell: (user) => (user.endorses ? count(user.endorses) : element("small", {}, "None")),
  },
  { title: "Last epoch", class: "number", cell: (user) => reward(user.last_earned) },
  { title: "Earned so far", class: "number", cell: (user) => reward(user.cumulative) },
];

export function usersPage() {
  const users = pagedTable({
    load: (window) => get("api/members", { role: "user", order: "earned", ...window }),
    columns: COLUMNS,
    nothing: game.staked ? "Nobody has staked yet." : "The registrar has not admitted any users yet.",
    size: 25,
    searchFor: "Search users",
  });
  const entry = game.staked
    ? "Anyone may join by staking, and weighs what they stake."
    : "A registrar admits the users.";
  const lead = `The next epoch's users, by the ${game.symbol} that they have earned in final epochs.`;
  return {
    title: "Users",
    content: [heading("Users", entry), card({ title: "Earnings", lead, tool: users.search }, users.content)],
    refresh: users.refresh,
  };
}
