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
    const roughly = (units) => `${amount(units, stake.decimals)} ${stake.symbol}`;
    const exactly = (units) => `${amount(units, stake.decimals, stake.decimals)} ${stake.symbol}`;
    const next = count(game.epoch + 1);
    const summaries = {
      Stake: `This approves and locks these tokens, which weigh from epoch ${next} on. Only you can take them out.`,
      Unstake: `From epoch ${next} on these tokens weigh nothing, and you can withdraw them.`,
    };

    function typed() {
      const units = toUnits(input.value, stake.decimals);
      if (units) return units;
      throw new Error(`The amount must be a plain number such as 12.5, with at most ${stake.decimals} decimals.`);
    }

    async function change(verb, units) {
      const wish = { action: verb.toLowerCase(), amount: String(units) };
      const done = () => `${verb}d ${exactly(units)}.`;
      if (await sign({ wish, title: `${verb} ${exactly(units)}`, summary: summaries[verb], done })) input.value = "";
    }

    const withdraw = () =>
      sign({
        wish: { action: "withdraw" },
        title: `Withdraw ${exactly(stake.leaving)}`,
        summary: "This returns to your wallet what you have unstaked.",
        done: () => `Withdrew ${exactly(stake.leaving)}.`,
      });

    const release = game.epoch >= stake.free_from ? action("Withdraw", withdraw) : `Free from epoch ${stake.free_from}`;
    const buttons = [
      action("Stake", () => change("Stake", typed()), { class: "primary" }),
      stake.staked !== "0" && action("Unstake", () => change("Unstake", typed())),
      stake.staked !== "0" && action("Unstake all", () => change("Unstake", stake.staked), { class: "quiet" }),
    ];
    return card(
      { title: "Stake", lead: "Your endorsements weigh as much as you have staked." },
      figures(
        figure("Staked", roughly(stake.staked), `Weight ${count(weight)} in epoch ${next}`),
        figure("Free to stake", roughly(stake.balance)),
        stake.leaving !== "0" && figure("Unstaked", roughly(stake.leaving), release),
      ),
      element("footer", {}, row(input, buttons)),
    );
  };
}
