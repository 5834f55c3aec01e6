import { LRUCache } from "lru-cache";
import type { OutboundRules } from "@/lib/base/outbound";
import type { Services } from "@/lib/base/services";
import { RoundScheduler } from "@/lib/guard/ledger/round-scheduler";
import type { Breaker } from "@/lib/guard/limits/breaker";
import { LoopDetector } from "@/lib/guard/limits/loop";
import { BodyBudget, DISK, MEMORY } from "./body-budget";
import { Call } from "./call";
import type { Caller, IncomingCall } from "./caller";
import { POLL_EVERY_MS } from "./deferred";
import { handleCall } from "./handle";
import { inStep } from "./in-step";
import type { Instance } from "./instance";
import { KeyDirectory } from "./key-directory";
import type { Policy } from "./policy";
import { pollDeferred } from "./poller";
import { newProjectState, type ProjectState } from "./project-state";
import { createReadQueue } from "./read-queue";
import { Upstream } from "./upstream";

const MAX_PROJECTS = 5_000;
const MAX_REMEMBERED_ALERTS = 20_000;

export interface Proxy {
  /** Resolves once the call is answered and its event is stored. It never rejects. */
  handle(call: IncomingCall, caller: Caller): Promise<void>;
  /** Resolves once the alerts raised so far have had their first attempt. */
  alertsSent(): Promise<unknown>;
  /** Asks about the batches and background responses that are due. Gives how many it settled. */
  pollDeferred(projectId?: string): Promise<number>;
  /** Resolves once nothing is under way: no call, no settlement and no alert. */
  drain(): Promise<void>;
  /** Cuts the calls still under way, charges them, and waits for that to be stored. */
  close(): Promise<void>;
}

export interface ProxyOptions {
  /** Set where no timer runs, so that a project's own calls must start its polls. */
  pollsOnCalls?: boolean;
  resolve?: OutboundRules["resolve"];
}

export interface ProxyHooks {
  breaker: Breaker;
  /** Sends the alerts that have been raised. It never rejects. */
  sendAlerts(): Promise<void>;
  /** Moves an account whose plan has ended to Free, as its owner chose ahead. */
  beginFree(accountId: string): Promise<void>;
  /** Follows a call to a model with no true price, once its event is stored. It never rejects. */
  seekPrice(charged: Pick<Policy, "projectId" | "versions"> | null): Promise<void>;
}

export function createProxy(
  services: Services,
  hooks: ProxyHooks,
  options: ProxyOptions = {},
): Proxy {
  let openCalls = 0;
  let noCalls: PromiseWithResolvers<void> | null = null;
  const dispatches = new Set<Promise<unknown>>();
  const rounds = new RoundScheduler(services);
  const projects = new LRUCache<string, ProjectState>({
    max: MAX_PROJECTS,
    memoMethod: (projectId) => newProjectState(instance, rounds, projectId),
  });
  const instance: Instance = {
    services,
    breaker: hooks.breaker,
    readInTurn: createReadQueue(),
    raisedAlerts: new LRUCache({ max: MAX_REMEMBERED_ALERTS }),
    onAlert: () => track(hooks.sendAlerts()),
    seekPrice: (charged) => track(hooks.seekPrice(charged)),
    bodies: new BodyBudget(MEMORY),
    spools: new BodyBudget(DISK),
    beginFree: (accountId) => hooks.beginFree(accountId),
    keys: new KeyDirectory(services),
    loops: new LoopDetector(services.env.SIGNING_SECRET),
    upstream: new Upstream(services, options.resolve),
    project: (projectId) => projects.get(projectId) ?? projects.memo(projectId),
    polling: new Set(),
    onCall: options.pollsOnCalls ? pollIfDue : undefined,
  };

  function track(work: Promise<unknown>): void {
    dispatches.add(work);
    void work.then(() => dispatches.delete(work));
  }

  const polledMs = new LRUCache<string, number>({ max: MAX_PROJECTS });
  function pollIfDue(projectId: string): void {
    const nowMs = services.now().getTime();
    if (nowMs < (polledMs.get(projectId) ?? 0) + POLL_EVERY_MS) return;
    polledMs.set(projectId, nowMs);
    void poll(projectId);
  }

  function poll(projectId?: string): Promise<number> {
    const settled = pollDeferred(instance, { projectId });
    track(settled);
    return settled;
  }

  async function handle(incoming: IncomingCall, caller: Caller): Promise<void> {
    openCalls += 1;
    await inStep();
    const call = new Call(services, incoming, caller);
    try {
      await handleCall(instance, call, incoming);
    } catch (err) {
      services.log.error({ err, event_id: call.id }, "A call failed");
      if (caller.isAnswered) caller.cut();
      else
        call.refuse({ code: "internal_error", message: `Spend Guard failed on call ${call.id}.` });
    } finally {
      if (--openCalls === 0) {
        noCalls?.resolve();
        noCalls = null;
      }
    }
  }

  async function drain(): Promise<void> {
    while (openCalls + dispatches.size > 0) {
      const calls = openCalls > 0 && (noCalls ??= Promise.withResolvers()).promise;
      await Promise.all([calls, ...dispatches]);
    }
  }

  return {
    handle,
    alertsSent: () => Promise.all(dispatches),
    pollDeferred: poll,
    drain,
    close: () => instance.upstream.close().then(drain),
  };
}
