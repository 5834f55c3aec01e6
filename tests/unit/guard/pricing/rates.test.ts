import * as fc from "fast-check";
import { expect, test } from "vitest";
import { PROVIDERS } from "@/lib/guard/dialects/providers";
import { createPriceBook } from "@/lib/guard/pricing/price-book";
import { ratesOf } from "@/lib/guard/pricing/rates";

const FRIDAY_PEAK = "2026-12-18T02:00:00Z";

test.each([
  ["gpt-6-astra", { tier: "ultrafast" }, FRIDAY_PEAK, 300],
  ["gpt-6-astra", { tier: "constructor" }, FRIDAY_PEAK, 200],
  ["gemini-2.5-flash", { tier: "flex" }, FRIDAY_PEAK, 1.25],
  ["gemini-2.5-flash", { tier: "priority" }, FRIDAY_PEAK, 4.5],
  ["claude-haiku-4-5", { region: "regional" }, FRIDAY_PEAK, 5.5],
  ["claude-opus-4-1", { region: "regional" }, FRIDAY_PEAK, 75],
  ["deepseek-v4-pro", {}, FRIDAY_PEAK, 3.96],
  ["deepseek-v4-pro", {}, "2026-12-19T02:00:00Z", 1.98],
  ["deepseek-flash", {}, "2026-12-20T07:00:00Z", 0.6],
  ["deepseek-flash", {}, "2026-12-21T07:00:00Z", 1.2],
])("a million tokens from %s, served as %j at %s, cost $%d", (name, service, time, usd) => {
  const model = createPriceBook(PROVIDERS.custom).find(name)!;
  const standard = { tier: null, speed: null, region: null, inputTokens: 0 };
  const rates = ratesOf(model, { ...standard, ...service, nowMs: Date.parse(time) });
  expect(rates.output / 1_000).toBeCloseTo(usd, 9);
});

test("a model's rates do not depend on what it was asked before", async () => {
  const find = (name: string) => createPriceBook(PROVIDERS.custom).find(name)!;
  const names = fc.constantFrom("gemini-2.5-pro", "claude-sonnet-4-5", "gpt-5.4", "deepseek-flash");
  const circumstances = fc.record({
    tier: fc.constantFrom(null, "flex", "priority", "unheard-of"),
    speed: fc.constantFrom(null, "fast"),
    region: fc.constantFrom(null, "us", "regional"),
    inputTokens: fc.constantFrom(0, 199_999, 200_000, 200_001, 272_000, 272_001, Infinity),
    nowMs: fc.constantFrom(FRIDAY_PEAK, "2026-12-19T02:00:00Z").map(Date.parse),
  });

  await fc.assert(
    fc.property(names, fc.array(circumstances, { size: "large" }), (name, asked) => {
      const model = find(name);
      for (const each of asked) expect(ratesOf(model, each)).toEqual(ratesOf({ ...model }, each));
    }),
    { seed: 1 },
  );
});
