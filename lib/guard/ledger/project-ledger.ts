/**
 * One project's way to the ledger from this instance. It has a part in one round at a time, and
 * whatever arrives meanwhile goes together in the next.
 *
 * Nothing is decided on memory alone. A call is sized from the cached policy and from what the
 * counters are believed to be, and the round either confirms both or has it sized again.
 *
 * A call waits only for its hold. Its settlement counts as that hold until it is merged, which is
 * put off while calls keep coming and none of them would gain by it.
 *
 * When the database fails, every waiting call is refused, and events are kept and tried again.
 */
import type { Services } from "@/lib/base/services";
import type { Alert } from "@/lib/guard/limits/announce";
import type { AppliedLimit, LimitSet } from "@/lib/guard/limits/applied";
import type { Counter } from "@/lib/guard/limits/counter";
import { Admissions, type Asked } from "./admissions";
import { Belief } from "./belief";
import { callFacts, type LedgerEvent } from "./event";
import { Leases } from "./leases";
import { PendingEvents, type PendingEvent } from "./pending-events";
import type { Answer, Asking } from "./queue";
import { isRolledBack, LOCKED_TIMEOUT_MS, RoundInDoubt, type Done, type Part } from "./round";
import type { RoundScheduler } from "./round-scheduler";
import { alertsDue, limitsFilledBy } from "./thresholds";

/** The policy that a project's calls are decided by. */
export interface PolicySource<Policy> {
  /** Null once the project no longer exists. It must answer or fail within a bound. */
  current(nowMs: number): Promise<Policy | null> | Policy;
  forget(): void;
  rulesOf(policy: Policy, nowMs: number): Pick<Part, "versions" | "anomaly">;
  isRaised(alert: Alert): boolean;
  /** Told of each round that has raised an alert, or found one already raised. */
  alerted(due: Done["due"]): void;
}

/** How soon a waiting call notices that another instance has settled. */
const POLL_MS = 50;
const MAX_RETRY_MS = 1_000;
/** After this long, unwritten events are dropped. Their holds expire and are charged in full. */
const MAX_OUTAGE_MS = 3_600_000;
/** The anomaly rule sees all but this share of its threshold before the next hold is placed. */
const UNSEEN_SHARE = 0.001;
/** A merge's counters cost the same for any number of events, but the holds in its round wait for all. */
const MERGE_EVENTS = 128;
/** Past this many holds times counters, reading them would keep other projects waiting. */
const MAX_SHARED_READS = 20_000;
/** Data exceptions and broken constraints, which no retry can mend. */
const REJECTED_DATA = /^2[23]/;

interface Sent<Policy, Outcome> {
  nowMs: number;
  asked: Asked<Policy, Outcome>;
  events: PendingEvent[];
  /** The limits that those events fill. */
  filled: AppliedLimit[];
  onRenewed?: () => void;
}

