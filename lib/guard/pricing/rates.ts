import type { ConditionalPrice, ModelPrice } from "@pydantic/genai-prices";
import { NANO_PER_USD } from "@/lib/base/money";
import { DAY_MS } from "@/lib/base/time";
import type { Service } from "@/lib/guard/dialects/types";
import type { PricedModel } from "./find-model";

/** Nano-dollars a token, which may be fractional, or a use. */
export interface Rates {
  input: number;
  cacheRead: number;
  cacheWrite: number;
  cacheWrite1h: number;
  audioInput: number;
  output: number;
  /** Below `output` only on a model that also draws. */
  textOutput: number;
  audioOutput: number;
  imageInput: number;
  videoInput: number;
  audioCacheRead: number;
  seconds: number;
  characters: number;
  request: number;
  webSearch: number;
  fileSearch: number;
}

export interface Circumstances extends Service {
  /** Past a model's threshold, every token of the call is dearer. */
  inputTokens: number;
  nowMs: number;
}

/** All that a model's rates follow from. */
interface Terms {
  standard: ModelPrice;
  changes: ModelPrice | undefined;
  factor: number;
  aboveTokens: number;
  upToTokens: number;
}

/** Each call asks for its rates several times, and a model has only a few sets of them. */
const workedOut = new WeakMap<PricedModel, (Terms & { rates: Rates })[]>();
const MAX_SETS_KEPT = 16;

const NO_PRICES: ModelPrice = {};
/** The catalogue is in dollars per million tokens, and per thousand of anything else. */
const NANO_PER_MTOK_USD = 1_000;
const NANO_PER_KCOUNT_USD = 1_000_000;

const STANDARD_TIERS = new Set([
  "auto",
  "default",
  "standard",
  "standard_only",
  "on_demand",
  "scale",
]);
/** For a premium tier whose price is not listed. It is what listed ones usually cost. */
const UNLISTED_TIER_FACTOR = 2;
const WEEKEND = [6, 0];
const WEB_SEARCH_USD_PER_THOUSAND = 10;
const FILE_SEARCH_USD_PER_THOUSAND = 2.5;

/** The catalogue gives these models' text prices only. */
const UNLISTED_AUDIO = new Map<string, ModelPrice>([
  ["gpt-4o-audio-preview", { input_audio_mtok: 40, output_audio_mtok: 80 }],
  ["gpt-4o-mini-audio-preview", { input_audio_mtok: 10, output_audio_mtok: 20 }],
]);

function timeOfDayMs(time: string): number {
  return (Date.parse(`1970-01-01T${time}`) + DAY_MS) % DAY_MS;
}

function isInForce({ constraint }: ConditionalPrice, nowMs: number): boolean {
  if (!constraint) return true;
  if (constraint.type === "start_date") return nowMs >= Date.parse(constraint.start_date);
  const [from, to] = [timeOfDayMs(constraint.start_time), timeOfDayMs(constraint.end_time)];
  const time = nowMs % DAY_MS;
  return to < from ? time >= from || time < to : time >= from && time < to;
}

function standardPrices({ entry, peaksOnWeekdays }: PricedModel, nowMs: number): ModelPrice {
  if (!Array.isArray(entry.prices)) return entry.prices;
  const hasPeaks = !peaksOnWeekdays || !WEEKEND.includes(new Date(nowMs).getUTCDay());
  const current =
    entry.prices.findLast(
      (each) => (hasPeaks || each.constraint?.type !== "time_of_date") && isInForce(each, nowMs),
    ) ?? entry.prices[0];
  return current?.prices ?? NO_PRICES;
}

/** Only the prices that differ from the standard tier's. */
function tierPrices(model: PricedModel, tier: string, nowMs: number): ModelPrice | undefined {
  const listed = model.entry.price_variants?.filter(({ when }) => when.service_tier === tier);
  return (listed?.find((variant) => isInForce(variant, nowMs)) ?? listed?.at(-1))?.prices;
}

export function hasPriorityTier(model: PricedModel): boolean {
  return model.entry.price_variants?.some(({ when }) => when.service_tier === "priority") ?? false;
}

