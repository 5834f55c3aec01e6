import { createDb } from "@/lib/base/db";
import type { Services } from "@/lib/base/services";
import { ROUND_CONNECTIONS } from "@/lib/guard/ledger/round-scheduler";
import { createProxy, type Proxy, type ProxyOptions } from "@/lib/guard/proxy/proxy";
import { dispatchAlerts } from "@/lib/product/alerts/dispatch";
import { beginChosenFree } from "@/lib/product/billing/enter-free";
import { createBreaker } from "@/lib/product/operator/breaker";
import { createPriceSeeker } from "@/lib/product/operator/price-seeking";
import { tuneCollector } from "./collector";
import { getServices, openPool } from "./services";

/** For keys and policies, of which a cold instance reads many. Rounds must not wait for those. */
const READ_CONNECTIONS = 3;

/**
 * Gives the guard what it needs from the layers that it may not import, and database connections
 * that no page or report can take.
 */
export function wireProxy(services: Services, options: ProxyOptions = {}): Proxy {
  const pool = openPool(services.env, ROUND_CONNECTIONS, services.log);
  const readPool = openPool(services.env, READ_CONNECTIONS, services.log);
  const own = { ...services, pool, db: createDb(readPool) };
  const hooks = {
    breaker: createBreaker(own),
    sendAlerts: () => dispatchAlerts(services),
    beginFree: (accountId: string) => beginChosenFree(own, accountId),
    seekPrice: createPriceSeeker(services),
  };
  const proxy = createProxy(own, hooks, options);
  const close = async (): Promise<void> => {
    await proxy.close();
    if (!pool.ending) await Promise.all([pool.end(), readPool.end()]);
  };
  return { ...proxy, close };
}

declare global {
  // Our server and Next load separate copies of this module, and must share one ledger.
  var spendGuardProxy: Proxy | undefined;
}

export function getProxy(): Proxy {
  if (!globalThis.spendGuardProxy) {
    tuneCollector();
    const pollsOnCalls = Boolean(process.env.VERCEL);
    globalThis.spendGuardProxy = wireProxy(getServices(), { pollsOnCalls });
  }
  return globalThis.spendGuardProxy;
}
