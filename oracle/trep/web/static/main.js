// Shows the page that the address names, and keeps it in step with the node.
// A page is { title, content, refresh }, and has an `account` if it is drawn for the connected wallet.

import { get } from "./api.js";
import { element, fill, whenChanged } from "./dom.js";
import { count } from "./format.js";
import { countdown, follow, game, isRevealing, onGame } from "./game.js";
import { accountPage } from "./pages/account.js";
import { epochPage } from "./pages/epoch.js";
import { epochsPage } from "./pages/epochs.js";
import { serversPage } from "./pages/servers.js";
import { usersPage } from "./pages/users.js";
import { walletPage } from "./pages/wallet.js";
import { empty, warning } from "./parts/blocks.js";
import { showConnection } from "./wallet/connection.js";
import { findWallets, onWallet, wallet } from "./wallet/wallet.js";

const PAGES = new Map([
  ["", serversPage],
  ["users", usersPage],
  ["epochs", (number) => (number ? epochPage(number) : epochsPage())],
  ["wallet", walletPage],
  ["accounts", accountPage],
]);

const main = document.querySelector("main");
let page;

function missingPage() {
  return { title: "Not found", content: empty("There is no such page."), refresh() {} };
}

function route() {
  const [, name = "", argument] = location.hash.split("/");
  page = (PAGES.get(name) ?? missingPage)(argument);
  document.title = `${page.title} · Game of Trust`;
  for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = link.hash === `#/${name}` ? "page" : null;
  fill(main, page.content);
  page.refresh();
}

function start() {
  route();
  addEventListener("hashchange", () => {
    route();
    scrollTo(0, 0);
    main.focus({ preventScroll: true });
  });
  // A balance can change with nothing new in the game, most likely while its owner was elsewhere.
  addEventListener("focus", () => page.refresh());
  onWallet(() => "account" in page && (page.account === wallet.account ? page.refresh() : route()));
  findWallets();
  showConnection();
  if (game.demo) import("./wallet/demo.js").then((demo) => demo.start());
}

const refreshPage = whenChanged(() => (page ? page.refresh() : start()));

const showWarnings = whenChanged((problem, disputed, late, ofFund) => {
  const wrong = `The chain's report for epoch ${disputed.slice(-5).join(", ")} is not the one that this node computed.`;
  fill(
    document.getElementById("warnings"),
    problem && warning(problem, " What you see may be out of date."),
    disputed.length > 0 && warning(wrong, " ", element("a", { href: "#/epochs" }, "See the epochs")),
    late &&
      warning(
        `Epoch ${late.epoch} has no outcomes yet.`,
        " Unless they are recorded within ",
        countdown(late.void_from),
        ", it is void and pays nobody.",
      ),
    ofFund.map((sentence) => warning(sentence)),
  );
});

onGame(() => {
  showWarnings(game.problem, game.disputed ?? [], game.late, game.fund?.warnings ?? []);
  if (!game.revision) return;
  refreshPage(game.revision, game.problem, isRevealing(), JSON.stringify(game.timing));
  fill(document.getElementById("source"), `Recomputed from chain ${game.chain_id}, up to block ${count(game.block)}`);
});
follow();

get("api/invitation").then(
  ({ contact }) => contact && fill(document.getElementById("contact"), `To be admitted, contact ${contact}`),
  () => {}, // The warnings already say that the node does not answer.
);
