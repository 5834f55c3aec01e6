import * as fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { readAccessKeys } from "@/lib/guard/dialects/access-keys";
import { loadFrameCodec } from "@/lib/guard/dialects/bedrock-frames";
import { HOSTS } from "@/lib/guard/dialects/hosts";
import { PROVIDERS, type ProviderId } from "@/lib/guard/dialects/providers";
import { chunkFrame, converseStream, frame, geminiChunks } from "@/tests/support/clouds";
import { matchRoute, parseCall, sse } from "@/tests/support/wire";

const RUNS = { seed: 9_172, numRuns: 300 };
const CONTENTS = { contents: [{ parts: [] }] };
const GEMINI = "/v1beta/models/gemini-3.5-flash:streamGenerateContent";
const CONVERSE = "/model/amazon.nova-pro-v1:0/converse-stream";
const INVOKE = "/model/amazon.nova-pro-v1:0/invoke-with-response-stream";
const METRICS = {
  "amazon-bedrock-invocationMetrics": { inputTokenCount: 277, outputTokenCount: 5 },
};
const CHUNKS = [
  { candidates: [{ content: { parts: [{ text: 'Braces }{ "quoted" and a last \\' }] } }] },
  ...geminiChunks({ promptTokenCount: 277, candidatesTokenCount: 5 }),
];

beforeAll(loadFrameCodec);

function meter(path: string, bytes: Buffer, cuts: number[] = [], eventStream = true) {
  const { dialect, request, provider } = parseCall("custom", path, CONTENTS);
  const made = dialect.createMeter(request, provider, {
    eventStream,
    dropUsageChunk: false,
    headers: {},
  });
  const ends = [...cuts.map((cut) => cut % bytes.length).sort((a, b) => a - b), bytes.length];
  const relayed = ends.map((end, index) => made.push(bytes.subarray(ends[index - 1] ?? 0, end)));
  expect(Buffer.concat([...relayed, made.end()]).equals(bytes)).toBe(true);
  return made.report();
}

describe.each([
  ["Gemini's events", `${GEMINI}?alt=sse`, Buffer.from(sse(CHUNKS).replaceAll("\n", "\r\n"))],
  ["Gemini's array", GEMINI, Buffer.from(JSON.stringify(CHUNKS, null, 1))],
  ["Converse's frames", CONVERSE, converseStream({ inputTokens: 277, outputTokens: 5 })],
  [
    "InvokeModel's frames",
    INVOKE,
    Buffer.concat([chunkFrame({ generation: "Grüße" }), chunkFrame(METRICS)]),
  ],
])("%s", (_, path, bytes) => {
  test("give the same usage wherever they are cut", async () => {
    const everyByte = [...bytes.keys()];
    const holds = fc.property(fc.array(fc.nat(), { maxLength: 12 }), (cuts) => {
      expect(meter(path, bytes, cuts)).toMatchObject({
        final: true,
        finished: true,
        passes: [{ input: 277, output: 5 }],
      });
    });
    await fc.assert(holds, { ...RUNS, examples: [[everyByte]] });
  });

  test("are never taken for exact when their end is missing", () => {
    for (let length = 1; length < bytes.length - 5; length += 1) {
      expect(meter(path, bytes.subarray(0, length)).final).toBe(false);
    }
  });
});

test("no damaged frame gives a count", async () => {
  const bytes = converseStream({ inputTokens: 277, outputTokens: 5 });
  const holds = fc.property(
    fc.nat(bytes.length - 1),
    fc.integer({ min: 1, max: 255 }),
    fc.array(fc.nat()),
    (at, mask, cuts) => {
      const damaged = Buffer.from(bytes);
      damaged[at]! ^= mask;
      expect(meter(CONVERSE, damaged, cuts)).toMatchObject({ final: false, passes: [] });
    },
  );
  await fc.assert(holds, RUNS);
});

/** JSON made of the words that the formats read, in any arrangement. */
function jsonOf(words: string) {
  const word = fc.constantFrom(...words.split(" "));
  const leaf = fc.oneof(word, fc.constantFrom(null, true, -1, 0, 0.5, 7, 2_000, 1e21, "7"));
  return fc.letrec<{ object: Record<string, unknown>; value: unknown }>((tie) => ({
    object: fc.dictionary(word, tie("value"), { maxKeys: 4 }),
    value: fc.oneof({ maxDepth: 4 }, leaf, tie("object"), fc.array(tie("value"), { maxLength: 2 })),
  })).object;
}

