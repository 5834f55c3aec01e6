import { readFileSync } from "node:fs";
import { build, stop } from "esbuild";

/** Its index loads Tailwind and a syntax highlighter, which no email uses: 30 MB of a server's memory. */
const TRIMMED = "@react-email/components";

/** Bundles the `spendguard` command, with what it uses of that one package. */
export function bundleCommand(entry, outdir) {
  const { dependencies } = JSON.parse(readFileSync(new URL("../package.json", import.meta.url)));
  const external = Object.keys(dependencies).filter((name) => name !== TRIMMED);
  return bundle({ spendguard: entry }, outdir, { external });
}

/** Bundles our own code for Node. Packages stay outside, in node_modules. */
export async function bundle(entryPoints, outdir, outside = { packages: "external" }) {
  await build({
    entryPoints,
    outdir,
    bundle: true,
    splitting: true,
    ...outside,
    platform: "node",
    format: "esm",
    target: "node24",
    logLevel: "warning",
  });
  // Its helper process would otherwise last as long as the server.
  await stop();
}
