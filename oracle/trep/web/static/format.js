// Between the chain's whole numbers and what people read and type.

const PLACES = 4;
const CONTROLS = /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu;

export const count = (number) => number.toLocaleString("en");
export const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
export const shorten = (hex) => `${hex.slice(0, 6)}…${hex.slice(-4)}`;
export const fraction = (score) => Number(score) / 1e18;

/** A name with its control characters made visible, so that it cannot reorder the text around it. */
export const tame = (name) => name.replace(CONTROLS, "\ufffd");
export const label = (account) => (account.name?.trim() ? tame(account.name) : shorten(account.address));

export function percent(share) {
  if (share > 0 && share < 0.00001) return "<0.001%";
  return `${(share * 100).toFixed(share > 0 && share < 0.001 ? 3 : 2)}%`;
}

export const wholePercent = (share) => (share > 0 && share < 0.0095 ? percent(share) : `${Math.round(share * 100)}%`);

/** Rounded down, so that nobody is shown more than there is; but an amount above zero never shows as zero. */
export function amount(units, decimals, places = PLACES) {
  const one = 10n ** BigInt(decimals);
  const digits = (BigInt(units) % one).toString().padStart(decimals, "0");
  const shown = digits.slice(0, places).replace(/0+$/, "");
  const text = count(BigInt(units) / one) + (shown && `.${shown}`);
  return text === "0" && BigInt(units) ? `<0.${"1".padStart(places, "0")}` : text;
}

/** Null unless the text is a plain number above zero. A comma is a decimal point, unless it could mark thousands. */
export function toUnits(text, decimals) {
  const match = /^(\d{0,40})(?:(?:\.|,(?!\d{3}$))(\d*))?$/.exec(text.trim());
  const digits = match?.[2]?.replace(/0+$/, "") ?? "";
  if (!match || digits.length > decimals) return null;
  return BigInt(match[1] + digits.padEnd(decimals, "0")) || null;
}

/** The two largest units: 1d 4h, 59m 3s. */
export function duration(seconds) {
  let left = Math.max(0, Math.floor(seconds));
  const parts = [];
  for (const [unit, length] of Object.entries({ d: 86400, h: 3600, m: 60, s: 1 })) {
    if (left >= length || parts.length) parts.push(`${Math.floor(left / length)}${unit}`);
    left %= length;
  }
  return parts.slice(0, 2).join(" ") || "0s";
}
