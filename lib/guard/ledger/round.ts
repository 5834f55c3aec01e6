/**
 * A round is one transaction, under the lock of each project that has a part in it. It stores
 * settlements, reads counters, places holds and raises alerts. Repeating its events changes nothing.
 */
import pg from "pg";
import { z } from "zod";
import { isoTime } from "@/lib/base/time";
import type { Alert } from "@/lib/guard/limits/announce";
import type { Counter, CounterValue } from "@/lib/guard/limits/counter";
import { encodeRound } from "./encode";
import type { Hold, LedgerEvent } from "./event";

export const ROUND_TIMEOUT_MS = 4_000;
/** How long a project's lock, or a row of its own, may stay taken before its calls are refused. */
export const LOCKED_TIMEOUT_MS = 3_000;
const LOCK_NOT_AVAILABLE = "55P03";
const ROUND_SQL =
  "select private.ledger_round($1, $2, $3, $4, $5, $6, $7, $8, $9), pg_backend_pid()";

/** A counter to read. Holds are placed on it only if it is within every bound that is given. */
export interface CounterBounds {
  counter: Counter;
  /** The room that the round's holds need under `amount`, which spent and held also fill. */
  takes?: number;
  amount?: number;
  minSpent?: number;
  maxSpent?: number;
  /** Bounds on what is free, divided by one more than the calls under way. */
  minShare?: number;
  maxShare?: number;
}

export interface AnomalyRule {
  threshold_nano: number;
  window_minutes: number;
  cooldown_minutes: number | null;
}

/** One project's part in a round. */
export interface Part {
  projectId: string;
  /** The project's and the platform's. Unless both are current, the part does nothing. */
  versions?: readonly [number, number];
  anomaly?: AnomalyRule;
  events?: LedgerEvent[];
  /** Holds that end with no event of their own, because one of `events` counts their calls. */
  foldedIds?: string[];
  renewals?: Pick<Hold, "id" | "expires_at">[];
  /** Whether to charge the holds whose lease has run out. */
  expires?: boolean;
  /** By counter id. Those of holds and alerts must be among them. */
  counters?: ReadonlyMap<string, CounterBounds>;
  holds?: { hold: Hold; counters: Counter[] }[];
  alerts?: Alert[];
}

export interface Done {
  status: "done";
  /** By counter id, after the round's settlements and before its holds. */
  values: Map<string, CounterValue>;
  /** The ids of the holds that were placed. */
  placed: ReadonlySet<string>;
  hasOverdueHolds: boolean;
  /** The alerts whose time has come. Another round may have raised one first. */
  due: { alert: Alert; isNew: boolean }[];
}

/** After "tripped", the events are stored and the anomaly rule has changed the policy. */
export type PartResult = Done | { status: "stale" | "tripped" | "erased" | "locked" };

/** The round may have committed though its reply never came. */
export class RoundInDoubt extends Error {}

const listOf = <Item>(item: z.ZodType<Item>): z.ZodType<Item[] | null> => z.array(item).nullable();
const replySchema = z.object({
  statuses: z.array(z.enum(["done", "stale", "tripped", "erased", "locked"])),
  spent: listOf(z.number()),
  held: listOf(z.number()),
  calls: listOf(z.number()),
  overdue: listOf(z.string()),
  placed: listOf(z.string()),
  raised: z.array(z.boolean().nullable()),
});

/**
 * Connections that go straight to Postgres, on which the round's query is prepared once. A pooler
 * could lose it, and gives itself away by making up the process id that it tells its client.
 */
const directClients = new WeakSet<pg.PoolClient>();

/** The driver would copy a query's settings and build a result for it, which a lone call can feel. */
class RoundQuery extends pg.Query {
  name: string | undefined;
  readonly query_timeout = ROUND_TIMEOUT_MS;
  /** As text. It stands only once the query has ended, since the commit comes after it. */
  row: string[] = [];

  handleRowDescription(): void {}

  handleDataRow({ fields }: { fields: string[] }): void {
    this.row = fields;
  }
}

function askLedger(client: pg.PoolClient, values: unknown[]): Promise<string[]> {
  return new Promise((resolve, reject) => {
    const query = new RoundQuery(ROUND_SQL, values, (error) => {
      if (error) reject(error);
      else resolve(query.row);
    });
    if (directClients.has(client)) query.name = "ledger_round";
    client.query(query);
  });
}

/** Only a round of one project may wait for a lock, and then only briefly. */
export async function sendRound(
  client: pg.PoolClient,
  { nowMs, waits, parts }: { nowMs: number; waits: boolean; parts: Part[] },
): Promise<PartResult[]> {
  const values = [isoTime(nowMs), waits, ...encodeRound(parts)];
  try {
    const [reply = "", pid] = await askLedger(client, values);
    if ("processID" in client && client.processID === Number(pid)) directClients.add(client);
    return readReply(parts, replySchema.parse(JSON.parse(reply)));
  } catch (cause) {
    directClients.delete(client);
    if (!isRolledBack(cause)) throw new RoundInDoubt(`The ledger did not answer: ${String(cause)}`);
    if (cause.code !== LOCK_NOT_AVAILABLE) throw cause;
    return parts.map(() => ({ status: "locked" }));
  }
}

export function isRolledBack(error: unknown): error is pg.DatabaseError {
  return error instanceof pg.DatabaseError && error.severity === "ERROR";
}

/** Counters and alerts come back in the order in which they were sent. */
function readReply(parts: Part[], reply: z.infer<typeof replySchema>): PartResult[] {
  const placed = new Set(reply.placed);
  let [nextCounter, nextAlert] = [0, 0];
  return parts.map(({ projectId, counters, alerts = [] }, index) => {
    const values = new Map<string, CounterValue>();
    for (const id of counters?.keys() ?? []) {
      const at = nextCounter++;
      const [spent, held] = [itemAt(reply.spent, at), itemAt(reply.held, at)];
      values.set(id, { spent, held, calls: itemAt(reply.calls, at) });
    }
    const due = alerts.flatMap((alert) => {
      const isNew = itemAt(reply.raised, nextAlert++);
      return isNew === null ? [] : { alert, isNew };
    });
    const status = itemAt(reply.statuses, index);
    if (status !== "done") return { status };
    return { status, values, placed, due, hasOverdueHolds: !!reply.overdue?.includes(projectId) };
  });
}

function itemAt<Item>(items: readonly Item[] | null, index: number): Item {
  const item = items?.[index];
  if (item === undefined) throw new Error("its answer does not match its question");
  return item;
}

/** A round of one project, for work that is not on the path of a call. */
export async function runRound(
  pool: pg.Pool,
  projectId: string,
  { nowMs, ...part }: Omit<Part, "projectId"> & { nowMs: number },
): Promise<PartResult> {
  const deadlineMs = performance.now() + LOCKED_TIMEOUT_MS;
  const round = { nowMs, waits: true, parts: [{ ...part, projectId }] };
  do {
    const result = itemAt(await withConnection(pool, (client) => sendRound(client, round)), 0);
    if (result.status !== "locked") return result;
  } while (performance.now() < deadlineMs);
  throw new Error("The project's ledger stayed locked");
}

/** A connection whose round is in doubt is closed, since it may still be running it. */
export async function withConnection<Result>(
  pool: pg.Pool,
  use: (client: pg.PoolClient) => Promise<Result>,
): Promise<Result> {
  const client = await pool.connect();
  try {
    const result = await use(client);
    client.release();
    return result;
  } catch (error) {
    client.release(error instanceof RoundInDoubt);
    throw error;
  }
}
