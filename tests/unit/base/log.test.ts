import { execFileSync } from "node:child_process";
import path from "node:path";
import { buildSync } from "esbuild";
import { expect, test } from "vitest";
import { PACKAGE_ROOT } from "@/cli/package-root";
import { temporaryFolder } from "@/tests/support/cleanup";

test.each([
  ["has nothing left to do", ""],
  ["exits at once", "process.exit(0);"],
])("no gathered line is lost when the process %s", (_when, ending) => {
  const script = path.join(temporaryFolder(), "log.cjs");
  const contents = `import { bufferedOutput, createLogger } from "./lib/base/log";
    const log = createLogger("info", bufferedOutput());
    for (let line = 0; line < 200; line += 1) log.info(String(line));
    ${ending}`;
  const stdin = { contents, resolveDir: PACKAGE_ROOT };
  buildSync({ stdin, bundle: true, platform: "node", outfile: script });

  const lines = execFileSync(process.execPath, [script], { encoding: "utf8" }).trim().split("\n");

  const logged = Array.from({ length: 200 }, (_, line) => String(line));
  expect(lines.map((line) => JSON.parse(line).msg)).toEqual(logged);
});
