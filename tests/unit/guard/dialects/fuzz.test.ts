import * as fc from "fast-check";
import { expect, test } from "vitest";
import { PROVIDERS } from "@/lib/guard/dialects/providers";
import { countInputTokens } from "@/lib/guard/pricing/count";
import { pricedCall } from "@/tests/support/priced-call";
import * as wire from "@/tests/support/wire";

const { CHAT, EMBEDDINGS, MESSAGES, RESPONSES, requestTo } = wire;
const PATHS = [CHAT, RESPONSES, "/responses/compact", MESSAGES, EMBEDDINGS];
const RUNS = { seed: 4_417, numRuns: 600 };

/** Random JSON rarely meets a parser's branches, so keys and strings come from its vocabulary. */
function jsonOf(keyWords: string, valueWords: string) {
  const key = fc.constantFrom(...keyWords.split(/\s+/), "__proto__", "constructor");
  const leaf = fc.oneof(
    { weight: 4, arbitrary: fc.constantFrom(...valueWords.split(/\s+/)) },
    { weight: 4, arbitrary: fc.nat(5_000) },
    fc.constantFrom(null, true, false, -1, 0, 0.5, 1e9, 1e308, "", "12", "\0", "\ud800"),
    fc.string(),
  );
  return fc.letrec<{ value: unknown; object: Record<string, unknown> }>((tie) => ({
    value: fc.oneof({ maxDepth: 4 }, leaf, fc.array(tie("value"), { maxLength: 3 }), tie("object")),
    object: fc.dictionary(key, tie("value"), { maxKeys: 4 }),
  }));
}

const request = jsonOf(
  `type role content source data url detail image_url input_audio file file_data id tools tool
  max_tokens max_completion_tokens max_output_tokens n stream stream_options thinking budget_tokens
  reasoning mode service_tier speed inference_geo cache_control ttl models fallbacks modalities user
  metadata user_id previous_response_id background context_management edits provider order system`,
  `image image_url input_image input_audio file input_file document item_reference web_search shell
  advisor_1 audio pro priority flex fast us 1h low default data:image/png;base64,iVBORw0KGgo= gpt-4o`,
);
const reply = jsonOf(
  `type model usage prompt_tokens completion_tokens total_tokens input_tokens output_tokens cost
  prompt_tokens_details completion_tokens_details cached_tokens cache_write_tokens audio_tokens
  reasoning_tokens cache_creation ephemeral_1h_input_tokens cache_read_input_tokens iterations
  cache_creation_input_tokens service_tier output tool_usage response message delta choices item`,
  `message_start message_delta message_stop response.completed response.output_item.done priority
  web_search_call image_generation_call fallback_message refusal o1 claude-opus-5`,
);

function expectAmounts(amounts: number[]) {
  expect(amounts.filter((amount) => !Number.isSafeInteger(amount) || amount < 0)).toEqual([]);
}

test.each(PATHS)(
  "any body sent to %s is refused with a reason or gets a finite quote",
  async (path) => {
    const models = fc.constantFrom("gpt-4o", "gpt-5.6-sol", "claude-opus-5");
    const parts = fc.array(request.object, { maxLength: 3 });
    let accepted = 0;
    const holds = fc.property(models, request.object, parts, async (model, fields, content) => {
      const prompt = [{ role: "user", content }];
      const body = requestTo(path, model, { messages: prompt, input: prompt, ...fields });
      const parsed = wire.matchRoute("POST", path)!.dialect!.parse(body, PROVIDERS.custom);
      if (!parsed.ok) return void expect(parsed.message).toContain(parsed.param);

      accepted += 1;
      const call = pricedCall("custom", path, body);
      const countedTokens = await countInputTokens(call.request, call.provider, async () => fields);
      for (const quote of [call.quote(), call.quote({ countedTokens })]) {
        const { inputTokens, fixedNano, nanoPerLimitToken, openEnded } = quote;
        expectAmounts([inputTokens - 1, fixedNano - 1, Math.ceil(nanoPerLimitToken) - 1]);
        expectAmounts([openEnded?.allowance.usd ?? 0]);
      }
    });
    await fc.assert(holds, RUNS);
    expect(accepted).toBeGreaterThan(RUNS.numRuns / 4);
  },
);

