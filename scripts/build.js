// Compiles src/ into dist/: declarations file by file, and the code as a few bundles. Node takes longer to find and
// link hundreds of small modules than to run them.
import { spawnSync } from 'node:child_process'
import { rmSync } from 'node:fs'
import { isAbsolute, join } from 'node:path'
import { build as bundle } from 'rolldown'

const DIST = join(import.meta.dirname, '../dist')
const MODULES = join(DIST, 'modules')
const ENTRIES = ['index', 'database/index', 'redis/index', 'testing/index', 'console/main']

/** The bundler's own helpers go into the bundle, as no application has their package. */
function isExternal(id) {
  return !id.startsWith('.') && !isAbsolute(id) && !id.includes('@oxc-project/runtime')
}

/** @returns The exit code. */
export async function build(compiler) {
  rmSync(DIST, { recursive: true, force: true })
  const project = join(import.meta.dirname, '../tsconfig.build.json')
  // Standard output is left to npm, whose callers read the tarball's name from it.
  const { status } = spawnSync(process.execPath, [compiler, '-p', project], { stdio: ['ignore', 2, 2] })
  if (status !== 0) return status ?? 1

  await bundle({
    input: Object.fromEntries(ENTRIES.map((entry) => [entry, join(MODULES, `${entry}.js`)])),
    external: isExternal,
    platform: 'node',
    cwd: MODULES,
    tsconfig: false,
    treeshake: false,
    logLevel: 'warn',
    // Errors and the container's messages name classes, so a clash between two must not rename either.
    output: {
      dir: DIST,
      chunkFileNames: 'chunks/[name].js',
      keepNames: true,
      comments: false,
      minify: false,
    },
  })
  rmSync(MODULES, { recursive: true })
  return 0
}
