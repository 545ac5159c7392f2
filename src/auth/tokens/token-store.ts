import { isSameSecret, randomSecret, sha256 } from '../../crypto/secrets.js'
import { currentDatabase } from '../../database/connection/current-database.js'
import { Expression } from '../../database/dialects/expression.js'
import type { Row } from '../../database/dialects/pool.js'
import { canLead, fetchJointly } from '../../database/query/joint-read.js'
import type { QueryBuilder } from '../../database/query/query-builder.js'
import { EspalierError } from '../../support/espalier-error.js'
import { type GuardConfig, TOKENS_TABLE } from '../auth-config.js'
import type { UserId } from '../auth-user.js'
import { type JointLookup, TableUserProvider } from '../users/table-user-provider.js'
import type { UserProvider } from '../users/user-provider.js'
import type { AccessToken, NewAccessToken } from './access-token.js'

/** In milliseconds. A write for each request would make every read a write. */
const NOTE_USE_EVERY = 60_000

type TokenRow = {
  id: number | string
  tokenable_type: string
  tokenable_id: UserId
  name: string
  token: string
  abilities: string[] | string | null
  last_used_at: Date | null
  expires_at: Date | null
  created_at: Date
}

function toAccessToken({ id, name, abilities, ...row }: TokenRow): AccessToken {
  return {
    id,
    name,
    abilities: typeof abilities === 'string' ? (JSON.parse(abilities) as string[]) : (abilities ?? []),
    lastUsedAt: row.last_used_at,
    expiresAt: row.expires_at,
    createdAt: row.created_at,
  }
}

interface Found {
  owner: UserId
  token: AccessToken
  /** The owner, or null if there is none. Undefined if they are still to be looked for. */
  user?: object | null
}

/** A lookup that cannot be built is left to `retrieveById`, which is called only for a live token. */
function ownerLookup(users: () => UserProvider): JointLookup | undefined {
  try {
    const provider = users()
    return provider instanceof TableUserProvider ? provider.lookupBy('tokenable_id') : undefined
  } catch {
    return undefined
  }
}

/** The tokens of one provider's users. It reads the primary, so a token works and is revoked at once. */
export class TokenStore {
  readonly #config: GuardConfig
  readonly #provider: string

  constructor(config: GuardConfig, provider: string) {
    this.#config = config
    this.#provider = provider
  }

  async create(
    owner: UserId,
    name: string,
    abilities: string[],
    expiresAt: Date | null,
  ): Promise<NewAccessToken> {
    const [secret, now] = [randomSecret(32), new Date()]
    const row = {
      tokenable_type: this.#provider,
      tokenable_id: String(owner),
      name,
      token: sha256(secret),
      abilities,
      last_used_at: null,
      expires_at: expiresAt,
      created_at: now,
    }
    // Bound as it is, so that it also fits a text column, as Sanctum's table has.
    const json = new Expression('?', [JSON.stringify(abilities)])
    const id = await this.#using((table) => table.insertGetId({ ...row, abilities: json, updated_at: now }))
    return { plainTextToken: `${id}|${secret}`, accessToken: toAccessToken({ ...row, id }) }
  }

  /** The live token that this text stands for, and its owner. Where it can, one statement reads both. */
  async find(plainText: string, users: () => UserProvider): Promise<Found | undefined> {
    const [, id, secret = ''] = /^([1-9]\d{0,18})\|(.+)$/.exec(plainText) ?? []
    if (id === undefined) return undefined
    let readUser: (() => Promise<object | null>) | undefined
    const row = await this.#using(async (table): Promise<Row | null | undefined> => {
      const { connection, state } = table.where('id', id).limit(1)
      const lookup = canLead(connection, state) ? ownerLookup(users) : undefined
      if (lookup?.connection !== connection) return table.first()
      const { rows, dependents } = await fetchJointly(connection, state, [lookup])
      const [userRows] = dependents
      readUser = userRows && (() => lookup.userIn(userRows))
      return rows[0]
    })
    if (!row || !this.#isLive(row as TokenRow, secret)) return undefined
    const token = toAccessToken(row as TokenRow)
    return { owner: row.tokenable_id as UserId, token, user: await readUser?.() }
  }

  async noteUse(token: AccessToken): Promise<void> {
    const due = new Date(Date.now() - NOTE_USE_EVERY)
    if (token.lastUsedAt && token.lastUsedAt > due) return
    const now = (token.lastUsedAt = new Date())
    await this.#using((table) =>
      table
        .where('id', token.id)
        .where((query) => query.whereNull('last_used_at').orWhere('last_used_at', '<=', due))
        .update({ last_used_at: now }),
    )
  }

  async list(owner: UserId): Promise<AccessToken[]> {
    const rows = await this.#using((table) => table.where(this.#ownedBy(owner)).orderBy('id').get())
    return Array.from(rows, (row) => toAccessToken(row as TokenRow))
  }

  revoke(owner: UserId, only: { id?: UserId } = {}): Promise<number> {
    return this.#using((table) => table.where({ ...this.#ownedBy(owner), ...only }).delete())
  }

  prune(): Promise<number> {
    return this.#using((table) => table.where('expires_at', '<=', new Date()).delete())
  }

  async hasTable(): Promise<boolean> {
    const { table = TOKENS_TABLE, connection } = this.#config
    return (await currentDatabase().connection(connection).catalog.columns(table)).size > 0
  }

  #isLive({ token, tokenable_type: provider, expires_at: expiry }: TokenRow, secret: string): boolean {
    if (!isSameSecret(sha256(secret), token) || provider !== this.#provider) return false
    return !expiry || expiry.getTime() > Date.now()
  }

  #ownedBy(owner: UserId): Record<string, string> {
    return { tokenable_type: this.#provider, tokenable_id: String(owner) }
  }

  async #using<T>(work: (table: QueryBuilder) => PromiseLike<T>): Promise<T> {
    const { table = TOKENS_TABLE } = this.#config
    const connection = currentDatabase().connection(this.#config.connection)
    try {
      return await work(connection.table(table).usePrimary())
    } catch (cause) {
      const columns = await connection.catalog.columns(table).catch(() => undefined)
      if (columns?.size !== 0) throw cause
      throw new EspalierError(
        'E_NO_TOKENS_TABLE',
        `The table ${table}, which holds the tokens, does not exist. Run: elegant token:table && elegant migrate`,
        { cause },
      )
    }
  }
}
