// What the node says of the game as a whole, kept up to date, and the chain's clock.

import { get } from "./api.js";
import { element } from "./dom.js";
import { amount, duration } from "./format.js";

const POLL = 2000;
const CATCH_UP_POLL = 400;
const CATCH_UP_TRIES = 75;

/** The fields of /api/game. Until the node has answered once, it has only `problem`. */
export const game = {};

const listeners = [];
let heardAt = 0;

export const onGame = (listener) => listeners.push(listener);
export const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
export const reward = (units) => amount(units, game.decimals);
export const coins = (units) => `${reward(units)} ${game.symbol}`;

/** An estimate, so with no more digits than it deserves. */
export function potsAsCoins(pots) {
  const whole = (pots * Number(game.reward)) / 10 ** game.decimals;
  const digits = whole < 0.1 ? { maximumSignificantDigits: 2 } : { minimumFractionDigits: 2, maximumFractionDigits: 2 };
  return `${whole.toLocaleString("en", digits)} ${game.symbol}`;
}

/** The node's estimate, for wording only. `game.timing` decides what may be sent. */
export const isRevealing = () => game.reveal_starts !== null && game.now >= game.reveal_starts;

export function countdown(until) {
  return element("span", { "data-until": until }, timeLeft(until));
}

export async function refreshGame() {
  try {
    const fresh = await get("api/game");
    if (fresh.now !== game.now) heardAt = performance.now();
    Object.assign(game, fresh);
  } catch (error) {
    game.problem = error.message;
  }
  for (const listener of listeners) listener();
}

/** Waits a while for the node to read a block, so that what the page shows next includes it. */
export async function catchUp(block) {
  for (let tries = 0; tries < CATCH_UP_TRIES; tries++) {
    await refreshGame();
    if (game.block >= block || game.problem) return;
    await sleep(CATCH_UP_POLL);
  }
}

export async function follow() {
  setInterval(tick, 1000);
  for (;;) {
    if (!document.hidden || !game.revision) await refreshGame();
    await sleep(POLL);
  }
}

function timeLeft(until) {
  return duration(until - game.now - (performance.now() - heardAt) / 1000);
}

function tick() {
  for (const clock of document.querySelectorAll("[data-until]")) clock.textContent = timeLeft(clock.dataset.until);
}
