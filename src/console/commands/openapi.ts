import { resolve } from 'node:path'
import type { Command } from 'commander'
import { writeFiles } from '../write-files.js'

async function writeDescription({ output }: { output?: string }): Promise<void> {
  const { withApplication } = await import('../project.js')
  const content = `${JSON.stringify(await withApplication((app) => app.openapi()), null, 2)}\n`
  if (output === undefined) process.stdout.write(content)
  else writeFiles([{ path: resolve(output), content }], { force: true })
}

export function addOpenApi(program: Command): void {
  program
    .command('openapi')
    .helpGroup('Application:')
    .description('print the OpenAPI 3.1 description of the routes, as JSON')
    .option('-o, --output <file>', 'write it to this file, replacing what is there')
    .action(writeDescription)
}
