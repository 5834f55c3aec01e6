/** Ends one hold, once, with what the call is known to have cost. */
import { NANO_PER_USD } from "@/lib/base/money";
import type { Services } from "@/lib/base/services";
import { timeOfIso } from "@/lib/base/time";
import { emptyReport } from "@/lib/guard/dialects/meter";
import type { CallRequest, UsageReport } from "@/lib/guard/dialects/types";
import {
  callFacts,
  type EstimateReason,
  type EventDetail,
  type Hold,
  type LedgerEvent,
} from "@/lib/guard/ledger/event";
import type { Alert } from "@/lib/guard/limits/announce";
import { isIssued } from "@/lib/guard/limits/limit";
import { windowAt } from "@/lib/guard/limits/windows";
import { chargeCall, estimateCharge, hasGaps } from "@/lib/guard/pricing/charge";
import type { PriceBook } from "@/lib/guard/pricing/price-book";
import { countSamples, sampleOf } from "@/lib/guard/pricing/sample";
import type { Charge, Quote } from "@/lib/guard/pricing/types";
import type { Call } from "./call";
import type { Admitted } from "./decision";
import { deferCall, type Held } from "./deferred";
import { storable } from "./identity";
import type { Policy } from "./policy";
import type { ProjectState } from "./project-state";
import { noteProvisional } from "./provisional";
import { withinBound } from "./within-bound";

/** From here up, a settlement commits before its reply ends, so that the anomaly rule sees it. */
const LARGE_NANO = NANO_PER_USD;

/** A provider that fails this soon, with nothing to show, has not done any work that it bills. */
const QUICK_FAILURE_MS = 10_000;

export interface Ending extends Pick<LedgerEvent, "outcome" | "status"> {
  /** Why the charge is an estimate, if it comes to that. */
  reason: EstimateReason;
  /** Whether the provider's side broke off the call, as opposed to the caller or us. */
  isProvidersFault?: boolean;
}

export class Settlement {
  /** Settles once the event is stored, or given up on. Null until the call has ended. */
  written: Promise<boolean> | null = null;
  costNano = 0;
  /** Whether the call goes on after its reply, and is left for a poll to settle. */
  isDeferred = false;
  readonly detail: EventDetail = {};
  /** Without its body and media, which a long stream must not keep in memory. */
  readonly request: CallRequest;
  readonly policy: Policy;
  readonly #services: Services;
  readonly #project: ProjectState;
  /** Null when it is settled by a poll. */
  readonly #call: Call | null;
  readonly #hold: Hold;
  readonly #prices: PriceBook;
  readonly #quote: Quote;
  readonly #fit: Held["fit"];
  readonly #limits: Admitted["limits"];
  readonly #requestedModel: string;
  readonly #promptSample: Buffer;

  constructor(
    services: Services,
    project: ProjectState,
    call: Call | null,
    admitted: Held &
      Pick<Admitted, "policy" | "connection"> &
      Partial<Pick<Admitted, "body" | "limits">>,
  ) {
    const { request, quote, fit } = admitted;
    this.policy = admitted.policy;
    this.#services = services;
    this.#project = project;
    this.#call = call;
    this.#hold = admitted.hold;
    this.#prices = admitted.connection.prices;
    this.#quote = quote;
    this.#fit = fit;
    this.#limits = admitted.limits ?? [];
    this.#requestedModel = admitted.requestedModel;
    this.#promptSample = sampleOf(admitted.body?.bytes ?? Buffer.alloc(0));
    this.request = { ...request, body: {}, demands: { ...request.demands, media: [] } };
    if (admitted.hold.agent_spelling) this.detail.agent_spelling = admitted.hold.agent_spelling;
    if (request.stream) this.detail.streamed = true;
    if (fit.reason) this.detail.output_limit = { tokens: fit.outputLimit, reason: fit.reason };
    if (quote.openEnded) this.detail.open_ended_reason = quote.openEnded.reason;
  }

  /** The provider refused the call, or never saw it. */
  release(status: number | undefined): void {
    this.written ??= this.#record({ outcome: "failed", status }, null);
  }

