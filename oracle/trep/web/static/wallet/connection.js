// The masthead's button, and the choice of a wallet.

import { element, fill } from "../dom.js";
import { shorten, tame } from "../format.js";
import { empty, hint } from "../parts/blocks.js";
import { ask } from "../parts/dialog.js";
import { action, dismiss } from "../parts/notice.js";
import { connect, disconnect, offers, onWallet, wallet } from "./wallet.js";

const NO_WALLET = "No wallet was found in this browser. Install one, or open this page in your wallet's own browser.";
const LEAVE = Symbol("disconnect");

export function showConnection() {
  const button = action("Connect", chooseWallet);
  fill(document.getElementById("connection"), button);
  onWallet(() => {
    fill(button, wallet.account ? shorten(wallet.account) : "Connect");
    button.ariaLabel = wallet.account && `Connected as ${shorten(wallet.account)}; change wallet`;
    button.classList.toggle("connected", Boolean(wallet.account));
  });
}

export async function chooseWallet() {
  const choice = await ask("Choose a wallet", (answer) => {
    const list = (sources) =>
      element(
        "div",
        { class: "choices" },
        sources.map((source) => option(source, answer)),
      );
    const [own, demo] = [false, true].map((isDemo) => offers().filter((source) => Boolean(source.demo) === isDemo));
    return [
      own.length > 0 && list(own),
      demo.length > 0 && [hint("The demo's wallets need no extension: the demo signs for them."), list(demo)],
      !offers().length && empty(NO_WALLET),
      wallet.account && element("footer", {}, element("button", { onclick: () => answer(LEAVE) }, "Disconnect")),
    ];
  });
  if (choice === LEAVE) return disconnect();
  if (!choice) return;
  await connect(choice);
  dismiss();
  location.hash = "#/wallet";
}

function option(source, answer) {
  const icon = source.icon?.startsWith("data:image/") && element("img", { src: source.icon, alt: "" });
  const attributes = { "aria-current": String(source === wallet.source), onclick: () => answer(source) };
  return element("button", attributes, icon, element("bdi", { class: "name" }, tame(source.name)));
}
