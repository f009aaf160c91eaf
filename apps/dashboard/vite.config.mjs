import { fileURLToPath } from 'node:url';

/** The page is built into the command's own bundle, where the fleet looks for it. */
export default {
  root: fileURLToPath(new URL('.', import.meta.url)),
  // Relative addresses let a proxy serve it under any path.
  base: './',
  logLevel: 'warn',
  resolve: { tsconfigPaths: true },
  build: {
    outDir: '../cli/dist/dashboard',
    emptyOutDir: true,
    assetsDir: '',
    // The Content-Security-Policy allows nothing inline.
    assetsInlineLimit: 0,
    modulePreload: false,
    reportCompressedSize: false,
    license: { fileName: 'licenses.txt' },
  },
};
