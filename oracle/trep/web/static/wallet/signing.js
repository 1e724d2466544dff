// The way of every transaction: prepared and simulated by the node, shown, signed by the wallet, and awaited.

import { post } from "../api.js";
import { element } from "../dom.js";
import { catchUp, game } from "../game.js";
import { hint, warning } from "../parts/blocks.js";
import { ask } from "../parts/dialog.js";
import { dismiss, tell } from "../parts/notice.js";
import { receiptOf, standing, untilPossible } from "./receipts.js";
import { relay, relayer } from "./relaying.js";
import { announce, chainHex, request, requireNetwork, wallet } from "./wallet.js";

let signing = false;

/**
 * `wish` is the body for `route`, and `done()` the sentence for a success. Resolves to whether it went.
 * `gasless` has the `moves` that do the same through a relayer, the `epoch` that they are for if it may not be the
 * present one, and whichever of the words differ then.
 */
export async function sign({ route = "api/transactions", wish, gasless, ...words }) {
  if (signing) throw new Error("Another transaction is still under way; finish or decline it in your wallet first.");
  signing = true;
  try {
    const from = wallet.account;
    const prepare = () => post(route, { ...wish, account: from });
    await requireNetwork();
    const epochsBehind = game.epoch - (gasless?.epoch ?? game.epoch);
    const deadline = game.epoch_ends - 1 - epochsBehind * (game.epoch_ends - game.epoch_starts);
    const way = gasless && (await relayer()) ? await chooseWay({ ...words, ...gasless }, await relayer()) : "own";
    if (!way) return false;
    if (way === "relayed") {
      await relay(from, gasless.moves, deadline);
    } else {
      const transactions = await prepare();
      dismiss();
      if (!(await review(words, transactions))) return false;
      await catchUp(await sendAll(from, transactions, prepare));
    }
    announce();
    tell("good", ((way === "relayed" && gasless.done) || words.done)());
    return true;
  } finally {
    signing = false;
  }
}

function chooseWay({ title, summary, details, caution }, host) {
  dismiss();
  return ask(title, (answer) => [
    element("p", {}, summary),
    caution && warning(caution),
    details,
    hint(`You only sign. The relayer at ${host} pays the gas, and cannot change what you signed.`),
    element(
      "footer",
      {},
      element("button", { onclick: () => answer("own") }, "Pay the gas myself"),
      element("button", { class: "primary", autofocus: true, onclick: () => answer("relayed") }, "Sign for free"),
    ),
  ]);
}

function review({ title, summary, details }, transactions) {
  return ask(title, (answer) => [
    element("p", {}, summary),
    details,
    transactions.map(describe),
    element(
      "footer",
      {},
      element("button", { onclick: () => answer(false) }, "Cancel"),
      element("button", { class: "primary", autofocus: true, onclick: () => answer(true) }, "Sign and send"),
    ),
  ]);
}

/** All that the wallet will show, for comparing the two. */
function describe({ to, data, function: name, contract }) {
  const effect = name ? ["Calls ", element("code", {}, name), ` on ${contract}`] : "Calls nothing";
  const summary = element("summary", {}, effect, `, chain ${game.chain_id}`);
  const field = (term, value) => [element("dt", {}, term), element("dd", {}, element("code", {}, value))];
  return element("details", {}, summary, element("dl", {}, field("To", to), field("Data", data)));
}

/** Resolves to the last one's block. */
async function sendAll(from, transactions, prepare) {
  let receipt;
  try {
    for (const [step, { to, data }] of transactions.entries()) {
      const transaction = { from, to, data };
      if (step) await untilPossible(transaction);
      await requireNetwork();
      const before = await standing(from);
      tell(
        "waiting",
        `Confirm${transactions.length > 1 ? ` step ${step + 1} of ${transactions.length}` : ""} in your wallet…`,
      );
      const hash = await request("eth_sendTransaction", [{ ...transaction, chainId: chainHex() }]);
      tell("waiting", "Sent. Waiting for a block…");
      receipt = await receiptOf(hash, transaction, before);
      if (!Number(receipt.status)) throw new Error("The transaction reverted, because the chain changed under it.");
    }
  } catch (error) {
    // A wallet seldom says why a contract refused. The node's simulation does, by throwing.
    if (!error.refused && !error.sent) await prepare();
    throw error;
  }
  return Number(receipt.blockNumber);
}
