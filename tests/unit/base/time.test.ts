import * as fc from "fast-check";
import { expect, test } from "vitest";
import { isoTime } from "@/lib/base/time";

test("a time is written as toISOString writes it", async () => {
  await fc.assert(
    fc.property(fc.integer({ min: 0, max: Date.UTC(2200, 0) }), (atMs) => {
      expect(isoTime(atMs)).toBe(new Date(atMs).toISOString());
    }),
    { seed: 1 },
  );
});