export class ProjectLedger<Policy extends LimitSet, Outcome> {
  readonly #belief = new Belief();
  readonly #admissions = new Admissions<Policy, Outcome>(this.#belief);
  readonly #queue = this.#admissions.queue;
  readonly #pending = new PendingEvents();
  readonly #leases = new Leases(() => {
    if (this.#leases.isDue(this.#services.now().getTime())) this.#mergeNow();
  });
  readonly #services: Services;
  readonly #rounds: RoundScheduler;
  readonly #projectId: string;
  readonly #source: PolicySource<Policy>;
  #isRunning = false;
  /** Whether another round should follow at once, and whether it must take the pending events. */
  #isWanted = false;
  #isMergeDue = false;
  #hasOverdueHolds = false;
  #isHeavy = false;
  #unmergedNano = 0;
  #timer: NodeJS.Timeout | undefined;
  #timesLocked = 0;
  #lockedSinceMs: number | null = null;
  #failingSinceMs: number | null = null;

  constructor(
    services: Services,
    rounds: RoundScheduler,
    projectId: string,
    source: PolicySource<Policy>,
  ) {
    this.#services = services;
    this.#rounds = rounds;
    this.#projectId = projectId;
    this.#source = source;
  }

  decide(asking: Asking<Policy, Outcome>): Promise<Answer<Outcome>> {
    const answer = this.#queue.join(asking);
    this.#wake();
    return answer;
  }

  /** Ends the hold `holdId`, if it has one. Resolves with whether the event was stored. */
  record(event: LedgerEvent, due: Alert[] = [], holdId: string = event.id): Promise<boolean> {
    const alerts = due.filter((alert) => !this.#source.isRaised(alert));
    const written = this.#pending.add(event, alerts, holdId === event.id ? [] : [holdId]);
    this.#belief.noteEnded(holdId, written && event);
    if (!written) this.#leases.remove(holdId);
    this.#unmergedNano += event.cost_nano ?? 0;

    const isOverrun = (event.cost_nano ?? 0) > (event.reserved_nano ?? 0);
    if (this.#failingSinceMs !== null) this.#wakeLater(MAX_RETRY_MS);
    else if (isOverrun || alerts.length > 0 || this.#hasWaiters()) this.#mergeNow();
    else this.#rounds.whenQuiet(this.#mergeNow);
    return written ?? Promise.resolve(false);
  }

  /** Takes a hold off this instance's lease. It stays open until then, for anyone to settle. */
  handOver(holdId: string, untilMs: number): Promise<boolean> {
    this.#belief.noteEnded(holdId, null);
    const stored = this.#leases.handOver(holdId, untilMs);
    this.#wake();
    return stored;
  }

  #hasWaiters(): boolean {
    return !!this.#queue.remaining()[0]?.wait;
  }

  readonly #mergeNow = (): void => {
    this.#isMergeDue = true;
    if (this.#pending.size > 0 || this.#leases.isDue(this.#services.now().getTime())) this.#wake();
  };

  #wakeLater(delayMs: number): void {
    this.#timer ??= setTimeout(() => this.#wake(), delayMs);
  }

  #wake(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#isWanted = true;
    if (!this.#isRunning) void this.#run();
  }

  async #run(): Promise<void> {
    this.#isRunning = true;
    while (this.#isWanted) await this.#round();
    this.#isRunning = false;

    if (this.#failingSinceMs === null) {
      if (this.#queue.size > 0) this.#wakeLater(POLL_MS);
    } else if (this.#pending.size > 0 || this.#leases.hasHandOvers) {
      this.#wakeLater(Math.min(MAX_RETRY_MS, POLL_MS + performance.now() - this.#failingSinceMs));
    }
  }

  async #round(): Promise<void> {
    let sent: Sent<Policy, Outcome> | undefined;
    try {
      const policy = await this.#source.current(this.#services.now().getTime());
      if (policy === null) return this.#erase();
      // Another instance's round is soon over, so one collision is no reason to go alone.
      const isAlone = this.#isHeavy || this.#timesLocked > 1;
      const result = await this.#rounds.send(isAlone ? "alone" : "shared", (nowMs) => {
        sent = { nowMs, asked: this.#admissions.assemble(policy, nowMs), events: [], filled: [] };
        return this.#assemble(policy, sent);
      });
      if (!sent) return;

      if (result.status === "locked") this.#noteLocked();
      else [this.#timesLocked, this.#lockedSinceMs, this.#failingSinceMs] = [0, null, null];
      if (result.status === "done") return this.#conclude(policy, sent, result);
      this.#pending.putBack(sent.events);
      if (result.status === "erased") return this.#erase();
      if (result.status === "tripped") this.#source.alerted([]);
      if (result.status !== "locked") this.#source.forget();
      this.#isWanted = true;
      this.#isMergeDue ||= sent.events.length > 0;
    } catch (err) {
      this.#fail(err, sent);
    }
  }

  #assemble(policy: Policy, sent: Sent<Policy, Outcome>): Part {
    const { nowMs, asked } = sent;
    const leases = this.#leases.due(nowMs);
    const { versions, anomaly } = this.#source.rulesOf(policy, nowMs);
    const threshold = anomaly?.threshold_nano ?? Infinity;
    const holdsAll = asked.holds.length > 0 && asked.holds.length === asked.calls.length;
    if (
      this.#pending.size >= MERGE_EVENTS ||
      this.#isMergeDue ||
      !holdsAll ||
      this.#unmergedNano > threshold * UNSEEN_SHARE
    ) {
      sent.events = this.#pending.take();
      this.#unmergedNano = 0;
    }
    sent.onRenewed = leases?.onStored;
    this.#isWanted = this.#isMergeDue = sent.events.length > 0 && this.#pending.size > 0;

    const events = sent.events.map(({ event }) => event);
    if (events.length > 0) sent.filled = limitsFilledBy(policy, events, nowMs);
    asked.placement.watch(sent.filled.map(({ counter }) => counter));
    const alerts = this.#alertsDue(sent, (counter) => this.#belief.read(counter).spent);
    return {
      projectId: this.#projectId,
      versions,
      anomaly,
      events,
      foldedIds: sent.events.flatMap(({ foldedIds }) => foldedIds),
      renewals: leases?.renewals,
      expires: this.#hasOverdueHolds,
      counters: asked.placement.bounds,
      holds: asked.holds,
      alerts: alerts.concat(sent.events.flatMap((pending) => pending.alerts)),
    };
  }

  #conclude(policy: Policy, sent: Sent<Policy, Outcome>, done: Done): void {
    const { asked, nowMs } = sent;
    // Expiring holds may have raised an alert too.
    if (done.due.length > 0) this.#source.alerted(done.due);
    if (this.#hasOverdueHolds) this.#source.alerted([]);
    sent.onRenewed?.();
    // Another instance's spend may have made an alert due. Storing the events again will raise it.
    const hasMissed = this.#alertsDue(sent, ({ id }) => done.values.get(id)?.spent ?? 0).length > 0;
    this.#finish(sent.events, hasMissed ? "again" : "stored");
    this.#belief.noteRead(done.values);
    const holds = this.#admissions.admit(asked, done);
    for (const { id } of holds) this.#leases.add(id, nowMs);

    const isAllAdmitted = holds.length === asked.calls.length;
    const hasMoved = !isAllAdmitted && this.#admissions.review(asked, done, policy, nowMs);
    const mayGoOn =
      hasMoved || holds.length > 0 || this.#queue.remaining().some((call) => !call.wait);
    this.#hasOverdueHolds = done.hasOverdueHolds;
    this.#isWanted ||= done.hasOverdueHolds || (mayGoOn && this.#queue.size > 0);
    this.#isMergeDue ||= !isAllAdmitted;
    let openHolds = 0;
    for (const { calls } of done.values.values()) openHolds = Math.max(openHolds, calls);
    this.#isHeavy = openHolds * done.values.size > MAX_SHARED_READS;
  }

  #alertsDue({ filled }: Sent<Policy, Outcome>, spentOn: (counter: Counter) => number): Alert[] {
    return alertsDue(this.#projectId, filled, spentOn).filter(
      (alert) => !this.#source.isRaised(alert),
    );
  }

  #finish(events: PendingEvent[], end: "stored" | "dropped" | "again"): void {
    for (const { event, foldedIds, written } of events) {
      for (const holdId of [event.id, ...foldedIds]) {
        this.#belief.noteMerged(holdId);
        this.#leases.remove(holdId);
      }
      if (end !== "again") written.resolve(end === "stored");
    }
    if (end !== "again") return;
    this.#pending.putBack(events);
    this.#mergeNow();
  }

  #noteLocked(): void {
    this.#timesLocked += 1;
    this.#lockedSinceMs ??= performance.now();
    if (performance.now() - this.#lockedSinceMs < LOCKED_TIMEOUT_MS) return;
    throw new Error("The project's ledger stayed locked");
  }

  #erase(): void {
    this.#isWanted = false;
    this.#abandon();
    this.#queue.answerAll({ kind: "erased" });
  }

  #abandon(): void {
    this.#finish(this.#pending.take(Infinity), "dropped");
    this.#leases.abandonHandOvers();
  }

  #fail(err: unknown, sent: Sent<Policy, Outcome> | undefined): void {
    const log = this.#services.log.child({ project_id: this.#projectId });
    if (this.#failingSinceMs === null) log.error({ err }, "The ledger is unavailable");
    this.#failingSinceMs ??= performance.now();
    this.#isWanted = false;
    this.#isMergeDue = true;
    this.#lockedSinceMs = null;

    const events = sent?.events ?? [];
    if (isRolledBack(err) && REJECTED_DATA.test(err.code ?? "")) {
      const event_ids = events.map(({ event }) => event.id);
      log.error({ err, event_ids }, "The ledger rejected these events, so their holds will expire");
      this.#finish(events, "dropped");
    } else this.#pending.putBack(events);

    // A refusal that is stored under a hold's id ends that hold, or keeps it from landing late.
    const inDoubt = err instanceof RoundInDoubt ? (sent?.asked.calls ?? []) : [];
    for (const { call, proposal, passed } of inDoubt) {
      if (!proposal.hold || !passed) continue;
      const refusal = {
        outcome: "refused",
        block_reason: "ledger_unavailable",
        status: 503,
      } as const;
      const voided = this.#pending.add({ ...callFacts(proposal.hold), ...refusal }, [], []);
      this.#queue.answer(call, { kind: "unavailable", voided: voided ?? Promise.resolve(false) });
    }
    this.#queue.answerAll({ kind: "unavailable" });

    if (performance.now() - this.#failingSinceMs > MAX_OUTAGE_MS || this.#services.pool.ending) {
      const dropped = { events: this.#pending.size };
      if (dropped.events > 0) log.error(dropped, "Events were dropped, so their holds will expire");
      this.#abandon();
    }
  }
}
