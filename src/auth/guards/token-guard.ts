import type { HttpContext } from '../../http/http-context.js'
import { EspalierError } from '../../support/espalier-error.js'
import type { GuardConfig } from '../auth-config.js'
import { idOf, type UserId } from '../auth-user.js'
import { Logout } from '../events.js'
import { type AccessToken, grants, type NewAccessToken } from '../tokens/access-token.js'
import { TokenStore } from '../tokens/token-store.js'
import { AuthGuard } from './auth-guard.js'
import type { GuardSetting } from './identifying-guard.js'

function invalidToken(problem: string): EspalierError {
  return new EspalierError(
    'E_INVALID_TOKEN',
    `${problem} Call createToken(user, 'laptop', ['read'], expiresAt).`,
  )
}

/** Reads a personal access token from the Authorization header. */
export class TokenGuard extends AuthGuard {
  readonly #config: GuardConfig
  readonly #store: TokenStore
  #current: { owner: UserId; token: AccessToken; plainText: string | null } | undefined

  constructor(setting: GuardSetting, config: GuardConfig) {
    super(setting)
    this.#config = config
    this.#store = new TokenStore(config, config.provider!)
  }

  override get challenge(): string {
    return this.#config.scheme ?? 'Bearer'
  }

  override async createToken(
    user: object,
    name: string = 'default',
    abilities: string[] = ['*'],
    expiresAt?: Date,
  ): Promise<NewAccessToken> {
    if (typeof name !== 'string') throw invalidToken(`A token's name must be text.`)
    if (!Array.isArray(abilities) || abilities.some((ability) => typeof ability !== 'string')) {
      throw invalidToken(`A token's abilities must be a list of texts.`)
    }
    if (expiresAt != null && !(expiresAt instanceof Date && expiresAt.getTime() >= 0)) {
      throw invalidToken(`A token's expiry must be a Date.`)
    }
    const { expiration } = this.#config
    const expiry = expiresAt ?? (expiration ? new Date(Date.now() + expiration * 60_000) : null)
    return this.#store.create(idOf(user), name, abilities, expiry)
  }

  override async tokens(user: object): Promise<AccessToken[]> {
    return this.#store.list(idOf(user))
  }

  override async revokeToken(user: object, id: UserId): Promise<boolean> {
    return (await this.#store.revoke(idOf(user), { id })) > 0
  }

  override async revokeTokens(user: object): Promise<number> {
    return this.#store.revoke(idOf(user))
  }

  override pruneTokens(): Promise<number> {
    return this.#store.prune()
  }

  /** Revokes the token of this request. */
  override async logout(): Promise<void> {
    const user = await this.user()
    const current = this.#current
    if (current?.plainText) await this.#store.revoke(current.owner, { id: current.token.id })
    this.#current = undefined
    this.known = null
    if (user) await this.raise(new Logout(this.name, user))
  }

  override setUser(user: object): this {
    if (String(this.#current?.owner) !== String(idOf(user))) this.#current = undefined
    return super.setUser(user)
  }

  override currentAccessToken(): AccessToken | null {
    return this.#current?.token ?? null
  }

  override plainTextToken(): string | null {
    return this.#current?.plainText ?? null
  }

  override tokenCan(ability: string): boolean {
    return grants(this.#current?.token.abilities ?? [], ability)
  }

  override actAs(user: object, abilities: string[]): void {
    const token = { id: 0, name: 'test', abilities, lastUsedAt: null, expiresAt: null, createdAt: new Date() }
    this.setUser(user)
    this.#current = { owner: idOf(user), token, plainText: null }
  }

  protected async find({ req }: HttpContext): Promise<object | null> {
    const [, scheme, plainText = ''] = /^(\S+) +(\S+)$/.exec(req.headers.authorization ?? '') ?? []
    if (scheme?.toLowerCase() !== this.challenge.toLowerCase()) return null
    const found = await this.#store.find(plainText, () => this.getProvider())
    if (!found) return null
    const { owner, token, user = await this.userWithId(owner) } = found
    if (!user) return null
    await this.#store.noteUse(token)
    this.#current = { owner, token, plainText }
    return user
  }
}
