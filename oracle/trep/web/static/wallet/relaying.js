// The way of a move without gas: signed here as a message, handed to the relayer, and awaited.

import { get, post } from "../api.js";
import { catchUp, game, sleep } from "../game.js";
import { tell } from "../parts/notice.js";
import { request, requireNetwork } from "./wallet.js";

const POLL = 1000;
const LANDING_TRIES = 300;
const DOMAIN = { name: "string", version: "string", chainId: "uint256", verifyingContract: "address" };
const FIELDS = {
  Endorsement: { vector: "bytes" },
  Commitment: { epoch: "uint32", commitment: "bytes32" },
  Reveal: { vector: "bytes", salt: "bytes32" },
};

let offer;

/** The host of the node's relayer, or null. */
export async function relayer() {
  offer ??= await get("api/relayer");
  return offer.relayer;
}

const standing = (account) => get(`api/relayer/members/${account}`);

/** What the relayer has made of the reveal of this commitment, or nothing. */
export async function heldReveal(account, commitment) {
  if (!(await relayer())) return null;
  const { moves } = await standing(account);
  return moves.findLast((move) => move.kind === "Reveal" && move.commitment === commitment);
}

/** Each of `moves` is a `kind` and its fields. Nothing leaves the page until all are signed. */
export async function relay(user, moves, deadline) {
  const { nonce } = await standing(user);
  const messages = [];
  for (const [step, move] of moves.entries()) {
    await requireNetwork();
    tell("waiting", `Sign${moves.length > 1 ? ` message ${step + 1} of ${moves.length}` : ""} in your wallet…`);
    const typedData = typed(move, { user, nonce: nonce + step, deadline });
    const signature = await request("eth_signTypedData_v4", [user, JSON.stringify(typedData)]);
    messages.push({ format: "trep-signed-move", version: 1, typedData, signature: withUsualParity(signature) });
  }
  tell("waiting", "Handing it to the relayer…");
  const [first] = (await post("api/relayer/moves", { messages })).moves;
  tell("waiting", "The relayer has it, so you can close this page. Waiting for a block…");
  await catchUp(await landing(user, first));
}

function typed({ kind, ...values }, terms) {
  const listed = (fields) => Object.entries(fields).map(([name, type]) => ({ name, type }));
  const fields = { user: "address", ...FIELDS[kind], nonce: "uint256", deadline: "uint256" };
  return {
    types: { EIP712Domain: listed(DOMAIN), [kind]: listed(fields) },
    primaryType: kind,
    domain: { name: "Game of Trust", version: "1", chainId: game.chain_id, verifyingContract: game.contracts.game },
    message: { ...values, ...terms },
  };
}

/** Some hardware wallets end a signature with 0 or 1, where the game wants 27 or 28. */
function withUsualParity(signature) {
  return signature.replace(/^(0x[0-9a-f]{128})0([01])$/i, (_, rest, odd) => `${rest}${odd === "1" ? "1c" : "1b"}`);
}

/** Resolves to a block that has the move. The relayer's word alone is not taken for it. */
async function landing(user, { id, nonce }) {
  for (let tries = 0; tries < LANDING_TRIES; tries++) {
    const found = await standing(user).catch(() => null);
    const move = found?.moves.findLast((move) => move.id === id);
    if (move?.state === "sent" && found.used > nonce) return found.block;
    if (move?.reason) throw new Error(`The relayer took your move and could not send it. ${move.reason}`);
    await sleep(POLL);
  }
  throw new Error("The relayer took your move, which is not in a block yet; it has until this epoch ends.");
}
