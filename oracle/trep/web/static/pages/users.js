// Everyone who may endorse.

import { get } from "../api.js";
import { element } from "../dom.js";
import { count } from "../format.js";
import { game } from "../game.js";
import { card, heading, who } from "../parts/blocks.js";
import { pagedTable } from "../parts/table.js";

const COLUMNS = [
  { title: "User", class: "subject", cell: (user) => who(user) },
  { title: "Weight", class: "number", cell: (user) => count(user.weight) },
  {
    title: "Endorsements",
    class: "number",
    cell: (user) => (user.endorses ? count(user.endorses) : element("small", {}, "None")),
  },
];

export function usersPage() {
  const users = pagedTable({
    load: (window) => get("api/members", { role: "user", ...window }),
    columns: COLUMNS,
    nothing: game.staked ? "Nobody has staked yet." : "The registrar has not admitted any users yet.",
    size: 25,
    searchFor: "Search users",
  });
  const entry = game.staked
    ? "Anyone may join by staking, and weighs what they stake."
    : "A registrar admits the users.";
  return {
    title: "Users",
    content: [heading("Users", entry), card({ title: "In the next epoch", tool: users.search }, users.content)],
    refresh: users.refresh,
  };
}
