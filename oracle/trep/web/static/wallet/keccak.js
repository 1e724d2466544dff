// Keccak-256, which browsers lack. It hashes one commitment at a time, so it follows FIPS 202's steps and not speed.

const RATE = 136;
const ROUNDS = 24;

/** From 0x-prefixed hexadecimal to the same. */
export function keccak(hex) {
  const bytes = (hex.slice(2).match(/../g) ?? []).map((pair) => parseInt(pair, 16));
  const padded = new Uint8Array((Math.floor(bytes.length / RATE) + 1) * RATE);
  padded.set([...bytes, 0x01]);
  padded[padded.length - 1] |= 0x80;

  const words = new DataView(padded.buffer);
  const lanes = new BigUint64Array(25);
  for (let block = 0; block < padded.length; block += RATE) {
    for (let lane = 0; lane < RATE / 8; lane++) lanes[lane] ^= words.getBigUint64(block + 8 * lane, true);
    permute(lanes);
  }
  return toHex(Array.from({ length: 32 }, (_, byte) => (lanes[byte >> 3] >> BigInt(8 * (byte % 8))) & 0xffn));
}

export function toHex(bytes) {
  return `0x${Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("")}`;
}

/** Lane (x, y) is at x + 5y. */
function permute(lanes) {
  const rotate = (lane, bits) => BigInt.asUintN(64, lane << BigInt(bits)) | (lane >> BigInt(64 - bits));
  let register = 1;
  for (let round = 0; round < ROUNDS; round++) {
    // θ
    const parity = new BigUint64Array(5);
    for (let at = 0; at < 25; at++) parity[at % 5] ^= lanes[at];
    for (let at = 0; at < 25; at++) lanes[at] ^= parity[(at + 4) % 5] ^ rotate(parity[(at + 1) % 5], 1);

    // ρ and π
    const moved = lanes.slice();
    for (let [t, x, y] = [0, 1, 0]; t < 24; t++) {
      const lane = rotate(lanes[x + 5 * y], (((t + 1) * (t + 2)) / 2) % 64);
      [x, y] = [y, (2 * x + 3 * y) % 5];
      moved[x + 5 * y] = lane;
    }

    // χ
    const along = (at, steps) => moved[at - (at % 5) + ((at + steps) % 5)];
    for (let at = 0; at < 25; at++) lanes[at] = moved[at] ^ (~along(at, 1) & along(at, 2));

    // ι, whose constants come from a shift register
    for (let bit = 0; bit < 7; bit++) {
      if (register & 1) lanes[0] ^= 1n << BigInt(2 ** bit - 1);
      register = (register << 1) ^ (register & 0x80 ? 0x171 : 0);
    }
  }
}