  /**
   * Charges the reported usage or, failing that, an estimate. The promise, where there is one,
   * must be awaited before the reply ends.
   */
  charge(ending: Ending, report: UsageReport): Promise<unknown> | undefined {
    if (this.written) return undefined;
    if (this.#call && this.request.background && !report.final && report.id) {
      return (this.written = this.#defer(this.#call, report.id));
    }
    if (report.hitOutputLimit && this.#fit.reason && this.#fit.reason !== "model_maximum")
      this.detail.cut_short = true;
    // Prices that change with the hour are those of the moment that the call was held.
    const heldMs = timeOfIso(this.#hold.ts);
    const exact =
      !hasGaps(report, this.#quote) && chargeCall(this.#prices, this.request, report, heldMs);
    // Its usage may be in a unit that its price is not.
    const isUnpriced =
      this.request.fixed && exact && exact.costNano === 0 && this.#hold.reserved_nano > 0;
    if (exact && !isUnpriced) return this.#ifLarge((this.written = this.#record(ending, exact)));

    const elapsedMs = Math.max(0, this.#services.now().getTime() - heldMs);
    const isFruitless = (ending.isProvidersFault || report.failed) && !showsWork(report);
    if (isFruitless && elapsedMs <= QUICK_FAILURE_MS) return void this.release(ending.status);

    this.detail.estimate_reason = ending.reason;
    // What we saw a server write past its limit is charged in full, and nothing on top.
    const bounds =
      ending.reason === "limit_ignored"
        ? { outputLimit: Infinity, holdNano: Infinity, elapsedMs: 0 }
        : { outputLimit: this.#fit.outputLimit, holdNano: this.#hold.reserved_nano, elapsedMs };
    const counting = countSamples(this.request, this.#quote, this.#promptSample, report);
    const estimate = counting.then((counted) =>
      estimateCharge(this.#prices, this.request, report, {
        quote: this.#quote,
        counted,
        ...bounds,
        nowMs: heldMs,
      }),
    );
    const outcome = isFruitless ? "failed" : ending.outcome;
    const written = estimate.then((charge) => this.#record({ ...ending, outcome }, charge));
    this.written = written;
    return estimate.then(() => this.#ifLarge(written));
  }

  /** For a charge that was worked out elsewhere, as a batch's is. */
  chargeTotal(charge: Charge): void {
    this.written ??= this.#record({ outcome: "completed", status: 200 }, charge);
  }

  async #defer(call: Call, id: string): Promise<boolean> {
    const { request, detail } = this;
    const { outputLimit, reason } = this.#fit;
    const held = {
      hold: this.#hold,
      quote: this.#quote,
      request,
      requestedModel: this.#requestedModel,
      fit: { outputLimit, reason },
      detail,
    };
    this.isDeferred = await deferCall(this.#services, this.#project, call, held, id);
    if (this.isDeferred) return true;
    // Nobody could find it again, so it is charged its whole hold.
    this.written = null;
    void this.charge({ outcome: "failed", status: 200, reason: "usage_missing" }, emptyReport());
    return true;
  }

  #ifLarge(written: Promise<boolean>): Promise<unknown> | undefined {
    return this.costNano >= LARGE_NANO ? withinBound(written).catch(() => {}) : undefined;
  }

  #record(
    ending: Pick<LedgerEvent, "outcome" | "status">,
    charge: Charge | null,
  ): Promise<boolean> {
    const { id, reserved_nano, open_ended } = this.#hold;
    const { detail } = this;
    const model = charge ? storable(charge.model) : this.#hold.model;
    if (model !== this.#requestedModel) detail.requested_model = this.#requestedModel;
    detail.breakdown = charge?.breakdown;
    const provisional = charge?.provisional;
    const alerts = provisional ? noteProvisional(this.#project.id, detail, provisional) : [];
    this.costNano = charge?.costNano ?? 0;

    const event: LedgerEvent = Object.assign(callFacts(this.#hold), {
      model,
      outcome: ending.outcome,
      status: ending.status,
      input_tokens: charge?.inputTokens,
      output_tokens: charge?.outputTokens,
      cost_nano: this.costNano,
      cache_saved_nano: charge?.cacheSavedNano,
      reserved_nano,
      estimated: detail.estimate_reason !== undefined,
      open_ended,
      duration_ms: Math.round(
        this.#call
          ? performance.now() - this.#call.arrivedMs
          : Math.max(0, this.#services.now().getTime() - timeOfIso(this.#hold.ts)),
      ),
      detail,
    });
    const { outcome, status, cost_nano = 0, duration_ms } = event;
    const project_id = this.#project.id;
    const line = { event_id: id, project_id, model, outcome, status, cost_nano, duration_ms };
    // The reply goes first.
    process.nextTick(() => this.#services.log.info(line, "call"));
    if (!charge && this.#call) {
      const isCountedByName = this.#limits.some(
        ({ limit: { metric, scope } }) =>
          metric === "requests" && scope !== "project" && !isIssued(scope),
      );
      const folded = this.#project.repeats.add(event, isCountedByName);
      this.#call.marks["x-spendguard-event-id"] = folded.id;
      return this.#project.ledger.record(folded, [], id);
    }
    if (cost_nano > reserved_nano) alerts.push(this.#overrun(model));
    return this.#project.ledger.record(event, alerts);
  }

  #overrun(model: string): Alert {
    const { id: event_id, ts, model_family, agent_id, reserved_nano } = this.#hold;
    const hourMs = windowAt("hour", timeOfIso(ts)).startMs;
    return {
      type: "call.overrun",
      key: `overrun:${this.#project.id}:${hourMs}:${model_family}`,
      data: { event_id, model, agent_id, cost_nano: this.costNano, reserved_nano },
    };
  }
}

function showsWork({ seen, tools, statedCostUsd }: UsageReport): boolean {
  return seen.pieces > 0 || statedCostUsd !== null || Object.values(tools).some(Boolean);
}
