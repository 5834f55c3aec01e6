/** Who a call is from. These names are stored and shown, so they are checked here, at the edge. */
import { isUtf8 } from "node:buffer";
import { hash, randomUUID } from "node:crypto";
import { MAX_ID_LENGTH } from "@/lib/base/input/text";
import { bearerToken } from "@/lib/base/keys";
import { headerText, type HeaderMap } from "./caller";
import type { Refusal } from "./refusal";

const SHORTENED_LENGTH = 200;
const UNSTORABLE = /[\p{Cc}\p{Cs}]/gu;

/** Each SDK has its own place for a key. Some fill two, and only one of them with ours. */
export function proxyKeyOf(headers: HeaderMap): string | null {
  return (
    ours(bearerToken(headerText(headers, "authorization"))) ??
    ours(headerText(headers, "x-api-key")) ??
    ours(headerText(headers, "api-key")) ??
    ours(headerText(headers, "x-goog-api-key"))
  );
}

export function proxyKeyInQuery(query: string): string | null {
  return ours(new URLSearchParams(query).get("key"));
}

function ours(key: string | null): string | null {
  return key?.startsWith("sg_") ? key : null;
}

/** Headers arrive as Latin-1, but a name with an accent was most likely sent as UTF-8. */
export function headerId(headers: HeaderMap, name: string): string | null {
  const text = headers[name]?.toString();
  if (text === undefined || !/[\x80-\xff]/.test(text)) return text?.trim() || null;
  const bytes = Buffer.from(text, "latin1");
  return (isUtf8(bytes) ? bytes.toString() : text).trim() || null;
}

export function idRefusal(name: string, id: string | null): Refusal | null {
  if (id === null || storable(id) === id) return null;
  const message = `${name} must be at most ${MAX_ID_LENGTH} characters, with no control characters.`;
  return { code: "invalid_request", message };
}

/** For a name that is recorded whatever it is: a refused call's, or one from a provider's reply. */
export function storable(name: string): string {
  return name.slice(0, MAX_ID_LENGTH).replace(UNSTORABLE, "\uFFFD");
}

/** A body's end user is the provider's to judge, so one that we cannot store is shortened instead. */
export function shortenId(id: string): string {
  if (storable(id) === id) return id;
  return `${storable(id.slice(0, SHORTENED_LENGTH))}…${hash("sha256", id).slice(0, 16)}`;
}

/** A version 7 UUID. These sort by time, so new events land together in their index. */
export function newEventId(nowMs: number): string {
  const hex = (part: number, digits: number): string => part.toString(16).padStart(digits, "0");
  // The whole time is no small integer, which V8 is slow to print.
  const [high, low] = [Math.floor(nowMs / 0x10000), nowMs % 0x10000];
  return `${hex(high, 8)}-${hex(low, 4)}-7${randomUUID().slice(15)}`;
}
