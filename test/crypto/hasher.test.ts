import { expect } from 'chai'
import { Hash, Hasher } from 'espalier'
import { expectFailure } from '../helpers/failure.js'

// The hash of 'password' that Laravel's user factory is published with.
const LARAVEL_HASH = '$2y$10$92IXUNpkjO0rOQ5byMi.Ye4oKoEa3Ro9llC/.og/at2.uheWG/igi'

describe('Hash', () => {
  const cheap = { argon: { memory: 64, time: 1 }, bcrypt: { rounds: 4 } }

  it('uses argon2id with no application', async () => {
    const hash = await Hash.make('пароль🔑')
    expect(hash).to.match(/^\$argon2id\$v=19\$m=19456,t=2,p=1\$/)
    expect(Hash.check('пароль🔑', hash)).to.equal(true)
  })

  it("verifies Laravel's hashes, and asks for them to be upgraded", async () => {
    expect(await Hash.verify('password', LARAVEL_HASH)).to.equal(true)
    expect(Hash.check('Password', LARAVEL_HASH)).to.equal(false)
    expect(Hash.needsRehash(LARAVEL_HASH)).to.equal(true)
  })

  for (const driver of ['argon2id', 'bcrypt']) {
    describe(driver, () => {
      const hasher = new Hasher({ ...cheap, driver })

      it('matches only the password, with a new salt each time', async () => {
        const hashes = [await hasher.make('secret'), hasher.makeSync('secret')]
        expect(hashes[0]).not.to.equal(hashes[1])
        for (const hash of hashes) {
          expect([hasher.check('secret', hash), await hasher.verify('secret', hash)]).to.eql([true, true])
          expect([hasher.check('Secret', hash), await hasher.verify('', hash)]).to.eql([false, false])
        }
      })

      it('asks for a new hash when the cost changes', async () => {
        const hash = await hasher.make('secret')
        expect(hasher.needsRehash(hash)).to.equal(false)
        expect(new Hasher({ driver }).needsRehash(hash)).to.equal(true)
      })

      it('matches no value that is not a string', async () => {
        const hash = await hasher.make('123')
        for (const value of [123, ['123'], Buffer.from('123'), { toString: () => '123' }, null, undefined]) {
          expect([hasher.check(value, hash), await hasher.verify(value, hash)]).to.eql([false, false])
          expect(hasher.check('123', value)).to.equal(false)
        }
        await expectFailure(hasher.make(123), 'E_NOT_TEXT', 'number')
      })

      it('matches no hash that is cut short or too costly to check', async () => {
        const hash = await hasher.make('secret')
        const costly = hash.replace('m=64', 'm=4000000000').replace('$04$', '$31$')
        expect([hasher.isHashed(hash), hasher.isHashed(costly)]).to.eql([true, false])
        expect(hasher.check('secret', costly)).to.equal(false)
        for (let length = 0; length < hash.length; length++) {
          expect(hasher.check('secret', hash.slice(0, length))).to.equal(false)
          expect(await hasher.verify('secret', hash.slice(0, length))).to.equal(false)
        }
      })
    })
  }

  it('does not let bcrypt drop the end of a password', async () => {
    await expectFailure(new Hasher({ driver: 'bcrypt' }).make('é'.repeat(37)), 'E_PASSWORD_TOO_LONG', '72')
  })

  it('names a wrong setting', async () => {
    await expectFailure(() => new Hasher({ driver: 'bcript' }), 'E_UNKNOWN_DRIVER', "'bcrypt'")
    await expectFailure(() => new Hasher({ argon: { time: 0 } }), 'E_INVALID_CONFIG', 'hashing.argon.time')
    await expectFailure(() => new Hasher({ argon2: { time: 4 } }), 'E_INVALID_CONFIG', "mean 'argon'")
    await expectFailure(() => new Hasher({ bcrypt: { round: 14 } }), 'E_INVALID_CONFIG', "mean 'rounds'")
  })
})
