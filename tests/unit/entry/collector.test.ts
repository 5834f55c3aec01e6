import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { COLLECTOR_FLAGS } from "@/lib/entry/collector";

// Set while it runs, a flag that V8 has dropped would only print a warning.
test.each(COLLECTOR_FLAGS)("this Node's V8 knows %s", (flag) => {
  const { status, stderr } = spawnSync(process.execPath, [flag, "--eval", ""], {
    encoding: "utf8",
  });
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
});
