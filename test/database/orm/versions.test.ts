import { expect } from 'chai'
import { DB, Model } from 'espalier/database'
import fc from 'fast-check'
import { expectFailure } from '../../helpers/failure.js'
import { onEachEngine } from '../helpers/database.js'

class Draft extends Model {
  $version = 'version'
  $softDeletes = true
  $guarded = []
}

const TABLES = {
  drafts:
    'id ID, body TEXT, views integer default 0, version integer, updated_at INSTANT, deleted_at INSTANT',
}

const repository = async () => (await DB.dataSource()).getRepository(Draft)

const OTHER_WRITES = {
  save: async (id) => (await Draft.find(id)).update({ body: 'theirs' }),
  increment: async (id) => (await Draft.find(id)).increment('views'),
  softDelete: async (id) => (await Draft.find(id)).delete(),
  queryUpdate: (id) => Draft.whereKey(id).update({ body: 'theirs' }),
  queryDelete: (id) => Draft.whereKey(id).delete(),
  upsert: (id) => Draft.upsert({ id, body: 'theirs' }, 'id'),
  upsertListed: (id) => Draft.upsert({ id, body: 'theirs' }, 'id', ['body']),
  upsertChanges: (id) => Draft.upsert({ id }, 'id', { body: 'theirs' }),
  repositorySave: async (id) => (await repository()).save({ id, body: 'theirs' }),
  repositoryUpdate: async (id) => (await repository()).update(id, { body: 'theirs' }),
  repositoryUpsert: async (id) => (await repository()).upsert({ id, body: 'theirs' }, ['id']),
  repositorySoftDelete: async (id) => (await repository()).softDelete(id),
}

onEachEngine('versions', TABLES, () => {
  const stored = (id) => DB.table('drafts').where('id', id).first()

  it('counts from 1, with each save that changes something', async () => {
    const draft = await Draft.create({ body: 'a' })
    await draft.update({ body: 'b' })
    await draft.update({ body: 'b' })
    await draft.touch()
    await draft.increment('views')
    await draft.update({ body: 'c' })
    expect([draft.version, draft.isDirty(), (await stored(draft.id)).version]).to.deep.equal([4, false, 4])
    const copy = draft.replicate()
    await copy.save()
    expect(copy.version).to.equal(1)
  })

  it('refuses a stale copy after every kind of write, also in a row that had no version', async () => {
    for (const [name, write] of Object.entries(OTHER_WRITES)) {
      for (const version of [1, null]) {
        const id = await DB.table('drafts').insertGetId({ body: 'first', version })
        const stale = await Draft.find(id)
        await write(id)
        const theirs = await stored(id)
        expect(theirs.version, name).to.equal((version ?? 0) + 1)
        const error = await expectFailure(() => stale.update({ body: 'mine' }), 'E_STALE_MODEL')
        await expectFailure(() => stale.delete(), 'E_STALE_MODEL')
        await expectFailure(() => stale.forceDelete(), 'E_STALE_MODEL')
        expect([error.status, stale.body, await stored(id)]).to.deep.equal([409, 'mine', theirs])
      }
    }
  })

  it('goes by the version that a form sends back', async () => {
    const { id } = await Draft.create({ body: 'a' })
    await (await Draft.find(id)).update({ body: 'b', version: '1' })
    await expectFailure(
      async () => (await Draft.find(id)).update({ body: 'c', version: '1' }),
      'E_STALE_MODEL',
    )
    await expectFailure(async () => (await repository()).save({ id, body: 'c', version: 1 }), 'E_STALE_MODEL')
    expect(await (await repository()).save({ id, body: 'd', version: 2 })).to.include({ version: 3 })
    await expectFailure(
      () => Draft.whereKey(id).update({ body: 'e', version: 1 }),
      'E_INVALID_QUERY',
      'where()',
    )
    await expectFailure(() => Draft.upsert({ id, body: 'e', version: 1 }, 'id'), 'E_INVALID_QUERY')
    expect(await stored(id)).to.include({ body: 'd', version: 3 })
  })

  it('lets a stale copy count up, and leaves it stale', async () => {
    const draft = await Draft.create({ body: 'a' })
    await OTHER_WRITES.save(draft.id)
    await Promise.all([draft.increment('views'), draft.increment('views')])
    await expectFailure(() => draft.update({ body: 'b' }), 'E_STALE_MODEL')
    await (await draft.refresh()).update({ body: 'b' })
    expect(await stored(draft.id)).to.include({ views: 2, version: 5 })
  })

  it('can be saved again after a rollback', async () => {
    const draft = await Draft.create({ body: 'a' })
    const undone = DB.transaction(async () => {
      await draft.update({ body: 'b' })
      await draft.update({ body: 'c' })
      throw Object.assign(new Error('undo'), { code: 'UNDO' })
    })
    await expectFailure(undone, 'UNDO')
    await draft.save()
    expect(await stored(draft.id)).to.include({ body: 'c', version: 2 })
  })

  it('tells a deleted row and a version that was not selected from a stale one', async () => {
    const draft = await Draft.create({ body: 'a' })
    const partial = await Draft.select('id', 'body').find(draft.id)
    await expectFailure(() => partial.update({ body: 'b' }), 'E_MISSING_KEY', "'version'")
    await DB.table('drafts').delete()
    await expectFailure(() => draft.update({ body: 'b' }), 'E_MODEL_GONE')
  })

  it('loses no acknowledged edit, however many editors race', async () => {
    const law = fc.asyncProperty(fc.array(fc.boolean(), { minLength: 2, maxLength: 6 }), async (editors) => {
      const { id } = await Draft.create({ body: '' })
      const append = async (letter) => {
        const draft = await Draft.find(id)
        await draft.update({ body: draft.body + letter })
        return letter
      }
      const edits = editors.map((inTransaction, index) =>
        (inTransaction ? DB.transaction(() => append(index)) : append(index)).catch(({ code }) => {
          expect(code).to.equal('E_STALE_MODEL')
          return ''
        }),
      )
      const acknowledged = (await Promise.all(edits)).join('')
      expect(acknowledged).not.to.equal('')
      expect((await stored(id)).body.split('').sort().join('')).to.equal(acknowledged)
    })
    await fc.assert(law, { seed: 20, numRuns: 10 })
  })
})
