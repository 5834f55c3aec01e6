import { parseArgs } from "node:util";
import { crossesNetworkInClear } from "@/lib/base/db-connection";
import { isLocalMode, parseEnv } from "@/lib/base/env";
import { getServices } from "@/lib/entry/services";
import { LOOPBACK } from "@/sandbox/listen";
import { requireMigrated } from "../connect";
import { claimDataFolder } from "../local/data-folder";
import { PACKAGE_ROOT } from "../package-root";
import { progress } from "../progress";
import { startApp } from "../server/app";
import { openPort } from "../server/port";
import { stopRequested } from "../server/signals";
import { hasSupabaseSettings, readServerSettings, setting } from "../settings";

export const start = (args: string[]): Promise<void> => serve(args, { dev: false });
export const dev = (args: string[]): Promise<void> => serve(args, { dev: true });

/** Whatever has started is stopped again in reverse order, on a signal and on a failure alike. */
async function serve(args: string[], { dev }: { dev: boolean }): Promise<void> {
  parseArgs({ args });
  // Next reads these as it loads. It is told that `.env` has been read already.
  Object.assign(process.env, {
    NEXT_TELEMETRY_DISABLED: "1",
    __NEXT_PROCESSED_ENV: "true",
  });
  const settings = readServerSettings();
  const runsOwnStack = !hasSupabaseSettings();
  if (!runsOwnStack) await checkDeployment();

  const stopping = stopRequested();
  await using started = new AsyncDisposableStack();
  const folder = runsOwnStack ? await claimDataFolder(settings.SPENDGUARD_DATA_DIR) : null;
  started.defer(() => folder?.release());

  // The sandbox lets projects call this machine, so nothing that has one listens beyond it.
  const host = runsOwnStack || setting("SANDBOX_URL") ? LOOPBACK : settings.HOST;
  const port = await openPort({ host, port: settings.PORT, dev });
  started.defer(port.cut);
  process.chdir(PACKAGE_ROOT);

  const url = `http://${host === LOOPBACK ? "localhost" : host}:${port.number}`;
  // Production mode never loads the embedded parts.
  const stack = folder && (await (await import("../local/stack")).startLocalStack(folder, url));
  started.use(stack);
  Object.assign(process.env, stack?.settings);

  const services = getServices();
  const app = await startApp(services, port, dev);
  started.defer(() => app.stop(settings.SHUTDOWN_GRACE_SECONDS * 1000));
  if (stack) folder?.publish(stack.settings);
  console.log(`\nSpend Guard is ready at ${url}\n${stack?.guide ?? ""}`);

  await stopping;
  progress("Stopping: calls under way will finish and settle first");
}

async function checkDeployment(): Promise<void> {
  const env = parseEnv(process.env);
  await requireMigrated(env);
  if (crossesNetworkInClear(env)) {
    progress(
      "The database connection is not encrypted. Set DATABASE_CA_CERT or sslmode=verify-full",
    );
  }
  if (!isLocalMode(env) && !env.RESEND_API_KEY) {
    progress("RESEND_API_KEY is not set, so email alerts will queue and not be sent");
  }
}
