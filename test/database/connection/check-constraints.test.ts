import { expect } from 'chai'
import { DB, Route } from 'espalier'
import { CheckConstraintError, ConstraintError } from 'espalier/database'
import { serve } from '../../helpers/application.js'
import { engines, enginesAndClients } from '../../helpers/engines.js'
import { expectFailure } from '../../helpers/failure.js'
import { onEachEngine } from '../helpers/database.js'

const STAYS = `id ID, guests integer check (guests > 0), "order" integer check ("order" <> 13),
  starts integer, ends integer, note TEXT,
  constraint in_order check (starts < ends), constraint "plain_note" check (note <> 'it''s \`guests\`, starts')`

onEachEngine(
  'A check constraint',
  { stays: STAYS },
  (engine, scratch) => {
    const refusal = (work: unknown) => expectFailure(work, 'E_CHECK_VIOLATION', 'stays')
    const rows = [
      [{ guests: 0 }, ['guests']],
      [{ order: 13 }, ['order']],
      [{ starts: 2, ends: 1 }, ['starts', 'ends']],
      [{ note: "it's `guests`, starts" }, ['note']],
    ] as const

    it('gives a ConstraintError with its table and columns, in a transaction too', async () => {
      await DB.table('stays').insert({ guests: 1 })
      for (const [row, columns] of rows) {
        const writes = [
          () => DB.table('stays').insert(row),
          () => DB.transaction(() => DB.table('stays').update(row)),
        ]
        for (const write of writes) {
          const error = await refusal(write)
          expect(error).to.be.instanceOf(CheckConstraintError).and.instanceOf(ConstraintError)
          expect([error.table, error.columns]).to.eql(['stays', columns])
        }
      }
      expect((await refusal(DB.table('stays').insert(rows[2][0]))).constraint).to.equal('in_order')
    })

    if (engines.includes(engine)) {
      it('is a 422 where the client sent the field', async () => {
        const { http, app } = await serve({
          config: { database: scratch().config },
          routes: () =>
            Route.post('/stays', ({ request }) => DB.table('stays').insert({ guests: 0, ...request.all() })),
        })
        const post = (body: object) => http.post('/stays').send(body)
        expect((await post({ guests: -1 }).expect(422)).body.errors).to.eql({
          guests: ['The guests field is not valid.'],
        })
        expect((await post({ guests: 1, starts: 2, ends: 1 }).expect(422)).body.errors).to.have.keys(
          'starts',
          'ends',
        )
        await post({ starts: 1 }).expect(500)
        await app.close()
      })
    }

    if (engine.dialect === 'postgres') {
      it("names the column of a domain's check, and those of an exclusion constraint", async () => {
        await DB.statement(`create domain positive as integer check (value > 0);
        create table rooms (beds positive, booked int4range, exclude using gist (booked with &&))`)
        await DB.table('rooms').insert({ booked: '[1,5)' })
        for (const row of [{ beds: 0 }, { booked: '[4,6)' }]) {
          const error = await expectFailure(DB.table('rooms').insert(row), 'E_CHECK_VIOLATION')
          expect([error.table, error.columns]).to.eql(['rooms', Object.keys(row)])
        }
      })
    }
  },
  enginesAndClients,
)
