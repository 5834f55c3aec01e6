import { setFlagsFromString } from "node:v8";

export const COLLECTOR_FLAGS = [
  // The first calls outlast the young generation while it is small. V8 would conclude that their
  // objects belong in the old one, and every later call would be garbage there.
  "--no-allocation-site-pretenuring",
  // In a quiet moment no call's objects exist. V8 would forget their shapes, and with those the
  // compiled code of the whole path.
  "--no-memory-reducer-favors-memory",
  "--retain-maps-for-n-gc=1000",
  // What a long stream leaves is old garbage, of which V8 would let several heaps' worth pile up.
  "--heap-growing-percent=50",
];

/** Fits V8's garbage collector to a process that carries calls. */
export function tuneCollector(): void {
  for (const flag of COLLECTOR_FLAGS) setFlagsFromString(flag);
}
