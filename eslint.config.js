import nextVitals from "eslint-config-next/core-web-vitals";
import { defineConfig, globalIgnores } from "eslint/config";
import tseslint from "typescript-eslint";

export default defineConfig(
  globalIgnores([".next", "dist", ".spendguard", "test-results", "next-env.d.ts"]),
  { files: ["{app,components}/**/*.{ts,tsx}"], extends: [nextVitals] },
  tseslint.configs.recommended,
  {
    linterOptions: { reportUnusedDisableDirectives: "error" },
    rules: {
      eqeqeq: ["error", "always", { null: "ignore" }],
      "@typescript-eslint/no-unused-vars": [
        "error",
        { argsIgnorePattern: "^_", ignoreRestSiblings: true },
      ],
    },
  },
  {
    files: ["**/*.{ts,tsx}"],
    ignores: ["tests/**"],
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
    },
  },
  {
    // V8 makes both of these in the old generation, so a call that they can reach outlives its end.
    files: ["lib/guard/**/*.ts"],
    rules: {
      "no-restricted-syntax": [
        "error",
        {
          selector: "AssignmentExpression[left.type='MemberExpression'] > :function",
          message: "Name the function first, or pass it to a method.",
        },
        {
          selector: "ObjectExpression > Property[kind=/^[gs]et$/]",
          message: "Use a class, or a plain method.",
        },
      ],
    },
  },
  {
    files: ["tests/**/*.ts"],
    rules: {
      "no-restricted-syntax": [
        "error",
        {
          selector:
            "ExpressionStatement > [callee.object.name='fc'][callee.property.name='assert']",
          message: "Await it, or the test passes whatever it finds.",
        },
      ],
    },
  },
);
