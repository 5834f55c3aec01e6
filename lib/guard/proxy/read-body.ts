import type { Readable } from "node:stream";
import { promisify } from "node:util";
import zlib from "node:zlib";
import type { BodySpace } from "./body-budget";
import { headerText, type IncomingCall } from "./caller";
import type { Refusal } from "./refusal";

export const MAX_BODY_BYTES = 32 * 1024 * 1024;
/** A socket buffers about this much anyway, so a body this small takes no part of the budget. */
const SMALL_BODY_BYTES = 64 * 1024;

const DECODERS = new Map<
  string,
  (bytes: Buffer, options: { maxOutputLength: number }) => Promise<Buffer>
>([
  ["gzip", promisify(zlib.gunzip)],
  ["x-gzip", promisify(zlib.gunzip)],
  ["deflate", promisify(zlib.inflate)],
  ["br", promisify(zlib.brotliDecompress)],
  ["zstd", promisify(zlib.zstdDecompress)],
]);

const TOO_LARGE: Refusal = {
  code: "request_too_large",
  message: "The request body is over 32 MB, uncompressed. Send less in one call.",
};

export const NO_ROOM: Refusal = {
  code: "rate_limited",
  message: "Too many large requests are under way at once. Try again, with fewer in parallel.",
  retryAfterMs: 1_000,
};

function invalid(message: string): Refusal {
  return { code: "invalid_request", message };
}

export const CUT_SHORT = invalid("The request ended before its body did.");
export const UNKNOWN_ENCODING = invalid("Content-Encoding must be gzip, deflate, br or zstd.");

export function undecodable(encoding: string): Refusal {
  return invalid(`The body is not valid ${encoding}, which its Content-Encoding says it is.`);
}

/** The whole body, uncompressed. A large one waits until `space` has room for it. */
export async function readBody(
  { headers, body }: IncomingCall,
  space: BodySpace,
): Promise<Buffer | Refusal> {
  const length = Number(headers["content-length"]);
  if (length > MAX_BODY_BYTES) return TOO_LARGE;
  const encoding = headerText(headers, "content-encoding")?.toLowerCase() ?? "identity";
  const isAllHere = length <= SMALL_BODY_BYTES && body.readableLength === length;
  const whole: unknown = isAllHere && encoding === "identity" && body.read();
  if (Buffer.isBuffer(whole)) return whole;

  let room: Promise<boolean> | undefined;
  const reserve = (): Promise<boolean> =>
    (room ??= space.reserve((encoding === "identity" && length) || MAX_BODY_BYTES));

  let bytes = await collect(body, reserve);
  if (Buffer.isBuffer(bytes) && encoding !== "identity") {
    const packed = bytes;
    bytes = await decompress(packed, encoding, SMALL_BODY_BYTES);
    if (bytes === TOO_LARGE)
      bytes = (await reserve()) ? await decompress(packed, encoding, MAX_BODY_BYTES) : NO_ROOM;
  }
  if (room) space.shrinkTo(Buffer.isBuffer(bytes) ? bytes.length : 0);
  return bytes;
}

async function decompress(
  bytes: Buffer,
  encoding: string,
  maxOutputLength: number,
): Promise<Buffer | Refusal> {
  const decode = DECODERS.get(encoding);
  if (!decode) return UNKNOWN_ENCODING;
  return decode(bytes, { maxOutputLength }).catch((error: NodeJS.ErrnoException) =>
    error.code === "ERR_BUFFER_TOO_LARGE" ? TOO_LARGE : undecodable(encoding),
  );
}

/** Past the bound it discards the rest, since a client that is cut off never hears why. */
function collect(body: Readable, reserve: () => Promise<boolean>): Promise<Buffer | Refusal> {
  return new Promise((resolve) => {
    const chunks: Uint8Array[] = [];
    let size = 0;
    let admitted: Promise<boolean> | undefined;
    const onData = (chunk: Uint8Array): void => {
      const wasSmall = size <= SMALL_BODY_BYTES;
      size += chunk.length;
      if (size > MAX_BODY_BYTES) return finish(TOO_LARGE);
      chunks.push(chunk);
      if (!wasSmall || size <= SMALL_BODY_BYTES) return;
      body.pause();
      admitted = reserve().then((hasRoom) => {
        if (!hasRoom) finish(NO_ROOM);
        body.resume();
        return hasRoom;
      });
    };
    const onEnd = (): void => finish(Buffer.concat(chunks));
    const onBreak = (): void => finish(CUT_SHORT);
    // The stream outlives this, and its listeners would keep the body in memory.
    const finish = (result: Buffer | Refusal): void => {
      body.off("data", onData).off("end", onEnd).off("close", onBreak);
      // Room that comes after the body has broken off must still be given back.
      resolve(admitted?.then((hasRoom) => (hasRoom ? result : NO_ROOM)) ?? result);
    };
    if (body.destroyed) onBreak();
    else body.on("data", onData).on("end", onEnd).on("close", onBreak).on("error", ignore);
  });
}

/** A stream that fails also closes, which is heard above. */
function ignore(): void {}
