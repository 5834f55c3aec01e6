import { pino, type DestinationStream, type Logger } from "pino";
import { isoTime } from "./time";

export type { Logger };

const GATHER_MS = 50;
const MAX_UNWRITTEN_BYTES = 16 * 1024 * 1024;

/** Driver and parser errors carry rows and input in their other fields, so only these are kept. */
function describeError(error: unknown): Record<string, unknown> {
  if (!(error instanceof Error)) return { type: typeof error };
  const code = "code" in error ? error.code : undefined;
  return { type: error.name, code, message: error.message, stack: error.stack };
}

export function createLogger(level: string, destination?: DestinationStream): Logger {
  return pino(
    {
      level,
      timestamp: () => `,"time":"${isoTime(Date.now())}"`,
      formatters: { level: (label) => ({ level: label }) },
      serializers: { err: describeError },
    },
    destination,
  );
}

/** For a server, which logs every call: lines are written many at a time, and soon. */
export function bufferedOutput(): DestinationStream {
  // Its own `minLength` would measure all that it has gathered again for each line.
  const output = pino.destination({ sync: false, maxLength: MAX_UNWRITTEN_BYTES });
  const lines: string[] = [];
  const take = (): string => lines.splice(0).join("");
  // A write that only begins now would not be waited for.
  process.on("exit", () => pino.destination({ sync: true }).write(take()));
  return {
    write(line) {
      if (lines.push(line) === 1) setTimeout(() => output.write(take()), GATHER_MS).unref();
    },
  };
}
