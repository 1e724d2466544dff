// The secrets of sealed endorsements, in the format that `trep reveal` reads. Each is stored before it is used.

import { element } from "../dom.js";
import { game } from "../game.js";
import { keccak, toHex } from "./keccak.js";

const FORMAT = "trep-sealed-secret";
const VERSION = 1;

/** `listing` is kept beside the secret, only to show what will be revealed. */
export function seal(user, vector, listing) {
  const salt = toHex(crypto.getRandomValues(new Uint8Array(32)));
  const place = { chain_id: game.chain_id, game: game.contracts.game, epoch: game.timing.commit_epoch, user };
  const secret = { format: FORMAT, version: VERSION, ...place, vector, salt };
  store(secret, listing);
  return secret;
}

export function commitmentOf(secret) {
  const words = [secret.chain_id, secret.game, secret.epoch, secret.user, keccak(secret.vector), secret.salt];
  return keccak(`0x${words.map((word) => BigInt(word).toString(16).padStart(64, "0")).join("")}`);
}

/** The { secret, listing } that opens a commitment, or null. */
export function unseal(commitment) {
  try {
    const kept = JSON.parse(localStorage.getItem(`${FORMAT}:${commitment}`));
    return opens(kept.secret, commitment) ? kept : null;
  } catch {
    return null;
  }
}

export async function restore(file, commitment) {
  const secret = await new Response(file).json().catch(() => null);
  if (!opens(secret, commitment)) throw new Error("That file is not the secret of this commitment.");
  store(secret, []);
}

/** The file's name is the one that `trep reveal` looks for. */
export function download(secret) {
  const href = `data:application/json,${encodeURIComponent(JSON.stringify(secret, null, 2))}`;
  element("a", { href, download: `${commitmentOf(secret).slice(2)}.json` }).click();
}

function opens(secret, commitment) {
  try {
    return secret.format === FORMAT && secret.version === VERSION && commitmentOf(secret) === commitment;
  } catch {
    return false;
  }
}

function store(secret, listing) {
  try {
    forgetEarlierEpochs();
    localStorage.setItem(`${FORMAT}:${commitmentOf(secret)}`, JSON.stringify({ secret, listing }));
  } catch {
    throw new Error("This browser will not store the secret that opens a commitment; allow this site to store data.");
  }
}

function forgetEarlierEpochs() {
  for (const key of Object.keys(localStorage)) {
    const secret = key.startsWith(`${FORMAT}:`) && unseal(key.slice(FORMAT.length + 1))?.secret;
    const isOurs = secret && secret.chain_id === game.chain_id && secret.game === game.contracts.game;
    if (isOurs && secret.epoch < game.timing.certain_epoch) localStorage.removeItem(key);
  }
}
