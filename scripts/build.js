// Brings dist/ (the command) and .next/ (the pages) up to date with the sources.
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { modernNode, ROOT } from "../bin/launch.js";
import { install } from "./install.js";
import { announce, runStep } from "./step.js";

const LOCK_WAIT_MS = 15 * 60_000;
const SHARED_SOURCES = ["lib", "emails", "package-lock.json", "tsconfig.json"];

const COMMAND = {
  stamp: "dist/source-hash",
  sources: [...SHARED_SOURCES, "bin", "cli", "sandbox", "package.json", "scripts/bundle.js"],
  async make() {
    const { bundleCommand } = await import("./bundle.js");
    rmSync(path.join(ROOT, "dist"), { recursive: true, force: true });
    await bundleCommand(path.join(ROOT, "cli/main.ts"), path.join(ROOT, "dist"));
  },
};

const PAGES = {
  stamp: ".next/source-hash",
  sources: [
    ...SHARED_SOURCES,
    ...["app", "components", "docs", "public", "middleware.ts"],
    ...["next.config.mjs", "postcss.config.mjs"],
  ],
  async make() {
    announce("Building the app (a minute or two, and again only when the sources change)");
    const env = { NODE_ENV: "production", NEXT_TELEMETRY_DISABLED: "1" };
    await runStep(modernNode(), ["node_modules/next/dist/bin/next", "build"], { env, quiet: true });
  },
};

function hashSources(sources) {
  const hash = createHash("sha256");
  const add = (name) => {
    const file = path.join(ROOT, name);
    const stat = statSync(file, { throwIfNoEntry: false });
    if (stat?.isFile()) hash.update(`${name}\0`).update(readFileSync(file));
    if (stat?.isDirectory()) for (const entry of readdirSync(file).sort()) add(`${name}/${entry}`);
  };
  sources.forEach(add);
  return hash.digest("hex");
}

function isStale({ stamp, sources }) {
  const file = path.join(ROOT, stamp);
  return !existsSync(file) || readFileSync(file, "utf8") !== hashSources(sources);
}

/** Two copies may be started from one clone at the same moment. One builds; the other waits. */
async function takeLock() {
  const id = createHash("sha256").update(`${process.getuid?.()}${ROOT}`).digest("hex");
  const file = path.join(tmpdir(), `spendguard-build-${id.slice(0, 16)}.pid`);
  for (let waitedMs = 0; waitedMs < LOCK_WAIT_MS; waitedMs += 250) {
    try {
      writeFileSync(file, String(process.pid), { flag: "wx" });
      return () => rmSync(file, { force: true });
    } catch (error) {
      if (error.code !== "EEXIST") throw error;
    }
    if (!isHeld(file)) rmSync(file, { force: true });
    else if (waitedMs === 2_000) announce(`Waiting for another build of this folder (${file})`);
    await sleep(250);
  }
  throw new Error(`Another build has held ${file} for too long. Remove it if none is running.`);
}

function isHeld(lockFile) {
  try {
    const pid = Number(readFileSync(lockFile, "utf8"));
    return pid !== process.pid && process.kill(pid, 0);
  } catch {
    return false;
  }
}

export async function build({ pages }) {
  const targets = pages ? [COMMAND, PAGES] : [COMMAND];
  if (!targets.some(isStale)) return install({ dev: false });

  const release = await takeLock();
  process.once("exit", release);
  await install({ dev: true });
  for (const target of targets.filter(isStale)) {
    // Taken first, so that a file edited during the build counts as changed.
    const hash = hashSources(target.sources);
    await target.make();
    writeFileSync(path.join(ROOT, target.stamp), hash);
  }
  process.off("exit", release);
  release();
}

if (process.argv[1] === fileURLToPath(import.meta.url)) await build({ pages: true });
