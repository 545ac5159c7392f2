import { createInterface } from 'node:readline/promises'
import { EspalierError } from '../support/espalier-error.js'

export const FORCE_OPTION = ['-f, --force', 'do not ask first in production'] as const

/** Returns only if a command that can destroy data may go ahead. Call it after `.env` is loaded. */
export async function confirmInProduction(command: string, force: boolean | undefined): Promise<void> {
  if (force || ![process.env.NODE_ENV, process.env.APP_ENV].includes('production')) return
  if (!process.stdin.isTTY) {
    const problem = `This is production, and there is no terminal to ask on. To run ${command} anyway, add --force.`
    throw new EspalierError('E_NOT_CONFIRMED', problem)
  }

  const terminal = createInterface({ input: process.stdin, output: process.stderr })
  const closed = new Promise<string>((resolve) => terminal.once('close', () => resolve('')))
  const asked = terminal.question(`This is production. Run ${command}? [y/N] `).catch(() => '')
  const answer = await Promise.race([asked, closed]).finally(() => terminal.close())
  if (!/^y(es)?$/i.test(answer.trim()))
    throw new EspalierError('E_NOT_CONFIRMED', 'Cancelled. Nothing was changed.')
}
