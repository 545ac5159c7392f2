#!/usr/bin/env node
import '@oxc-node/core/register'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'

// The commands must come from the same copy of the framework as the application's own imports.
function locateFramework() {
  try {
    return pathToFileURL(createRequire(join(process.cwd(), 'ormconfig.ts')).resolve('espalier'))
  } catch {
    return import.meta.resolve('espalier')
  }
}

const { main } = await import(new URL('console/main.js', locateFramework()).href)
await main(process.argv)
