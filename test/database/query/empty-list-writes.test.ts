import { expect } from 'chai'
import { DB } from 'espalier/database'
import { onEachEngine } from '../helpers/database.js'

onEachEngine(
  'A write with an empty list and a subquery on its own table',
  { items: 'id ID, kind TEXT' },
  () => {
    const hasTwin = () =>
      DB.table('items as twin')
        .whereColumn('twin.kind', 'items.kind')
        .whereColumn('twin.id', '<>', 'items.id')

    it('reaches the rows of its query', async () => {
      await DB.table('items').insert(['a', 'a', 'b'].map((kind) => ({ kind })))
      const none = () => DB.table('items').whereIn('kind', []).whereExists(hasTwin())
      expect(await none().update({ kind: 'c' })).to.equal(0)
      expect(await none().orderBy('id').offset(1).delete()).to.equal(0)
      expect(await none().orWhere('kind', 'b').update({ kind: 'c' })).to.equal(1)
      expect(await DB.table('items').whereNotIn('kind', []).orWhereExists(hasTwin()).delete()).to.equal(3)
    })
  },
)
