// Staking, in a game that anyone may enter.

import { element } from "../dom.js";
import { amount, count, toUnits } from "../format.js";
import { game } from "../game.js";
import { card, figure, figures, row } from "../parts/blocks.js";
import { action } from "../parts/notice.js";
import { sign } from "./signing.js";

/** Returns a function that draws the card for an account, keeping what has been typed. */
export function stakeCard() {
  const input = element("input", { inputmode: "decimal", placeholder: "Amount", "aria-label": "Amount" });

  return ({ stake, weight }) => {
    const tokens = (units, places) => `${amount(units, stake.decimals, places)} ${stake.symbol}`;

    const change = (verb, summary) => async () => {
      const units = toUnits(input.value, stake.decimals);
      if (!units)
        throw new Error(`The amount must be a plain number such as 12.5, with at most ${stake.decimals} decimals.`);
      const exactly = tokens(units, stake.decimals);
      const wish = { action: verb.toLowerCase(), amount: String(units) };
      if (await sign({ wish, title: `${verb} ${exactly}`, summary, done: () => `${verb}d ${exactly}.` }))
        input.value = "";
    };
    const withdraw = () =>
      sign({
        wish: { action: "withdraw" },
        title: `Withdraw ${tokens(stake.leaving)}`,
        summary: "This returns to your wallet what you have unstaked.",
        done: () => `Withdrew ${tokens(stake.leaving)}.`,
      });

    const next = count(game.epoch + 1);
    const staking = change(
      "Stake",
      `This approves and locks exactly these tokens, which weigh from epoch ${next} on. Only you can take them out.`,
    );
    const unstaking = change("Unstake", `From epoch ${next} on these tokens weigh nothing, and you can withdraw them.`);
    const release = game.epoch >= stake.free_from ? action("Withdraw", withdraw) : `Free from epoch ${stake.free_from}`;
    return card(
      { title: "Stake", lead: "Your endorsements weigh as much as you have staked." },
      figures(
        figure("Staked", tokens(stake.staked), `Weight ${count(weight)} in epoch ${next}`),
        figure("Free to stake", tokens(stake.balance)),
        stake.leaving !== "0" && figure("Unstaked", tokens(stake.leaving), release),
      ),
      element(
        "footer",
        {},
        row(
          input,
          action("Stake", staking, { class: "primary" }),
          stake.staked !== "0" && action("Unstake", unstaking),
        ),
      ),
    );
  };
}