/** A tier that we have no price for is never taken to be cheap. */
function pricesOfTier(
  model: PricedModel,
  tier: string | null,
  nowMs: number,
): { changes?: ModelPrice; factor: number } {
  if (tier === null || STANDARD_TIERS.has(tier)) return { factor: 1 };
  const changes = tierPrices(model, tier, nowMs);
  if (changes) return { changes, factor: 1 };
  const known = Object.hasOwn(model.tierFactors, tier) ? model.tierFactors[tier] : undefined;
  // A project's own price may have its discount in it already.
  if (tier === "flex") return { factor: model.isOwn ? 1 : (known ?? 1) };
  if (known) return { factor: known };
  return { changes: tierPrices(model, "priority", nowMs), factor: UNLISTED_TIER_FACTOR };
}

export function ratesOf(model: PricedModel, circumstances: Circumstances): Readonly<Rates> {
  const { tier, speed, region, inputTokens, nowMs } = circumstances;
  const standard = standardPrices(model, nowMs);
  const { changes, factor: tierFactor } = pricesOfTier(model, tier, nowMs);
  const factor =
    (model.rateFactor ?? 1) *
    tierFactor *
    (speed === "fast" ? model.fastFactor : 1) *
    (region === "us" ? model.regionFactor : 1) *
    (region === "regional" ? model.cloudRegionFactor : 1);

  const known = workedOut.get(model) ?? [];
  for (const each of known) {
    const isAlike =
      each.standard === standard && each.changes === changes && each.factor === factor;
    if (isAlike && inputTokens > each.aboveTokens && inputTokens <= each.upToTokens)
      return each.rates;
  }
  const terms = { standard, changes, factor, aboveTokens: -Infinity, upToTokens: Infinity };
  const rates = workOut(model, terms, inputTokens);
  workedOut.set(model, [...known, { ...terms, rates }].slice(-MAX_SETS_KEPT));
  return rates;
}

/** Narrows the terms to the sizes of input that meet the same prices. */
function workOut(model: PricedModel, terms: Terms, inputTokens: number): Rates {
  const { standard, changes, factor } = terms;
  function usd(key: string): number | undefined {
    const price = changes?.[key] ?? standard[key] ?? UNLISTED_AUDIO.get(model.entry.id)?.[key];
    if (typeof price !== "object") return price;
    for (const { start } of price.tiers) {
      if (inputTokens > start) terms.aboveTokens = Math.max(terms.aboveTokens, start);
      else terms.upToTokens = Math.min(terms.upToTokens, start);
    }
    return price.tiers.findLast(({ start }) => inputTokens > start)?.price ?? price.base;
  }
  const perToken = (usdPerMillion: number): number => usdPerMillion * NANO_PER_MTOK_USD * factor;
  const input = usd("input_mtok") ?? 0;
  // An image model's output pays the rate for pictures, unless its usage says that it was words.
  const output = usd("output_image_mtok") ?? usd("output_mtok") ?? input;
  const cacheWrite = usd("cache_write_mtok") ?? input * (model.isClaude ? 1.25 : 1);

  return {
    input: perToken(input),
    cacheRead: perToken(usd("cache_read_mtok") ?? input),
    cacheWrite: perToken(cacheWrite),
    cacheWrite1h: perToken(usd("cache_write_1h_mtok") ?? Math.max(cacheWrite, input * 2)),
    audioInput: perToken(usd("input_audio_mtok") ?? input),
    output: perToken(output),
    textOutput: perToken(usd("output_mtok") ?? output),
    audioOutput: perToken(usd("output_audio_mtok") ?? output),
    imageInput: perToken(usd("input_image_mtok") ?? input),
    videoInput: perToken(usd("input_video_mtok") ?? input),
    audioCacheRead: perToken(usd("cache_audio_read_mtok") ?? usd("cache_read_mtok") ?? input),
    seconds:
      ((usd("input_audio_hours") ?? usd("audio_hours") ?? 0) * NANO_PER_USD * factor) / 3_600,
    characters: perToken(usd("input_mchars") ?? 0),
    request: (usd("requests_kcount") ?? 0) * NANO_PER_KCOUNT_USD,
    webSearch: (usd("web_searches_kcount") ?? WEB_SEARCH_USD_PER_THOUSAND) * NANO_PER_KCOUNT_USD,
    fileSearch:
      (usd("storage_searches_kcount") ?? FILE_SEARCH_USD_PER_THOUSAND) * NANO_PER_KCOUNT_USD,
  };
}

/** A project's price for each request covers everything that the request does. */
export function isFlatPriced({ entry, isOwn }: PricedModel): boolean {
  return isOwn && "requests_kcount" in entry.prices;
}
