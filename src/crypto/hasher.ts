import { createFacade } from '../container/facade.js'
import { resolveSettings } from '../container/settings.js'
import { Drivers } from '../support/drivers.js'
import { EspalierError } from '../support/espalier-error.js'
import { argon2id, type ArgonCost, bcrypt, type BcryptCost, type HashAlgorithm } from './hash-algorithms.js'

export interface HashingConfig {
  driver?: 'argon2id' | 'bcrypt'
  argon?: ArgonCost
  bcrypt?: BcryptCost
}

/** The names that exist. Each algorithm has its own defaults. */
const SETTINGS: HashingConfig = {
  driver: undefined,
  argon: { memory: undefined, time: undefined, threads: undefined },
  bcrypt: { rounds: undefined },
}

/** Hashes passwords with the configured algorithm, and checks them against hashes of either. */
export class Hasher {
  readonly #algorithms: HashAlgorithm[]
  readonly #current: HashAlgorithm

  constructor(given: HashingConfig = {}) {
    const config = resolveSettings('hashing', SETTINGS, given)
    const algorithms = { argon2id: argon2id(config.argon), bcrypt: bcrypt(config.bcrypt) }
    this.#algorithms = Object.values(algorithms)
    this.#current = new Drivers('hashing driver', algorithms).get(config.driver ?? 'argon2id')
  }

  /**
   * Hashes a password, with a new salt each time.
   * @example
   * const hash = await Hash.make('correct horse')
   */
  async make(password: string): Promise<string> {
    return this.#current.make(asPassword(password))
  }

  /** @internal For the `hashed` cast, as assigning an attribute cannot wait. */
  makeSync(password: string): string {
    return this.#current.makeSync(asPassword(password))
  }

  /**
   * Whether the password is the one that was hashed. Await it: a promise is always truthy.
   * @example
   * const isRight = await Hash.verify(request.input('password'), user.password)
   */
  async verify(password: unknown, hash: unknown): Promise<boolean> {
    if (typeof password !== 'string' || typeof hash !== 'string') return false
    return this.#algorithmOf(hash)?.verify(password, hash) ?? false
  }

  /** Like `verify`, but blocks. It returns no promise because one that is not awaited would let anyone in. */
  check(password: unknown, hash: unknown): boolean {
    if (typeof password !== 'string' || typeof hash !== 'string') return false
    return this.#algorithmOf(hash)?.verifySync(password, hash) ?? false
  }

  needsRehash(hash: string): boolean {
    return !this.isHashed(hash) || !this.#current.isCurrent(hash)
  }

  isHashed(value: unknown): boolean {
    return typeof value === 'string' && this.#algorithmOf(value) !== undefined
  }

  #algorithmOf(hash: string): HashAlgorithm | undefined {
    return this.#algorithms.find((algorithm) => algorithm.recognizes(hash))
  }
}

function asPassword(value: unknown): string {
  if (typeof value === 'string') return value
  throw new EspalierError(
    'E_NOT_TEXT',
    `A password must be a string, and this one is ${value === null ? 'null' : typeof value}. ` +
      `Validate it with 'required|string' first.`,
  )
}

let standalone: Hasher | undefined

export const Hash: Hasher = createFacade('Hash', Hasher, () => (standalone ??= new Hasher()))
