import { memoize } from "./memoize";

export const MINUTE_MS = 60_000;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

/** "Dec 19". */
export function formatDay(at: Date, timeZone = "UTC"): string {
  return at.toLocaleDateString("en-US", { month: "short", day: "numeric", timeZone });
}

/** "Dec 19, 14:05 UTC" or "Dec 19, 19:50 Asia/Kathmandu". */
export function formatInstant(at: Date, timeZone = "UTC"): string {
  const time = at.toLocaleTimeString("en-GB", { timeStyle: "short", timeZone });
  return `${formatDay(at, timeZone)}, ${time} ${timeZone}`;
}

const isoSecond = memoize((atMs: number): string => new Date(atMs).toISOString().slice(0, -4));

/** As `toISOString`, which is slow to ask for every call. */
export function isoTime(atMs: number): string {
  const partMs = atMs % 1_000;
  return `${isoSecond(atMs - partMs)}${String(partMs).padStart(3, "0")}Z`;
}

/** Every call of a round has the same time. */
export const timeOfIso = memoize((iso: string): number => Date.parse(iso));
