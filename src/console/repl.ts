import { once } from 'node:events'
import { createInterface } from 'node:readline'
import { type REPLServer, start } from 'node:repl'
import { PassThrough } from 'node:stream'
import { Hash } from '../crypto/hasher.js'
import { DB, Schema } from '../database/index.js'
import { Route } from '../http/routing/router.js'
import { Storage } from '../storage/index.js'
import { withApplication } from './project.js'

/** Node's prompt does not wait for an `await` before it reads on, so piped lines are handed to it one by one. */
async function feed(server: REPLServer, input: PassThrough): Promise<void> {
  for await (const line of createInterface({ input: process.stdin })) {
    if (line.trim() === '.exit') break
    await new Promise((resolve) => {
      server.displayPrompt = () => resolve(undefined)
      input.write(`${line}\n`)
    })
  }
  input.end()
}

export function openRepl(): Promise<void> {
  return withApplication(async (app) => {
    const piped = process.stdin.isTTY ? undefined : new PassThrough()
    // In a context of its own, an object typed at the prompt would not be a plain object to the framework.
    const server = start({
      useGlobal: true,
      ignoreUndefined: true,
      input: piped ?? process.stdin,
      output: process.stdout,
      prompt: piped ? '' : `${app.config.get('app.name')}> `,
    })
    const classes = Object.fromEntries(
      [...app.additions.classes, ...app.ownClasses].map((type) => [(type as () => void).name, type]),
    )
    Object.assign(server.context, classes, { app, DB, Hash, Route, Schema, Storage })

    await Promise.all([once(server, 'exit'), piped && feed(server, piped)])
  })
}
