import { expect } from 'chai'
import { DatabaseManager } from 'espalier/database'
import { engines, type ScratchDatabase } from '../../helpers/engines.js'
import { times } from '../helpers/database.js'

for (const engine of engines.filter(({ dialect }) => dialect !== 'sqlite')) {
  describe(`Tables of one name in two schemas, on ${engine.name}`, () => {
    const isPostgres = engine.dialect === 'postgres'
    const scratches: ScratchDatabase[] = []
    let db: DatabaseManager
    let [numeric, textual] = ['numbers', 'texts']

    const connect = (max: number) =>
      (db = new DatabaseManager({ connections: { main: { ...scratches[0].connection, pool: { max } } } }))
    const enter = (schema: string) =>
      db.statement(isPostgres ? `set search_path = ${schema}` : `use ${schema}`)
    const add = () => db.table('accounts').insert({ code: '007' })
    const codes = async (schema: string) => [...(await db.table(`${schema}.accounts`).pluck('code'))]

    before(async () => {
      for (let count = isPostgres ? 1 : 2; count > 0; count--) scratches.push(await engine.scratch())
      connect(1)
      if (isPostgres) {
        await db.statement(`create schema ${numeric}; create schema ${textual}`)
        await db.statement(
          `create function public.enter(text) returns text language sql as $$ select set_config('search_path', $1, true) $$`,
        )
      } else [numeric, textual] = scratches.map(({ connection }) => new URL(connection.url).pathname.slice(1))
      await db.statement(`create table ${numeric}.accounts (code integer)`)
      await db.statement(`create table ${textual}.accounts (code text)`)
      await db.close()
    })
    afterEach(async () => {
      for (const schema of [numeric, textual]) await db.statement(`delete from ${schema}.accounts`)
      await db.close()
    })
    after(() => Promise.all(scratches.map((scratch) => scratch.drop())))

    const switches: Record<string, (schema: string) => Promise<unknown>> = {
      'a statement for the session': enter,
      ...(isPostgres && {
        'SET LOCAL': (schema) => db.statement(`set local search_path to ${schema}`),
        'set_config()': (schema) => db.raw('select set_config(?, ?, true)', ['search_path', schema]),
        'a function': (schema) => db.raw('select public.enter(?)', [schema]),
      }),
    }
    for (const [name, change] of Object.entries(switches)) {
      it(`keeps their types apart in transactions that run side by side, after ${name}`, async () => {
        connect(3)
        const addTo = (schema: string) => db.transaction(() => change(schema).then(add))
        await addTo(numeric)
        await addTo(textual)
        await Promise.all(times(10, (index) => addTo(index % 2 ? numeric : textual)))
        expect([await codes(numeric), await codes(textual)]).to.eql([
          times(6, () => 7),
          times(6, () => '007'),
        ])
      })
    }

    it('follows the one connection of a pool, prepared statements included', async () => {
      connect(1)
      for (const schema of [numeric, textual, numeric]) await enter(schema).then(add)
      expect([await codes(numeric), await codes(textual)]).to.eql([[7, 7], ['007']])
    })

    it('follows what a savepoint that rolls back leaves', async () => {
      connect(1)
      const [outer, inner] = isPostgres ? [textual, numeric] : [numeric, textual]
      await db.transaction(async () => {
        await enter(outer)
        const undone = db.transaction(async () => {
          await enter(inner).then(add)
          throw new Error('Undone')
        })
        expect(await undone.catch((error) => error.message)).to.equal('Undone')
        await add()
      })
      expect([await codes(numeric), await codes(textual)]).to.eql([[], ['007']])
    })

    it('does not bind by the type that a column had when its statement was prepared', async () => {
      connect(1)
      await db.statement('create table parts (code integer)')
      await db.table('parts').insert({ code: '007' })
      await db.statement(`alter table parts ${isPostgres ? 'alter code type' : 'modify code'} text`)
      await db.table('parts').insert({ code: '007' })
      expect([...(await db.table('parts').pluck('code'))]).to.have.members(['7', '007'])
    })
  })
}
