import { expect } from 'chai'
import { Encrypter } from 'espalier'
import fc from 'fast-check'
import { expectFailure } from '../helpers/failure.js'

const KEY = '0123456789abcdef0123456789abcdef'
const NEW_KEY = 'a new secret that is long enough to be a key'

describe('Encrypter', () => {
  const encrypter = new Encrypter(KEY)

  it('reads the stored formats', () => {
    const payload = 'v1.AAECAwQFBgcICQoLIMMOaoWBQF6fwn150NN3WOoj79hAdoEXn9qH'
    expect(encrypter.decrypt(payload, 'cookie:theme')).to.equal('Zoë 東京')
    expect(encrypter.sign('/invoices/7', 'url')).to.equal('z2gysyGW93cvccTIie5qyKLDGrj-t1F4_2nExO_2lDc')
  })

  it('gives back any text under any purpose', () => {
    fc.assert(
      fc.property(fc.string({ unit: 'binary' }), fc.string(), (text, purpose) => {
        const payload = encrypter.encrypt(text, purpose)
        expect(payload).to.equal(encodeURIComponent(payload))
        expect(encrypter.decrypt(payload, purpose)).to.equal(text)
      }),
      { seed: 5, numRuns: 400 },
    )
  })

  it('never repeats a payload', () => {
    expect(new Set(Array.from({ length: 1000 }, () => encrypter.encrypt('same'))).size).to.equal(1000)
  })

  it('refuses another purpose, another key, and every change', () => {
    const payload = encrypter.encrypt('admin', 'cookie:role')
    expect(encrypter.decrypt(payload, 'cookie:name')).to.equal(null)
    expect(encrypter.decrypt(payload, 'x'.repeat(5000))).to.equal(null)
    expect(new Encrypter(NEW_KEY).decrypt(payload, 'cookie:role')).to.equal(null)
    for (let at = 0; at < payload.length; at++) {
      const changed = payload.slice(0, at) + (payload[at] === 'A' ? 'B' : 'A') + payload.slice(at + 1)
      expect(encrypter.decrypt(changed, 'cookie:role')).to.equal(null)
      expect(encrypter.decrypt(payload.slice(0, at), 'cookie:role')).to.equal(null)
    }
    for (const junk of [payload + '!', null, 7, {}, [payload]]) {
      expect(encrypter.decrypt(junk, 'cookie:role')).to.equal(null)
    }
  })

  it('verifies a signature for its own text and purpose only', () => {
    const signature = encrypter.sign('/a', 'url')
    expect(encrypter.verify('/a', signature, 'url')).to.equal(true)
    expect(encrypter.verify('/b', signature, 'url')).to.equal(false)
    expect(encrypter.verify('/a', signature, 'mail')).to.equal(false)
    for (const junk of ['', signature.slice(1), signature + '=', undefined, [signature]]) {
      expect(encrypter.verify('/a', junk, 'url')).to.equal(false)
    }
  })

  it('reads with previous keys and writes with the new one', () => {
    const rotated = new Encrypter(NEW_KEY, [KEY])
    expect(rotated.decrypt(encrypter.encrypt('old'))).to.equal('old')
    expect(rotated.verify('old', encrypter.sign('old'))).to.equal(true)
    expect(new Encrypter(NEW_KEY).decrypt(rotated.encrypt('new'))).to.equal('new')
  })

  it('names a missing or short key, and a value that is not text', async () => {
    await expectFailure(() => new Encrypter(undefined), 'E_INVALID_APP_KEY', 'app.key', 'key:generate')
    await expectFailure(() => new Encrypter(KEY, ['short']), 'E_INVALID_APP_KEY', 'previousKeys')
    await expectFailure(() => encrypter.encrypt({}), 'E_NOT_TEXT', 'JSON.stringify')
  })
})