test.each([GEMINI, CONVERSE, INVOKE, "/v1beta/models/gemini-embedding-2:batchEmbedContents"])(
  "any body sent to %s is refused with a reason, or takes the limit that we write",
  async (path) => {
    const { dialect, inPath } = matchRoute("POST", path)!;
    const parse = (body: object) =>
      dialect!.parse({ ...CONTENTS, requests: [], ...body, ...inPath!.fields }, PROVIDERS.custom);
    const bodies = jsonOf(
      "generationConfig generation_config maxOutputTokens max_output_tokens thinkingConfig thinking_budget tools parts inlineData mimeType content messages inferenceConfig maxTokens max_new_tokens max_tokens additionalModelRequestFields image source",
    );
    let accepted = 0;
    const holds = fc.property(bodies, (body) => {
      const parsed = parse(body);
      if (!parsed.ok) return void expect(parsed.message).toContain(parsed.param);
      accepted += 1;
      if (!parsed.request.takesOutputLimit) return;
      const edited = parse({
        ...body,
        ...dialect!.outputLimitEdits(parsed.request, PROVIDERS.custom, 5),
      });
      expect(edited).toMatchObject({
        ok: true,
        request: { outputLimit: 5, outputLimitBinds: true },
      });
    });
    await fc.assert(holds, RUNS);
    expect(accepted).toBeGreaterThan(50);
  },
);

test("any usage gives whole counts that are not negative, or none", async () => {
  const usages = jsonOf(
    "promptTokenCount totalTokenCount candidatesTokenCount cachedContentTokenCount promptTokensDetails modality AUDIO tokenCount inputTokens outputTokens cacheWriteInputTokens cacheDetails ttl 1h",
  );
  let counted = 0;
  const holds = fc.property(usages, (fields) => {
    const usage = { promptTokenCount: 9, inputTokens: 9, ...fields };
    const reports = [
      meter(GEMINI, Buffer.from(JSON.stringify(geminiChunks(usage)))),
      meter(CONVERSE, frame("metadata", { usage })),
    ];
    const counts = reports
      .flatMap(({ passes }) => passes.flatMap(Object.values))
      .filter((each) => typeof each === "number");
    expect(counts.filter((each) => !Number.isInteger(each) || each < 0)).toEqual([]);
    counted += reports.filter(({ final }) => final).length;
  });
  await fc.assert(holds, RUNS);
  expect(counted).toBeGreaterThan(100);
});

test.each([
  "ASIAMADEUP00:made/up+secret:token+000=",
  '{"Credentials": {"AccessKeyId": "ASIAMADEUP00", "SecretAccessKey": "made/up+secret", "SessionToken": "token+000="}}',
  'export AWS_ACCESS_KEY_ID="ASIAMADEUP00"\nexport AWS_SECRET_ACCESS_KEY="made/up+secret"\nexport AWS_SESSION_TOKEN="token+000="',
  "[default]\naws_access_key_id = ASIAMADEUP00\naws_secret_access_key = made/up+secret\naws_session_token = token+000=",
])("access keys are read from %s", (text) => {
  expect(readAccessKeys(text)).toEqual({
    accessKeyId: "ASIAMADEUP00",
    secretAccessKey: "made/up+secret",
    sessionToken: "token+000=",
  });
});

const FLASH = "/publishers/google/models/gemini-3.5-flash:generateContent";

// Only the address is worked out. Nothing is sent.
test.each<[ProviderId, string, string]>([
  ["gemini", GEMINI, `https://generativelanguage.googleapis.com${GEMINI}`],
  [
    "gemini",
    "/chat/completions",
    "https://generativelanguage.googleapis.com/v1beta/openai/chat/completions",
  ],
  [
    "bedrock",
    "/model/a:0/converse",
    "https://bedrock-runtime.eu-west-1.amazonaws.com/model/a%3A0/converse",
  ],
  ["bedrock", "/responses", "https://bedrock-mantle.eu-west-1.api.aws/v1/responses"],
  ["vertex", FLASH, `https://aiplatform.googleapis.com/v1${FLASH}`],
  [
    "vertex",
    `/projects/p/locations/eu${FLASH}`,
    `https://aiplatform.eu.rep.googleapis.com/v1/projects/p/locations/eu${FLASH}`,
  ],
  [
    "vertex",
    `/projects/p/locations/us-east5${FLASH}`,
    `https://us-east5-aiplatform.googleapis.com/v1/projects/p/locations/us-east5${FLASH}`,
  ],
])("on %s, %s goes to %s", async (id, called, url) => {
  const { api, path } = matchRoute("POST", called)!;
  const baseUrl = new URL(PROVIDERS[id].baseUrl!);
  const request = {
    method: "POST",
    origin: baseUrl.origin,
    path,
    query: "",
    headers: {},
    body: null,
    secret: "",
  };
  const sent = await HOSTS[id]!.address(request, {
    baseUrl,
    apiKey: "made-up",
    options: { region: "eu-west-1" },
    api,
    path,
  });
  expect(sent.origin + sent.path).toBe(url);
});
