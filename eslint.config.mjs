import js from '@eslint/js';
import nx from '@nx/eslint-plugin';
import globals from 'globals';
import ts from 'typescript-eslint';

/** Each layer, with the layers that it may import. */
const LAYERS = {
  protocol: ['protocol'],
  model: ['protocol', 'model'],
  sdk: ['protocol', 'model', 'sdk'],
  platform: ['protocol', 'model', 'sdk', 'platform'],
  host: ['protocol', 'sdk', 'host'],
  probes: ['protocol', 'model', 'sdk'],
  app: ['protocol', 'model', 'sdk', 'platform'],
  composition: ['protocol', 'model', 'sdk', 'platform', 'app'],
  client: ['protocol', 'model', 'sdk'],
  launcher: ['protocol', 'model', 'sdk', 'platform', 'host', 'probes', 'app', 'composition'],
  tools: ['model', 'sdk'],
};

const PURE = 'The protocol core is pure: it takes time as an input, and does no I/O.';

export default ts.config(
  { ignores: ['**/dist/', '**/generated/', '.nx/'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['{apps,libs/*}/*/src/**/*.{ts,tsx}'],
    extends: [ts.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      // `return close(error)` is how a handler ends early here.
      '@typescript-eslint/no-confusing-void-expression': 'off',
      '@typescript-eslint/no-meaningless-void-operator': 'off',
      // Codes arrive from the wire as plain numbers.
      '@typescript-eslint/no-unsafe-enum-assignment': 'off',
      '@typescript-eslint/no-extraneous-class': ['error', { allowWithDecorator: true }],
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }],
    },
  },
  {
    files: ['{apps,libs/*}/*/src/**'],
    ignores: ['**/*.test.js'],
    plugins: { '@nx': nx },
    rules: {
      '@nx/enforce-module-boundaries': [
        'error',
        {
          depConstraints: Object.entries(LAYERS).map(([layer, below]) => ({
            sourceTag: `layer:${layer}`,
            onlyDependOnLibsWithTags: below.map((name) => `layer:${name}`),
          })),
          // The CLI loads parts of these late, and the rest at once.
          // cli-offline.test.js checks what a client command loads.
          checkDynamicDependenciesExceptions: ['@vssd/spec', '@vssd/fleet-file'],
        },
      ],
    },
  },
  {
    files: ['libs/{protocol,model}/*/src/**/*.ts'],
    rules: {
      'no-restricted-imports': [
        'error',
        { patterns: [{ regex: '^(?!\\.|@vssd/|zod$|lru-cache$|node:crypto$)', message: PURE }] },
      ],
      'no-restricted-globals': [
        'error',
        ...['setTimeout', 'setInterval', 'setImmediate', 'Date', 'performance', 'process'].map(
          (name) => ({ name, message: PURE }),
        ),
      ],
      'no-restricted-properties': ['error', { object: 'Math', property: 'random', message: PURE }],
    },
  },
);
