import { resolve } from 'node:path'
import type { Command } from 'commander'
import type { ApiGap } from '../../openapi/document.js'
import { EspalierError } from '../../support/espalier-error.js'
import { writeFiles } from '../write-files.js'

function reportOf(gaps: ApiGap[]): string {
  const entries = gaps.map(
    ({ route, place, reason, fix }) => `${route}: ${place}\n  It is open, as ${reason}.\n  ${fix}\n`,
  )
  return entries.join('\n')
}

async function writeDescription({ output, strict }: { output?: string; strict?: boolean }): Promise<void> {
  const { withApplication } = await import('../project.js')
  const gaps: ApiGap[] = []
  const document = await withApplication((app) => app.openapi({ onGap: (gap) => gaps.push(gap) }))
  const content = `${JSON.stringify(document, null, 2)}\n`
  if (output === undefined) process.stdout.write(content)
  else writeFiles([{ path: resolve(output), content }], { force: true })

  if (gaps.length === 0) return
  process.stderr.write(`${reportOf(gaps)}\n`)
  const summary = `The description is open in ${gaps.length} ${gaps.length === 1 ? 'place' : 'places'}.`
  if (strict)
    throw new EspalierError('E_OPEN_API_DESCRIPTION', `${summary} Declare each as its line above says.`)
  process.stderr.write(`${summary}\n`)
}

export function addOpenApi(program: Command): void {
  program
    .command('openapi')
    .helpGroup('Application:')
    .description('print the OpenAPI 3.1 description of the routes, as JSON')
    .option('-o, --output <file>', 'write it to this file, replacing what is there')
    .option('--strict', 'fail if a response or a request is left open')
    .action(writeDescription)
}
