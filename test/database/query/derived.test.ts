import { expect } from 'chai'
import { DB } from 'espalier/database'
import { enginesAndClients } from '../../helpers/engines.js'
import { expectFailure } from '../../helpers/failure.js'
import { onEachEngine } from '../helpers/database.js'

const tables = {
  users: 'id ID, pay integer',
  posts: 'id ID, user_id bigint, kind TEXT, votes integer, live boolean, meta JSON',
  coarse: 'v decimal(8,1)',
  fine: 'v decimal(8,3)',
}

onEachEngine(
  'Results derived from a query',
  tables,
  () => {
    const posts = () => DB.table('posts')
    const authors = () => DB.table('users').join('posts', 'posts.user_id', 'users.id')

    beforeEach(async () => {
      await DB.table('users').insert([10, 10, 20].map((pay, index) => ({ id: index + 1, pay })))
      await posts().insert([
        { id: 1, user_id: 1, kind: 'x', votes: 1, live: true, meta: { tags: 'text' } },
        { id: 2, user_id: 1, kind: 'x', votes: 9, live: true, meta: { tags: ['a'] } },
        { id: 3, user_id: 1, kind: 'y', votes: 4, live: false, meta: { tags: { a: 1 } } },
        { id: 4, user_id: 2, kind: 'x', votes: 2, live: true, meta: { tags: [] } },
      ])
    })

    it('counts a distinct join that has two ids, and a raw DISTINCT', async () => {
      expect((await authors().distinct().paginate(9)).total).to.equal(4)
      expect(await posts().select(DB.expr('DISTINCT(kind)'), 'user_id').count()).to.equal(3)
      expect(await posts().selectRaw('count(*) as n').count()).to.equal(1)
    })

    it('adds up each distinct row once, and equal values of different rows each time', async () => {
      expect(await authors().select('users.*').distinct().sum('users.pay')).to.equal(20)
      expect(await DB.table('users').distinct().sum('pay')).to.equal(40)
      expect(await DB.table('users').select('pay').distinct().sum('pay')).to.equal(30)
      expect(await authors().groupBy('users.id').sum('users.pay')).to.equal(20)
    })

    it('adds up only the rows within a limit, and counts past it', async () => {
      const top = posts().orderByDesc('votes').limit(2)
      expect([await top.sum('votes'), await top.min('votes'), await top.count()]).to.eql([13, 4, 4])
    })

    it('takes the extremes of groups, and refuses a total that their rows do not have', async () => {
      const kinds = () => posts().groupBy('kind')
      expect([await kinds().max('votes'), await kinds().count('votes')]).to.eql([9, 2])
      expect(await kinds().havingRaw('count(*) = 1').min('votes')).to.equal(4)
      expect(await kinds().selectRaw('sum(votes) as total').max('total')).to.equal(12)
      await expectFailure(kinds().sum('votes'), 'E_INVALID_QUERY', 'votes', 'Select it')
      await expectFailure(posts().select('kind').distinct().avg('votes'), 'E_INVALID_QUERY', 'votes')
    })

    it('takes the rows under a window for what they are', async () => {
      const ranked = () =>
        posts().select('id').selectRaw('rank() over (order by votes) as place').where('kind', 'x')
      expect([await ranked().sum('votes'), await ranked().max('place'), await ranked().delete()]).to.eql([
        12, 3, 3,
      ])
    })

    it('aggregates a boolean', async () => {
      const results = [posts().sum('live'), posts().avg('live'), posts().min('live'), posts().max('live')]
      expect(await Promise.all(results)).to.eql([3, 0.75, false, true])
    })

    it('filters groups by a selected name that a column has too', async () => {
      const totals = posts().select('kind').selectRaw('sum(votes) as votes').groupBy('kind')
      expect(await totals.having('votes', '>', 10).get()).to.eql([{ kind: 'x', votes: 12 }])
    })

    it('finds a row among all the members of a union', async () => {
      const united = posts().where('id', 3).union(posts().where('user_id', 2)).orderBy('posts.votes')
      expect([await united.find(99), await united.find(1), (await united.find(4)).votes]).to.eql([
        null,
        null,
        2,
      ])
      expect((await united.firstWhere('kind', 'y')).id).to.equal(3)
    })

    it('keeps every digit in a union of decimals', async () => {
      await DB.table('coarse').insert({ v: '1.5' })
      await DB.table('fine').insert({ v: '2.125' })
      const united = () => DB.table('coarse').select('v').unionAll(DB.table('fine').select('v'))
      expect((await united().orderBy('v').pluck('v')).map(Number)).to.eql([1.5, 2.125])
      expect((await DB.table('fine').from(united(), 'u').orderBy('v').pluck('v')).map(Number)).to.eql([
        1.5, 2.125,
      ])
      expect([await united().sum('v'), await united().max('v')]).to.eql(['3.625', '2.125'])
    })

    it('takes only a list to have a first item', async () => {
      expect(await posts().whereJsonContainsKey('meta->tags[0]').pluck('id')).to.eql([2])
      expect(await posts().where('meta->tags[0]', 'text').orWhere('meta->tags[0]->a', 1).count()).to.equal(0)
    })

    it('refuses a callback that is still running, and leaves no rejection behind', async () => {
      const late = async (query) => {
        await Promise.resolve()
        query.where('user_id', undefined)
      }
      const uses = [
        () => posts().where(late),
        () => posts().orWhereNot(late),
        () => posts().whereIn('id', late),
        () => posts().whereExists(late),
        () => posts().join('users', late),
        () => posts().union(late),
        () => posts().when(true, late),
        () => posts().unless(true, () => undefined, late),
        () => posts().tap(late),
        () => posts().tap(() => Promise.reject(new Error('failed'))),
      ]
      for (const use of uses) await expectFailure(use, 'E_ASYNC_CALLBACK', 'Await what it needs first')
    })

    it('takes an async callback that never waited', async () => {
      expect(
        await posts()
          .where(async (query) => query.where('user_id', 2))
          .pluck('id'),
      ).to.eql([4])
    })
  },
  enginesAndClients,
)
