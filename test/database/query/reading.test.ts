import { expect } from 'chai'
import { Collection, DB } from 'espalier/database'
import { enginesAndClients } from '../../helpers/engines.js'
import { expectFailure } from '../../helpers/failure.js'
import { onEachEngine, queriesOf, times } from '../helpers/database.js'

const tables = {
  users:
    'id ID, name TEXT, age integer, score decimal(10,2), active boolean, seen_at INSTANT, born date, meta JSON',
  posts: 'id ID, user_id bigint, title TEXT',
}

onEachEngine(
  'Reading with the builder',
  tables,
  () => {
    const users = () => DB.table('users')
    const ids = (query) => query.orderBy('users.id').pluck('users.id')

    beforeEach(async () => {
      await users().insert([
        {
          id: 1,
          name: 'Ada',
          age: 36,
          score: '10.50',
          active: true,
          seen_at: new Date('2024-01-15T23:30:00Z'),
          born: '1990-05-17',
          meta: { theme: 'dark', level: 9, on: true, tags: ['a', 'b'], pets: [{ kind: 'cat', age: 2 }] },
        },
        {
          id: 2,
          name: 'bob_%',
          age: 0,
          score: 0.1,
          active: false,
          seen_at: '2024-01-16T13:45:00.250+13:45',
          meta: { theme: 'Dark', level: 10, on: false, tags: [], gone: null },
        },
        { id: 3, name: '0abc', score: '0.20' },
      ])
      await DB.table('posts').insert(
        [1, 1, 2].map((user_id, index) => ({ id: 11 + index, user_id, title: `t${index}` })),
      )
    })

    const filters = {
      'an operator': [(q) => q.where('age', '>=', 1), [1]],
      'an object': [(q) => q.where({ active: false, age: 0 }), [2]],
      'a list of comparisons': [
        (q) =>
          q.where([
            ['age', '<', 40],
            ['name', 'Ada'],
          ]),
        [1],
      ],
      'null, and only nulls': [(q) => q.where('age', null), [3]],
      'not null': [(q) => q.where('age', '!=', null), [1, 2]],
      'a nested group': [
        (q) => q.where('age', 0).orWhere((g) => g.where('name', 'Ada').where('active', true)),
        [1, 2],
      ],
      'an empty group': [(q) => q.where('id', 1).orWhere(() => undefined), [1]],
      'a negated group': [(q) => q.whereNot((g) => g.where('id', 1).orWhere('id', 2)), [3]],
      'a list with null in it': [(q) => q.whereIn('age', [36, null]), [1, 3]],
      'an empty list': [(q) => q.whereIn('id', []), []],
      'not in an empty list': [(q) => q.whereNotIn('id', []), [1, 2, 3]],
      'a long list': [
        (q) =>
          q.whereIn(
            'id',
            times(40_000, (index) => index + 2),
          ),
        [2, 3],
      ],
      'a list of decimals': [(q) => q.whereIn('score', [10.5, '0.2']), [1, 3]],
      'a range': [(q) => q.whereBetween('score', ['0.10', 0.2]).orWhereNotBetween('age', [0, 30]), [1, 2, 3]],
      'a fraction against an integer': [(q) => q.where('age', '>', 35.5), [1]],
      'text against an integer': [
        (q) =>
          q
            .where('age', 'abc')
            .orWhere('id', '1abc')
            .orWhere('age', 2 ** 40),
        [],
      ],
      'the negation of that': [(q) => q.whereNot('age', 'abc').where('age', '<>', 'abc'), [1, 2]],
      'zero and false against text': [
        (q) => q.where('name', 0).orWhere('name', false).orWhereIn('name', [0, true]),
        [],
      ],
      'a quote as text': [(q) => q.where('name', `' or 1=1 -- \\`).orWhere('name', 'a\0'), []],
      'like, in any case': [(q) => q.where('name', 'like', 'a%'), [1]],
      'like, with escapes': [(q) => q.whereLike('name', '%\\_\\%'), [2]],
      'like, by case': [(q) => q.whereLike('name', '%A%', { caseSensitive: true }), [1]],
      'two columns': [(q) => q.whereColumn('age', '>', 'id'), [1]],
      'any of several columns': [(q) => q.whereAny(['id', 'age'], 0), [2]],
      'raw SQL, bracketed': [
        (q) => q.whereRaw(`id = ? or name = '?' or id = ?`, [1, 2]).where('age', 0),
        [2],
      ],
      'a subquery list': [
        (q) => q.whereIn('id', (s) => s.select('user_id').from('posts').orderBy('id').limit(1)),
        [1],
      ],
      'a subquery value': [(q) => q.where('age', DB.table('users').selectRaw('max(age)')), [1]],
      existence: [
        (q) => q.whereNotExists((s) => s.from('posts').whereColumn('posts.user_id', 'users.id')),
        [3],
      ],
      'a Date': [(q) => q.where('seen_at', '>', new Date('2024-01-15T23:30:00Z')), [2]],
      'an ISO string': [(q) => q.where('seen_at', '2024-01-16T00:30:00+01:00'), [1]],
      'a list of instants': [(q) => q.whereIn('seen_at', [new Date('2024-01-16T00:00:00.250Z')]), [2]],
      'a day in UTC': [(q) => q.whereDate('seen_at', '2024-01-15'), [1]],
      'a time of day': [(q) => q.whereTime('seen_at', '>', '23:00'), [1]],
      'parts of a date': [
        (q) => q.whereYear('born', 1990).whereMonth('born', '05').whereDay('born', '<', 18),
        [1],
      ],
      'JSON text': [(q) => q.where('meta->theme', 'dark'), [1]],
      'a JSON number': [(q) => q.where('meta->level', '>', 9), [2]],
      'a JSON boolean': [(q) => q.where('meta->on', false), [2]],
      'zero against JSON text': [(q) => q.where('meta->theme', 0), []],
      'a JSON list item': [(q) => q.where('meta->tags[1]', 'b').where('meta->pets[0]->kind', 'cat'), [1]],
      'a JSON null': [(q) => q.whereNull('meta->gone').whereJsonContainsKey('meta->gone'), [2]],
      'JSON containment': [
        (q) =>
          q
            .whereJsonContains('meta->tags', ['b', 'a'])
            .whereJsonContains('meta->pets', { age: 2 })
            .whereJsonContains('meta', { tags: ['a'] }),
        [1],
      ],
      'its negation': [(q) => q.whereJsonDoesntContain('meta->tags', 'a'), [2]],
      'a JSON length': [(q) => q.whereJsonLength('meta->tags', 0), [2]],
      when: [
        (q) =>
          q.when(
            0,
            (w) => w.where('id', 1),
            (w) => w.where('id', 2),
          ),
        [2],
      ],
      'a join with a value': [
        (q) => q.join('posts as p', (j) => j.on('p.user_id', 'users.id').where('p.title', 't2')),
        [2],
      ],
      'a left join': [
        (q) => q.leftJoin('posts', 'posts.user_id', '=', 'users.id').whereNull('posts.id'),
        [3],
      ],
      'a joined subquery': [
        (q) => q.joinSub(DB.table('posts').select('user_id').where('id', 13), 'p', 'p.user_id', 'users.id'),
        [2],
      ],
    }
    for (const [name, [filter, expected]] of Object.entries<[Function, number[]]>(filters)) {
      it(`filters by ${name}`, async () => expect(await ids(filter(users()))).to.eql(expected))
    }

    const alternatives = {
      Not: [['age', 0], [1]],
      Null: [['born'], [2]],
      NotNull: [['born'], [1]],
      NotIn: [['id', [1]], [2]],
      Between: [['age', [30, 40]], [1]],
      Column: [['age', '<', 'id'], [2]],
      Exists: [[(s) => s.from('posts').whereColumn('user_id', 'users.id').where('title', 't2')], [2]],
      NotExists: [[(s) => s.from('posts').whereColumn('user_id', 'users.id').where('title', 't2')], [1]],
      Raw: [['age = ?', [36]], [1]],
      Any: [[['id', 'age'], 36], [1]],
      All: [[['id', 'age'], '>', 0], [1]],
      None: [[['id', 'age'], 36], [2]],
      Like: [['name', 'a%'], [1]],
      NotLike: [['name', 'a%'], [2]],
      Date: [['seen_at', '2024-01-16'], [2]],
      Time: [['seen_at', '23:30:00'], [1]],
      Year: [['born', 1990], [1]],
      Month: [['born', 5], [1]],
      Day: [['seen_at', 16], [2]],
      JsonContains: [['meta->tags', 'a'], [1]],
      JsonDoesntContain: [['meta->tags', 'a'], [2]],
      JsonContainsKey: [['meta->pets'], [1]],
      JsonLength: [['meta->tags', 2], [1]],
    }
    it('has an OR form of each condition', async () => {
      for (const [name, [args, expected]] of Object.entries(alternatives)) {
        const query = users().where('id', 3)
        expect(await ids(query[`orWhere${name}`](...args)), name).to.eql([...expected, 3])
      }
    })

    it('joins in each way', async () => {
      const posts = () => DB.table('posts')
      expect(await ids(posts().rightJoin('users', 'users.id', 'posts.user_id'))).to.eql([1, 1, 2, 3])
      expect(await users().crossJoin('posts').count()).to.equal(9)
      expect(await ids(users().leftJoinSub(posts(), 'p', 'p.user_id', 'users.id').whereNull('p.id'))).to.eql([
        3,
      ])
      const either = (join) => join.on('posts.user_id', 'users.id').orOn('posts.id', '<', 'users.age')
      expect(await ids(users().join('posts', either))).to.eql([1, 1, 1, 2])
    })

    it('adds columns and subqueries to those chosen', async () => {
      const count = DB.table('posts').selectRaw('count(*)').whereColumn('user_id', 'users.id')
      expect(await users().select('id').addSelect('name').selectSub(count, 'posts').find(1)).to.eql({
        id: 1,
        name: 'Ada',
        posts: 2,
      })
    })

    it('orders by time, by SQL or anew, and takes a page', async () => {
      expect(await users().latest('seen_at').pluck('id')).to.eql([2, 1, 3])
      expect(await users().oldest('seen_at').pluck('id')).to.eql([3, 1, 2])
      expect(await users().orderByRaw('abs(id - ?), id', [2]).pluck('id')).to.eql([2, 1, 3])
      expect(await users().orderBy('age').reorder('id').forPage(2, 2).pluck('id')).to.eql([3])
    })

    it('filters groups by a range or by SQL', async () => {
      const groups = () =>
        DB.table('posts')
          .select('user_id')
          .selectRaw('count(*) as total')
          .groupByRaw('user_id')
          .orderBy('user_id')
      expect(await groups().havingBetween('total', [2, 3]).pluck('user_id')).to.eql([1])
      expect(await groups().havingRaw('max(id) > ?', [12]).pluck('user_id')).to.eql([2])
      expect(await groups().having('total', 2).orHavingRaw('max(id) > ?', [12]).pluck('user_id')).to.eql([
        1, 2,
      ])
    })

    it('walks by key, and reads under a shared lock', async () => {
      const parts = []
      await users().chunkById(2, (rows) => void parts.push(rows.pluck('id')))
      expect(parts).to.eql([[1, 2], [3]])
      const missing = users().tap((query) => query.where('id', 9))
      expect(missing.getBindings()).to.eql([9])
      expect(await DB.transaction(() => missing.sharedLock().doesntExist())).to.equal(true)
    })

    it('gives rows in a Collection, with exact values', async () => {
      const rows = await users()
        .select('score', 'active', 'seen_at', 'born', 'meta->tags as tags')
        .orderBy('id')
        .limit(1)
        .get()
      expect(rows).to.be.instanceOf(Collection)
      expect(rows).to.eql([
        {
          score: '10.50',
          active: true,
          seen_at: new Date('2024-01-15T23:30:00Z'),
          born: '1990-05-17',
          tags: ['a', 'b'],
        },
      ])
    })

    it('refuses undefined, in reads and writes', async () => {
      for (const run of ['get', 'delete', 'update']) {
        await expectFailure(() => users().where('name', undefined)[run](), 'E_UNDEFINED_VALUE', 'name')
      }
      await expectFailure(() => users().where({ name: undefined }), 'E_UNDEFINED_VALUE')
      await expectFailure(() => users().whereIn('id', [1, undefined]), 'E_UNDEFINED_VALUE')
      await expectFailure(users().find(undefined), 'E_UNDEFINED_VALUE')
    })

    it('refuses what a request could send in place of a value, an operator or a direction', async () => {
      for (const value of [{ name: 1 }, ['Ada'], { sql: '1=1', bindings: [] }, NaN]) {
        expect((await expectFailure(() => users().where('name', value), 'E_INVALID_VALUE')).status).to.equal(
          400,
        )
      }
      await expectFailure(() => users().where('id', '= 1 or', 1), 'E_INVALID_QUERY', 'operator')
      await expectFailure(() => users().orderBy('id', 'desc; drop'), 'E_INVALID_QUERY', 'direction')
      await expectFailure(() => users().limit(-1), 'E_INVALID_QUERY', 'limit')
      await expectFailure(() => users().where(`meta->a'b`, 1).get(), 'E_INVALID_QUERY', 'JSON path')
      await expectFailure(users().where('age', '>', 'abc').get(), 'E_INVALID_VALUE', 'age')
      await expectFailure(users().where('id" = 1 or `id', 1).get(), 'E_QUERY_FAILED')
      await expectFailure(users().where('typo', 'typo').get(), 'E_QUERY_FAILED', 'typo')
    })

    it('sorts nulls as the least value, and JSON numbers as numbers', async () => {
      expect(await users().orderBy('age').pluck('id')).to.eql([3, 2, 1])
      expect(await users().orderByDesc('meta->level').pluck('id')).to.eql([2, 1, 3])
      expect(await users().orderBy('id').skip(1).pluck('name', 'id')).to.eql({ 2: 'bob_%', 3: '0abc' })
    })

    it('aggregates to the type of the column', async () => {
      expect([
        await users().count(),
        await users().count('age'),
        await users().sum('age'),
        await users().avg('id'),
      ]).to.eql([3, 2, 36, 2])
      expect([await users().sum('score'), await users().min('score')]).to.eql(['10.80', '0.10'])
      expect(await users().max('seen_at')).to.eql(new Date('2024-01-16T00:00:00.250Z'))
      const none = users().where('id', 0)
      expect([
        await none.sum('age'),
        await none.avg('age'),
        await none.max('age'),
        await none.exists(),
        await none.value('id'),
      ]).to.eql([0, null, null, false, null])
      expect(await users().selectRaw('sum(age) as a, SUM(score) as b').get()).to.eql([{ a: 36, b: '10.80' }])
      expect(await users().where('id', 1).get(['name'])).to.eql([{ name: 'Ada' }])
      expect(await DB.table('posts').distinct().count('user_id')).to.equal(2)
    })

    it('groups, and filters groups by a selected name', async () => {
      const groups = DB.table('posts')
        .select('user_id')
        .selectRaw('count(*) as total, max(id) as newest')
        .groupBy('user_id')
      expect(await groups.count()).to.equal(2)
      expect(await groups.having('total', '>', 1).orderBy('total').get()).to.eql([
        { user_id: 1, total: 2, newest: 12 },
      ])
    })

    it('unites queries', async () => {
      const united = users()
        .select('id')
        .where('id', '<', 3)
        .union(DB.table('posts').select('id').orderByDesc('id').limit(1))
      expect(await united.orderByDesc('id').pluck('id')).to.eql([13, 2, 1])
      expect(await united.unionAll(users().select('id')).count()).to.equal(6)
    })

    it('tells none from one from many', async () => {
      expect((await users().where('id', 1).sole()).name).to.equal('Ada')
      expect(await users().where('id', 1).orWhere('id', 2).find(3)).to.equal(null)
      await expectFailure(users().sole(), 'E_MULTIPLE_RECORDS')
      expect((await expectFailure(users().findOrFail(9), 'E_RECORD_NOT_FOUND')).status).to.equal(404)
    })

    it('shows its SQL, and tells listeners what ran', async () => {
      const query = users().where('name', 'Ada').orderBy('id').limit(2)
      expect(query.toSql().replaceAll('`', '"')).to.equal(
        'select * from "users" where "name" = ? order by "id" asc limit 2',
      )
      const [ran, ...others] = await queriesOf(() => query.get())
      expect(ran).to.deep.include({ sql: query.toSql(), bindings: ['Ada'], connection: 'main' })
      expect(others).to.eql([])
    })
  },
  enginesAndClients,
)
