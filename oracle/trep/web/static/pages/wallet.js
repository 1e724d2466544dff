// The connected wallet's own page: claim, stake, endorse and reveal.

import { get } from "../api.js";
import { element, fill, latestOnly, whenChanged } from "../dom.js";
import { count, label } from "../format.js";
import { coins, game, isRevealing } from "../game.js";
import { card, empty, figure, figures, heading, name, warning } from "../parts/blocks.js";
import { accountRecord, delegateWarnings } from "../parts/earnings.js";
import { action } from "../parts/notice.js";
import { chooseWallet } from "../wallet/connection.js";
import { editor } from "../wallet/editor.js";
import { profileForm } from "../wallet/profile.js";
import { commitmentCard } from "../wallet/sealed.js";
import { sign } from "../wallet/signing.js";
import { stakeCard } from "../wallet/stake.js";
import { switchNetwork, wallet, wrongNetwork } from "../wallet/wallet.js";
import { wish } from "../wallet/wish.js";
import { lastEarned, sources, uncovered } from "./account.js";

export function walletPage() {
  const { account } = wallet;
  return { title: "My wallet", account, ...(account ? connected(account) : invitation()) };
}

function invitation() {
  const content = element(
    "section",
    { class: "card invitation" },
    element("h1", {}, "Endorse and earn"),
    element("p", {}, "Say which servers you trust. When one performs, those who backed it share a pot."),
    wish() && element("p", {}, "Connect a wallet, and ", element("bdi", {}, label(wish())), " is added to your draft."),
    action("Connect a wallet", chooseWallet, { class: "primary" }),
  );
  return { content, refresh() {} };
}

function connected(address) {
  const path = `api/accounts/${address}`;
  const content = element("div", { class: "stack" }, empty("Loading…"));
  const [endorsements, stake, rewards] = [editor(), stakeCard(), sources(path)];
  const profile = profileForm(address);
  let standing = [];
  const [record, delegates] = [accountRecord(path), delegateWarnings(() => standing)];
  let loaded = false;

  const draw = whenChanged((account, mismatch) => {
    const isUser = account.user_index !== null;
    standing = account.vector;
    fill(
      content,
      heading(account.name ? name(account) : "My wallet", element("code", {}, account.address)),
      mismatch && warning(mismatch, " ", action("Switch network", switchNetwork)),
      element("div", { class: "card" }, earnings(account)),
      delegates.content,
      account.commitment && commitmentCard(account),
      account.stake && !isUser && stake(account),
      isUser ? endorsements.content : card({ title: "Endorsements" }, empty(notAUser())),
      account.stake && isUser && stake(account),
      isUser && rewards.content,
      record.content,
      (isUser || account.server_index !== null) && profile,
    );
    endorsements.update(account);
    for (const part of [record, delegates]) part.refresh();
    if (isUser) rewards.refresh();
    loaded = true;
  });
  const refresh = latestOnly(
    () => get(path),
    (account) => draw(account, wrongNetwork(), game.revision, isRevealing(), JSON.stringify(game.timing)),
    (error) => loaded || fill(content, heading("My wallet"), empty(error.message)),
  );
  return { content, refresh };
}

function notAUser() {
  const remedy = game.staked ? "Stake to become one." : "Ask the game's registrar to admit it.";
  return `This wallet is not registered as a user, so it cannot endorse. ${remedy}`;
}

function earnings(account) {
  const claim = () =>
    sign({
      wish: { action: "claim" },
      title: `Claim ${coins(account.claimable)}`,
      summary: `This pays to your wallet all that you have earned up to epoch ${count(account.epoch)} and not yet claimed.`,
      done: () => `Claimed ${coins(account.claimable)}.`,
    });
  const offer = account.claimable === "0" ? "Nothing is waiting" : action("Claim", claim, { class: "primary" });
  return figures(
    figure("To claim now", coins(account.claimable), offer),
    uncovered(account),
    figure("Earned so far", coins(account.cumulative), lastEarned(account)),
    figure("In the wallet", coins(account.balance)),
  );
}
