import { LRUCache } from "lru-cache";
import type { Db } from "@/lib/base/db";
import type { Provider } from "@/lib/guard/dialects/providers";
import { currentEntries, secondListOf, type CatalogueEntry } from "./catalogue";
import { findModel, type PricedModel, type Unpriced } from "./find-model";
import type { OwnPrice } from "./own-price";

/** Every price that one connection's calls can meet. It never changes: an edit makes a new one. */
export interface PriceBook {
  provider: Provider;
  /** Whether the project calls one of OpenAI's regional hosts, which charge a premium. */
  isRegional: boolean;
  /** Null for a model with no price. */
  find(model: string): PricedModel | null;
}

export interface PriceSources {
  /** By model name, in lower case. */
  own?: ReadonlyMap<string, OwnPrice>;
  refreshed?: readonly { vendor: string; entry: CatalogueEntry }[];
  baseUrl?: string | null;
  unpriced?: Unpriced;
}

/** Callers choose the names, so what is remembered of them has a bound. */
const REMEMBERED_NAMES = 128;
const REGIONAL_HOST = /^https:\/\/[a-z]+\.api\.openai\.com(\/|$)/i;

export function createPriceBook(provider: Provider, sources: PriceSources = {}): PriceBook {
  const {
    own = new Map<string, OwnPrice>(),
    refreshed = [],
    baseUrl,
    unpriced = "refuse",
  } = sources;
  const refreshedIn = (vendor: string): CatalogueEntry[] =>
    refreshed.filter((row) => row.vendor === vendor).map((row) => row.entry);
  const lists = [
    ...provider.priceLists.map((vendor) => ({
      vendor,
      entries: currentEntries(vendor, refreshedIn(vendor)),
    })),
    ...provider.priceLists.map((vendor) => ({
      vendor,
      entries: refreshedIn(secondListOf(vendor)),
    })),
  ];
  const found = new LRUCache<string, PricedModel | false>({
    max: REMEMBERED_NAMES,
    memoMethod: (model) => findModel({ provider, own, lists, unpriced }, model) ?? false,
  });
  return {
    provider,
    isRegional: REGIONAL_HOST.test(baseUrl ?? ""),
    find: (model) => (found.get(model) ?? found.memo(model)) || null,
  };
}

/** A change to any row read here raises a policy version, so the book is cached with the policy. */
export async function loadPriceBook(
  db: Db,
  connectionId: string,
  provider: Provider,
  unpriced: Unpriced = "refuse",
): Promise<PriceBook> {
  const connection = await db
    .selectFrom("connections")
    .select("base_url")
    .where("id", "=", connectionId)
    .executeTakeFirst();
  const vendors = provider.priceLists.flatMap((vendor) => [vendor, secondListOf(vendor)]);
  const rows = await db
    .selectFrom("model_pricing")
    .select(["vendor", "model", "price"])
    .where((row) => row("connection_id", "=", connectionId).or("vendor", "in", vendors))
    .orderBy("updated_at", "desc")
    .execute();

  // Both kinds of row were validated when they were written.
  const own = new Map<string, OwnPrice>();
  const refreshed = [];
  for (const { vendor, model, price } of rows) {
    if (vendor === null) own.set(model, price as OwnPrice);
    else refreshed.push({ vendor, entry: price as unknown as CatalogueEntry });
  }
  return createPriceBook(provider, { own, refreshed, baseUrl: connection?.base_url, unpriced });
}
