import { createRequire } from 'node:module'
import { EspalierError } from '../support/espalier-error.js'

export interface HashAlgorithm {
  /** Whether this is a whole hash of this kind, at a cost that can be paid. */
  recognizes(hash: string): boolean
  /** Whether the hash was made with today's settings. */
  isCurrent(hash: string): boolean
  make(password: string): Promise<string>
  makeSync(password: string): string
  verify(password: string, hash: string): Promise<boolean>
  verifySync(password: string, hash: string): boolean
}

export interface ArgonCost {
  /** In kibibytes. */
  memory?: number
  time?: number
  threads?: number
}

export interface BcryptCost {
  rounds?: number
}

const require = createRequire(import.meta.url)
const argon2Library = () => require('@node-rs/argon2') as typeof import('@node-rs/argon2')
const bcryptLibrary = () => require('@node-rs/bcrypt') as typeof import('@node-rs/bcrypt')

// A hash states its own cost. Past these and the configured cost, checking one would stall the process.
const CEILING = { memory: 1024 * 1024, time: 64, rounds: 18 }

export function argon2id({ memory = 19_456, time = 2, threads = 1 }: ArgonCost = {}): HashAlgorithm {
  assertCost('argon.threads', threads, 1, 255)
  assertCost('argon.memory', memory, 8 * threads, 2 ** 32 - 1)
  assertCost('argon.time', time, 1, 2 ** 32 - 1)
  const options = { memoryCost: memory, timeCost: time, parallelism: threads }
  return {
    recognizes(hash) {
      if (!hash.startsWith('$argon2')) return false
      try {
        const { memoryCost, timeCost, outputLen } = argon2Library().parseOptions(hash)
        const affordable =
          memoryCost <= Math.max(memory, CEILING.memory) && timeCost <= Math.max(time, CEILING.time)
        return affordable && outputLen >= 16
      } catch {
        return false
      }
    },
    isCurrent: (hash) => hash.startsWith(`$argon2id$v=19$m=${memory},t=${time},p=${threads}$`),
    make: (password) => argon2Library().hash(password, options),
    makeSync: (password) => argon2Library().hashSync(password, options),
    verify: (password, hash) => argon2Library().verify(hash, password),
    verifySync: (password, hash) => argon2Library().verifySync(hash, password),
  }
}

export function bcrypt({ rounds = 12 }: BcryptCost = {}): HashAlgorithm {
  assertCost('bcrypt.rounds', rounds, 4, 31)
  const roundsOf = (hash: string) => Number(/^\$2[aby]\$(\d\d)\$[./A-Za-z\d]{53}$/.exec(hash)?.[1])
  // 2b and 2y name one algorithm, and PHP knows it by the second.
  const as2y = (hash: string) => `$2y$${hash.slice(4)}`
  return {
    recognizes: (hash) => roundsOf(hash) >= 4 && roundsOf(hash) <= Math.max(rounds, CEILING.rounds),
    isCurrent: (hash) => roundsOf(hash) === rounds,
    make: async (password) => as2y(await bcryptLibrary().hash(whole(password), rounds)),
    makeSync: (password) => as2y(bcryptLibrary().hashSync(whole(password), rounds)),
    verify: (password, hash) => bcryptLibrary().verify(password, hash),
    verifySync: (password, hash) => bcryptLibrary().verifySync(password, hash),
  }
}

function whole(password: string): string {
  if (Buffer.byteLength(password) <= 72) return password
  throw new EspalierError(
    'E_PASSWORD_TOO_LONG',
    'bcrypt ignores all but the first 72 bytes of a password. Use a shorter one, or the argon2id driver.',
    { status: 422 },
  )
}

function assertCost(name: string, value: number, min: number, max: number): void {
  if (Number.isInteger(value) && value >= min && value <= max) return
  throw new EspalierError(
    'E_INVALID_CONFIG',
    `hashing.${name} is ${JSON.stringify(value)}. Set it to a whole number from ${min} to ${max}.`,
  )
}
