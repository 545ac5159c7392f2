import {
  createCipheriv,
  createDecipheriv,
  createHmac,
  type KeyObject,
  randomBytes,
  timingSafeEqual,
} from 'node:crypto'
import { EspalierError } from '../support/espalier-error.js'
import { KeyRing } from './key-ring.js'

const VERSION = 'v1.'
const CIPHER = 'aes-256-gcm'
const NONCE_BYTES = 12
const TAG_BYTES = 16
const MIN_KEY_LENGTH = 32

/** Encrypts and signs with the application's key. What is made for one purpose is refused for any other. */
export class Encrypter {
  readonly #encryptionKeys: KeyRing
  readonly #signingKeys: KeyRing
  #nonces = Buffer.alloc(0)

  /** @param previousKeys Still open and verify what was made before a rotation. */
  constructor(key: string, previousKeys: readonly string[] = []) {
    assertKey(key, 'app.key')
    for (const previous of previousKeys) assertKey(previous, 'Each of app.previousKeys')
    this.#encryptionKeys = new KeyRing([key, ...previousKeys], 'espalier.v1.encrypt')
    this.#signingKeys = new KeyRing([key, ...previousKeys], 'espalier.v1.sign')
  }

  /** The result is safe in a cookie or a URL as it is. */
  encrypt(text: string, purpose: string = ''): string {
    if (typeof text !== 'string') {
      throw new EspalierError('E_NOT_TEXT', `encrypt() was given ${typeof text}. Pass JSON.stringify(value).`)
    }
    const nonce = this.#nextNonce()
    const cipher = createCipheriv(CIPHER, this.#encryptionKeys.current(purpose), nonce)
    const sealed = Buffer.concat([nonce, cipher.update(text, 'utf8'), cipher.final(), cipher.getAuthTag()])
    return VERSION + sealed.toString('base64url')
  }

  /** The text, or null when the payload was changed, or made with another key or for another purpose. */
  decrypt(payload: unknown, purpose: string = ''): string | null {
    if (typeof payload !== 'string' || !payload.startsWith(VERSION)) return null
    const sealed = decode(payload.slice(VERSION.length))
    if (!sealed || sealed.length < NONCE_BYTES + TAG_BYTES) return null
    for (const key of this.#encryptionKeys.all(purpose)) {
      const text = open(sealed, key)
      if (text !== null) return text
    }
    return null
  }

  sign(text: string, purpose: string = ''): string {
    return digest(text, this.#signingKeys.current(purpose)).toString('base64url')
  }

  verify(text: string, signature: unknown, purpose: string = ''): boolean {
    const given = typeof signature === 'string' ? decode(signature) : undefined
    return this.#signingKeys.all(purpose).some((key) => {
      const expected = digest(text, key)
      return given?.length === expected.length && timingSafeEqual(given, expected)
    })
  }

  // One call to the system's generator costs about as much as encrypting a cookie, so it draws many at a time.
  #nextNonce(): Buffer {
    if (this.#nonces.length === 0) this.#nonces = randomBytes(NONCE_BYTES * 256)
    const nonce = this.#nonces.subarray(0, NONCE_BYTES)
    this.#nonces = this.#nonces.subarray(NONCE_BYTES)
    return nonce
  }
}

function assertKey(key: unknown, name: string): void {
  if (typeof key === 'string' && key.length >= MIN_KEY_LENGTH) return
  throw new EspalierError(
    'E_INVALID_APP_KEY',
    `${name} must be a secret of ${MIN_KEY_LENGTH} characters or more. Make one with: elegant key:generate`,
  )
}

// Node's decoder skips what it cannot read, which would let many spellings stand for one payload.
function decode(text: string): Buffer | undefined {
  const bytes = Buffer.from(text, 'base64url')
  return bytes.toString('base64url') === text ? bytes : undefined
}

function open(sealed: Buffer, key: KeyObject): string | null {
  const decipher = createDecipheriv(CIPHER, key, sealed.subarray(0, NONCE_BYTES), {
    authTagLength: TAG_BYTES,
  })
  decipher.setAuthTag(sealed.subarray(-TAG_BYTES))
  const text = decipher.update(sealed.subarray(NONCE_BYTES, -TAG_BYTES))
  try {
    decipher.final()
  } catch {
    return null
  }
  return text.toString('utf8')
}

function digest(text: string, key: KeyObject): Buffer {
  return createHmac('sha256', key).update(text).digest()
}
