import * as fc from "fast-check";
import { expect, test } from "vitest";
import { z } from "zod";
import { newEventId } from "@/lib/guard/proxy/identity";

test("an event's id is a version 7 UUID that begins with its time", async () => {
  await fc.assert(
    fc.property(fc.integer({ min: 0, max: Date.UTC(2200, 0) }), (atMs) => {
      const id = z.uuidv7().parse(newEventId(atMs));
      expect(Number.parseInt(id.replace("-", "").slice(0, 12), 16)).toBe(atMs);
    }),
    { seed: 1 },
  );
});
