// A page's Content-Security-Policy needs a fresh nonce, so middleware.ts sets that one.
const SECURITY_HEADERS = {
  "Strict-Transport-Security": "max-age=63072000",
  "X-Content-Type-Options": "nosniff",
  "X-Frame-Options": "DENY",
  "Referrer-Policy": "strict-origin-when-cross-origin",
  "Permissions-Policy": "camera=(), microphone=(), geolocation=(), payment=()",
};

// Our own server has loaded these before Next starts. Bundled, they would be in its memory four
// times over, and calls would stand still while each copy loads. Vercel has no such server,
// and starts sooner from a bundle.
const SHARED_PACKAGES = ["@pydantic/genai-prices", "kysely", "resend", "stripe", "undici", "zod"];

/** @type {import("next").NextConfig} */
const config = {
  poweredByHeader: false,
  // Not every client of the proxy or the management API follows a redirect.
  skipTrailingSlashRedirect: true,
  // Turns streamed metadata off for everyone. With it, a tab loses its title at each live refresh.
  htmlLimitedBots: /.*/,
  // `npm run typecheck` does this, so a first start need not wait for it.
  typescript: { ignoreBuildErrors: true },
  experimental: {
    // The maps would be most of the build's output, and nothing ships or reads them.
    turbopackSourceMaps: false,
    turbopackInputSourceMaps: false,
    // An instance mostly carries calls, so a page takes up memory only once someone opens it.
    preloadEntriesOnStart: false,
  },
  turbopack: { root: import.meta.dirname },
  serverExternalPackages: ["tinypool", ...(process.env.VERCEL ? [] : SHARED_PACKAGES)],
  // These are read by their paths when they are needed, so Vercel must be told to ship them.
  outputFileTracingIncludes: {
    "/docs{,/**}": ["./docs/**/*"],
    "/api/proxy/**": [
      "./bin/count-tokens.js",
      "./node_modules/tinypool/{package.json,dist/**/*.js}",
      "./node_modules/gpt-tokenizer/{package.json,esm/**/*.js,esm/package.json}",
    ],
  },
  // Our own server answers /v1 before Next sees it. This serves Vercel and `next start`.
  rewrites: async () => [
    {
      source:
        "/:route(v1|chat|responses|embeddings|messages|models|moderations|completions|images|audio|files|conversations|batches|v1beta|v1alpha|v1beta1|openai|model|projects|publishers|upload|async-invoke|guardrail)/:path*",
      destination: "/api/proxy/:route/:path*",
    },
  ],
  headers: async () => [
    {
      source: "/:path*",
      headers: Object.entries(SECURITY_HEADERS).map(([key, value]) => ({ key, value })),
    },
  ],
};

export default config;
