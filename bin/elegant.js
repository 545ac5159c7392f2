#!/usr/bin/env node
import '@oxc-node/core/register'
import { existsSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'

// The commands must come from the same copy of the framework as the application's own imports: the one that it has
// installed. Without one, they come from this copy, which in a checkout means its source.
const folders = createRequire(join(process.cwd(), 'package.json')).resolve.paths('espalier')
const candidates = [
  ...folders.map((folder) => join(folder, 'espalier/dist/console/main.js')),
  join(import.meta.dirname, '../src/console/main.ts'),
  join(import.meta.dirname, '../dist/console/main.js'),
]

const { main } = await import(pathToFileURL(candidates.find((file) => existsSync(file))).href)
await main(process.argv)
