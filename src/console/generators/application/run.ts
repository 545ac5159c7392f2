import { spawnSync, type SpawnSyncOptions } from 'node:child_process'
import { EspalierError } from '../../../support/espalier-error.js'

/**
 * Runs npm or Node to its end.
 *
 * @param advice Ends the error message if that fails.
 */
export function run(
  program: 'npm' | 'node',
  args: string[],
  options: SpawnSyncOptions,
  advice: string,
): void {
  // On Windows npm is a batch file, which needs a shell. Its arguments here are therefore never a user's text.
  const shell = program === 'npm' && process.platform === 'win32'
  const file = program === 'node' ? process.execPath : program
  const { status, error } = spawnSync(file, args, { stdio: 'inherit', shell, ...options })
  if (status === 0) return
  const reason = error ? `could not start (${error.message})` : 'failed'
  throw new EspalierError('E_COMMAND_FAILED', `${program} ${args.join(' ')} ${reason}. ${advice}`, {
    cause: error,
  })
}
