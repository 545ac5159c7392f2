import { randomBytes } from 'node:crypto'
import { Logger } from '../../container/logger.js'
import { Encrypter } from '../../crypto/encrypter.js'
import { Hasher, type HashingConfig } from '../../crypto/hasher.js'
import { AttributeHasher } from '../../database/orm/casts/hashing.js'
import { ServiceProvider } from '../service-provider.js'

export class CryptoProvider extends ServiceProvider {
  override register(): void {
    const { config } = this.$app
    this.$app.instance(Hasher, new Hasher(config.resolve('hashing', (given = {}) => given as HashingConfig)))
    this.$app.alias(Hasher, AttributeHasher)
    this.$app.singleton(Encrypter, () => new Encrypter(this.#key(), config.get('app.previousKeys')))
    if (config.get('app.key')) this.$app.make(Encrypter)
  }

  /** In production, the encrypter refuses a missing key. */
  #key(): string {
    const key = this.$app.config.get('app.key')
    if (key || this.$app.isProduction) return key
    this.$app
      .make(Logger)
      .warn('APP_KEY is not set, so cookies and signed URLs end with this process. Run: elegant key:generate')
    return randomBytes(32).toString('base64url')
  }
}