test.each(PATHS)("any reply from %s gives whole amounts whose lines add up", async (path) => {
  const call = pricedCall("custom", path, requestTo(path, "gpt-4o"));
  const sound = { prompt_tokens: 900, completion_tokens: 90, input_tokens: 900, output_tokens: 90 };
  let exact = 0;
  const adds = fc.property(
    reply.object,
    reply.object,
    fc.array(reply.object),
    (fields, extra, events) => {
      const usage = { ...sound, ...extra };
      const body = { usage, ...fields };
      const closing = [
        body,
        { type: "response.completed", response: body },
        { type: "message_delta", usage },
      ];
      for (const answer of [body, wire.sse([...events, ...closing])]) {
        const charged = call.charge(answer);
        if (charged) exact += 1;
        const { costNano, inputTokens, outputTokens, cacheSavedNano, breakdown } =
          charged ?? call.estimate(answer);
        expectAmounts([costNano, inputTokens, outputTokens, cacheSavedNano]);
        expect(breakdown.reduce((sum, line) => sum + line.cost_nano, 0)).toBe(costNano);
      }
    },
  );
  await fc.assert(adds, RUNS);
  expect(exact).toBeGreaterThan(RUNS.numRuns / 4);
});

test("a prompt nested deeper than the call stack is read to the bottom", async () => {
  const depth = 50_000;
  const image = '{"type":"image_url","image_url":{"url":"https://example.com/a.png"}}';
  const content = JSON.parse("[".repeat(depth) + image + "]".repeat(depth));
  const body = requestTo(CHAT, "gpt-4o", { messages: [{ role: "user", content }] });
  const { request: parsed, provider } = wire.parseCall("openai", CHAT, body);
  expect(parsed.demands.media).toHaveLength(1);
  expect(await countInputTokens(parsed, provider, async () => null)).toBeGreaterThan(1_445);
});

const media = jsonOf(
  `n size quality partial_images prompt input speed instructions stream output_format image images mask best_of
  usage type seconds duration input_tokens output_tokens input_tokens_details input_token_details
  output_tokens_details text_tokens image_tokens audio_tokens b64_json error`,
  `low high auto 1024x1024 0x0 99999x1 gif duration tokens image_generation.completed
  transcript.text.done speech.audio.done`,
);

test.each([
  ["/images/edits", "gpt-image-2", "image_edit.completed"],
  ["/audio/transcriptions", "whisper-1", "transcript.text.done"],
  ["/audio/transcriptions", "gpt-4o-transcribe", "transcript.text.done"],
  ["/audio/speech", "gpt-4o-mini-tts", "speech.audio.done"],
  ["/completions", "gpt-3.5-turbo-instruct", "text_completion"],
])(
  "any call to %s on %s is refused or held, and no reply makes its estimate free",
  async (path, model, type) => {
    const file = { mostSeconds: 20, likelySeconds: 5 };
    let accepted = 0;
    const property = fc.property(
      media.object,
      media.object,
      media.object,
      (fields, answer, extra) => {
        const body = { prompt: "Hello", input: "Hello", ...fields, file, model };
        const parsed = wire.matchRoute("POST", path)!.dialect!.parse(body, PROVIDERS.openai);
        if (!parsed.ok) return void expect(parsed.message).toContain(parsed.param);
        if (body.input === "") return;

        accepted += 1;
        const call = pricedCall("openai", path, body);
        expectAmounts([call.quote().fixedNano - 1]);
        const whole = { usage: { input_tokens: 90, output_tokens: 9, ...extra }, ...answer };
        for (const reply of [whole, wire.sse([answer, { ...whole, type }])])
          expectAmounts([call.charge(reply)?.costNano ?? 0, call.estimate(reply).costNano - 1]);
      },
    );
    await fc.assert(property, { ...RUNS, numRuns: 300 });
    expect(accepted).toBeGreaterThan(75);
  },
);
