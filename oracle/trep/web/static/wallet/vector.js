// From weights to the bytes that the game records, as trep.engine.vectors makes them. It is done here too so that a
// sealed vector need not leave the browser. An entry is { role, index, weight }, with a positive BigInt weight.

const PPM = 1_000_000n;
const FIRST_SERVER = 2 ** 23;

export const targetOf = ({ role, index }) => index + (role === "server" ? FIRST_SERVER : 0);

/** The vector, and the entries in its order, each with its `ppm`. */
export function normalise(entries) {
  const ordered = entries.toSorted((one, other) => targetOf(one) - targetOf(other));
  const parts = apportion(ordered.map(({ weight }) => weight));
  const listing = ordered.map((entry, position) => ({ ...entry, ppm: Number(parts[position]) }));
  const uint24 = (number) => number.toString(16).padStart(6, "0");
  return { listing, vector: `0x${listing.map((entry) => uint24(targetOf(entry)) + uint24(entry.ppm)).join("")}` };
}

/** By largest remainder. Ties go to the earlier position, and each weight gets at least 1. */
function apportion(weights) {
  const sum = (numbers) => numbers.reduce((total, number) => total + number, 0n);
  const largestFirst = (values) => (one, other) => Number(values[other] - values[one]) || one - other;

  const parts = weights.map(() => 1n);
  const sharing = [...weights.keys()].sort(largestFirst(weights));
  let [spare, total] = [PPM, sum(weights)];
  while (sharing.length && weights[sharing.at(-1)] * spare < total) {
    spare -= 1n;
    total -= weights[sharing.pop()];
  }

  for (const position of sharing) parts[position] = (weights[position] * spare) / total;
  const remainders = weights.map((weight) => (weight * spare) % total);
  const leftOver = Number(PPM - sum(parts));
  for (const position of sharing.sort(largestFirst(remainders)).slice(0, leftOver)) parts[position] += 1n;
  return parts;
}
