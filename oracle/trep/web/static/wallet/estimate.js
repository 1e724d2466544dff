// What a draft can be expected to earn. The node must see a draft to say, so in a sealed game the user asks first.

import { post } from "../api.js";
import { afterPause, element, fill, latestOnly, whenChanged } from "../dom.js";
import { game, potsAsCoins } from "../game.js";
import { figure, figures, hint } from "../parts/blocks.js";
import { action } from "../parts/notice.js";

const BASIS = "If servers perform as forecast, and the other users stay as they are.";

export function estimate() {
  const content = element("div", { class: "estimate", "aria-live": "polite" });
  let draft;
  let edited;

  const fetchEstimate = latestOnly(
    async () => {
      const asked = draft;
      return { asked, ...(asked.vector && (await post("api/estimate", asked))) };
    },
    (answer) => answer.asked === draft && draft.vector && fill(content, describe(answer, edited)),
    (error) => fill(content, hint(error.message)),
  );
  const fetchSoon = afterPause(fetchEstimate);

  const update = whenChanged((account, vector, isEdited) => {
    draft = { account, vector };
    edited = isEdited;
    if (!vector) fill(content);
    else if (game.reveal_starts === null) fetchSoon();
    else fill(content, action("Estimate earnings", fetchEstimate), hint("This shows your draft to the node."));
  });
  return { content, update: (...state) => update(...state, game.reveal_starts === null && game.revision) };
}

function describe({ expected, if_all_perform, present }, edited) {
  const comparison = `${edited ? `${potsAsCoins(present)} before these changes; ` : ""}${potsAsCoins(if_all_perform)} if all perform.`;
  return figures(figure("Expected each epoch", potsAsCoins(expected), BASIS, element("br"), comparison));
}
