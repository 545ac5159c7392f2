import { inspect } from 'node:util'
import { expect } from 'chai'
import { Column, DB, Model, ModelNotFoundError } from 'espalier/database'
import fc from 'fast-check'
import { enginesAndClients } from '../../helpers/engines.js'
import { expectFailure } from '../../helpers/failure.js'
import { json, onEachEngine, queriesOf, times } from '../helpers/database.js'

const tables = {
  flights: `id ID, name TEXT unique, seats integer not null default 100, price decimal(10,2), options JSON, notes text, flag integer, status TEXT,
    leaves_at INSTANT, created_at INSTANT, updated_at INSTANT, deleted_at INSTANT`,
  tickets: 'id varchar(36) primary key, made bigint, changed bigint',
  codes: 'code varchar(20) primary key, uses integer',
}

class Flight extends Model {
  @Column() declare name: string
  @Column('decimal') declare price: string
  $guarded = ['flag']
}

class Code extends Model {
  $primaryKey = 'code'
  $keyType = 'string'
  $incrementing = false
  $guarded = []
}

onEachEngine(
  'Models',
  tables,
  () => {
    it('creates, with the key, defaults and timestamps of the row', async () => {
      const flight = await Flight.create({ name: 'A', price: 10.5, leaves_at: '2024-01-15T09:30:00Z' })
      expect(flight).to.deep.include({
        seats: 100,
        price: '10.50',
        leaves_at: new Date('2024-01-15T09:30:00Z'),
        exists: true,
        wasRecentlyCreated: true,
      })
      expect(Date.now() - flight.created_at).to.be.within(0, 5_000)
      expect(json(await Flight.all())).to.eql([json(flight)])
      expect(inspect(flight)).to.match(/^Flight \{[^]*name: 'A'/)
    })

    it('holds each value as it is read after a save, also one that did not change', async () => {
      const same = { price: 10.5, seats: '7', leaves_at: '2024-01-15T09:30:00Z' }
      const flight = await Flight.create({ name: 5n, ...same })
      expect(flight.name).to.equal('5')

      for (const changes of [same, { ...same, name: 'B' }]) {
        await flight.update(changes)
        expect(flight).to.deep.include({ price: '10.50', seats: 7, leaves_at: new Date(same.leaves_at) })
        expect(json(flight)).to.eql(json(await flight.fresh()))
      }
    })

    it('serializes any date as JSON does', () => {
      for (const date of fc.sample(fc.date({ min: new Date(-1e12), max: new Date(3e14) }), {
        seed: 1,
        numRuns: 300,
      })) {
        expect(Flight.make({ leaves_at: date }).toJSON().leaves_at).to.equal(date.toJSON())
      }
    })

    it('saves what is assigned before the table is known, once however often save() is called', async () => {
      class Fresh extends Model {
        $table = 'flights'
        $attributes = { options: [], seats: 5 }
      }
      const flight = new Fresh()
      flight.name = 'A'
      flight.options.push(1)
      await Promise.all([flight.save(), flight.save()])
      expect(await DB.table('flights').select('name', 'options', 'seats').get()).to.eql([
        { name: 'A', options: [1], seats: 5 },
      ])
      expect(new Fresh({}).options).to.eql([])
      flight.nmae = 'B'
      await expectFailure(flight.save(), 'E_UNKNOWN_COLUMN', 'nmae')
    })

    it('works with a column declared as a class field', async () => {
      class Plain extends Model {
        $table = 'flights'
        $fillable = ['name']
        @Column() name!: string
        @Column() status = 'draft'
      }
      const made = new Plain()
      made.name = 'A'
      await made.save()
      await Plain.create({ name: 'B' })
      await Plain.where('name', 'B').update({ status: 'live' })
      expect(
        (await Plain.orderBy('id').get()).map((each) => [each.name, each.status, each.isDirty()]),
      ).to.eql([
        ['A', 'draft', false],
        ['B', 'live', false],
      ])
      await expectFailure(() => new Plain({ name: 'C' }), 'E_INVALID_MODEL', 'Plain.name')
    })

    it('finds by key, and finds nothing for a value that the key cannot hold', async () => {
      const { id } = await Flight.create({ name: 'A' })
      expect((await Flight.find(String(id))).is(await Flight.firstWhere('name', 'A'))).to.equal(true)
      for (const key of ['abc', `${id}abc`, '9'.repeat(30), '', 0.5])
        expect(await Flight.find(key)).to.equal(null)
      expect(await expectFailure(Flight.findOrFail(0), 'E_MODEL_NOT_FOUND', 'Flight'))
        .to.be.instanceOf(ModelNotFoundError)
        .and.include({ status: 404 })
      expect((await Flight.findMany([id, id, 0])).modelKeys()).to.eql([id])
    })

    it('tracks changes, and writes only those', async () => {
      await Flight.create({ name: 'A', price: '10.50', leaves_at: new Date(0) })
      const flight = await Flight.first()
      flight.fill({ price: 10.5, seats: '100', leaves_at: '1970-01-01T00:00:00Z' })
      expect(await queriesOf(() => flight.save())).to.eql([])
      flight.name = 'B'
      expect([
        flight.isDirty(),
        flight.isDirty('name'),
        flight.isClean('price'),
        flight.getOriginal('name'),
      ]).to.eql([true, true, true, 'A'])
      await DB.table('flights').update({ seats: 1 })
      await flight.save()
      expect([
        flight.isDirty(),
        flight.wasChanged('name'),
        flight.wasChanged('seats'),
        flight.getOriginal().name,
      ]).to.eql([false, true, false, 'B'])
      expect([(await flight.fresh()).seats, flight.seats, (await flight.refresh()).seats]).to.eql([1, 100, 1])
    })

    it('saves JSON and dates that are changed in place', async () => {
      const created = await Flight.create({ options: { list: [] }, leaves_at: new Date(0) })
      for (const flight of [created, await Flight.first()]) {
        const { list } = flight.options
        for (const item of [1, 2]) {
          list.push(item)
          await flight.save()
        }
      }
      await created.refresh()
      created.leaves_at.setUTCFullYear(2000)
      await created.update({ 'options->a->b': 1 })
      expect(await Flight.first()).to.deep.include({
        options: { list: [1, 2], a: { b: 1 } },
        leaves_at: new Date('2000-01-01Z'),
      })
      await created.update({ options: [] })
      expect(await Flight.value('options')).to.eql([])
    })

    it('refuses mass assignment instead of dropping it', async () => {
      class Closed extends Model {}
      await expectFailure(Closed.create({ name: 'A' }), 'E_MASS_ASSIGNMENT', `'name'`, '$fillable')
      const flight = Flight.fill({ name: 'A' })
      for (const key of ['flag', 'FLAG', 'flights.flag', 'flag->a'])
        await expectFailure(() => flight.fill({ name: 'B', [key]: 1 }), 'E_MASS_ASSIGNMENT')
      await expectFailure(() => flight.fill(JSON.parse('{"__proto__":{}}')), 'E_INVALID_VALUE')
      expect(flight.name).to.equal('A')
      expect((await Flight.forceCreate({ flag: 1 })).flag).to.equal(1)
    })

    it('casts, in attributes, filters and plucks', async () => {
      enum Status {
        Open = 'open',
        Full = 'full',
      }
      class Words {
        get = (stored) => stored.split(' ')
        set = (words) => words.join(' ')
      }
      class Cast extends Model {
        $table = 'flights'
        $guarded = []
        $casts = { flag: 'boolean', notes: 'json', status: Status, price: 'float', name: Words }
      }
      const values = { flag: true, notes: { a: [1] }, status: Status.Open, price: 1.5, name: ['a', 'b'] }
      await Cast.create(values)
      expect(await DB.table('flights').first()).to.include({ flag: 1, notes: '{"a":[1]}', name: 'a b' })
      const found = await Cast.where('flag', true).first()
      expect(found).to.deep.include(values)
      found.name.push('c')
      expect(found.getDirty()).to.eql({ name: ['a', 'b', 'c'] })
      expect(await Cast.pluck('notes')).to.eql([{ a: [1] }])
      await expectFailure(() => (found.status = 'lost'), 'E_INVALID_VALUE', 'Cast.status', 'open, full')
      await expectFailure(Cast.query().update({ status: 'lost' }), 'E_INVALID_VALUE')
    })

    it('applies accessors and mutators, and hides and appends in JSON', async () => {
      class Shown extends Model {
        $table = 'flights'
        $guarded = []
        $visible = ['name', 'status', 'label', 'seat_text', 'price']
        $hidden = ['price']
        $appends = ['label', 'seat_text']
        get label() {
          return `#${this.name}`
        }
        get status() {
          return this.getAttribute('status')?.toUpperCase()
        }
        set status(value) {
          this.setAttribute('status', value.toLowerCase())
        }
        getSeatTextAttribute() {
          return `${this.seats} seats`
        }
        setNameAttribute(value) {
          return value.trim()
        }
      }
      const shown = await Shown.create({ name: ' A ', status: 'Open', price: 1 })
      expect(json(shown)).to.eql({ name: 'A', status: 'OPEN', label: '#A', seat_text: '100 seats' })
      expect([shown.seatText, await DB.table('flights').value('status')]).to.eql(['100 seats', 'open'])
      expect(shown.makeVisible('price').makeHidden('label').toJSON()).to.have.keys(
        'name',
        'status',
        'price',
        'seat_text',
      )
      expect((await Shown.first()).toJSON()).not.to.have.property('price')
    })

    it('makes UUID keys in order, and keeps timestamps in a format and under other names', async () => {
      class Ticket extends Model {
        $keyType = 'uuid'
        $dateFormat = 'U'
        CREATED_AT = 'made'
        UPDATED_AT = 'changed'
      }
      const tickets = await Ticket.createMany([{}, {}, {}])
      expect(tickets[0].id).to.match(/^[\da-f]{8}-[\da-f]{4}-7[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/)
      expect(await Ticket.orderBy('id').pluck('id')).to.eql(tickets.modelKeys())
      const { made } = await DB.table('tickets').find(tickets[0].id)
      expect([tickets[0].made, tickets[0].toJSON().made]).to.eql([new Date(made * 1000), made])
      expect(await Ticket.where('made', '<=', new Date()).count()).to.equal(3)
    })

    it('increments in the database', async () => {
      const flight = await Flight.create({})
      const copies = await Promise.all(times(5, () => flight.fresh()))
      await Promise.all(copies.map((copy) => copy.increment('seats', 2)))
      await flight.decrement('seats')
      expect([flight.seats, flight.isDirty()]).to.eql([109, false])
    })

    it('upserts and mass updates with timestamps', async () => {
      const old = new Date(0)
      await Flight.create({ name: 'A', created_at: old, updated_at: old })
      await Flight.upsert(
        [
          { name: 'A', price: 1 },
          { name: 'B', price: 2 },
        ],
        ['name'],
        ['price'],
      )
      const [a, b] = await Flight.orderBy('name').get()
      expect([a.price, a.created_at, a.updated_at > old, b.created_at > old]).to.eql([
        '1.00',
        old,
        true,
        true,
      ])
    })

    it('finds or makes, destroys and replicates', async () => {
      expect((await Flight.firstOrNew({ name: 'A' }, { seats: 1 })).exists).to.equal(false)
      const a = await Flight.updateOrCreate({ name: 'A' }, { seats: 1 })
      expect(await Flight.updateOrCreate({ name: 'A' }, { seats: 2 })).to.include({ id: a.id, seats: 2 })
      expect((await Flight.createOrFirst({ name: 'A' }, { seats: 9 })).seats).to.equal(2)
      expect(await Flight.where('name', 'Z').firstOr(() => 'none')).to.equal('none')
      const b = a.replicate(['name'])
      await b.save()
      expect(b).to.include({ seats: 1, name: null })
      expect(await Flight.destroy([a.id], b.id, 0)).to.equal(2)
      await expectFailure(a.update({ seats: 3 }), 'E_MODEL_GONE')
    })

    for (const method of ['firstOrCreate', 'updateOrCreate']) {
      for (const [where, around] of Object.entries({
        alone: (work) => work(),
        'in transactions': (work) => DB.transaction(work),
      })) {
        it(`lets twenty parallel ${method} calls ${where} agree on one row`, async () => {
          const flights = await Promise.all(
            times(20, (seats) => around(() => Flight[method]({ name: 'A' }, { seats }))),
          )
          await Promise.all(times(20, (uses) => around(() => Code[method]({ code: 'A' }, { uses }))))
          expect(new Set(flights.map((flight) => flight.id)).size).to.equal(1)
          expect([await Flight.count(), await Code.count()]).to.eql([1, 1])
        })
      }
    }

    it('reports a clash on another key than the one matched', async () => {
      await Flight.create({ name: 'A' })
      await expectFailure(
        DB.transaction(() => Flight.firstOrCreate({ seats: 1 }, { name: 'A' })),
        'E_UNIQUE_VIOLATION',
        'name',
      )
    })

    it('is unsaved again after a rollback', async () => {
      const [added, changed] = [Flight.make({ name: 'A' }), await Flight.create({ name: 'B' })]
      changed.name = 'C'
      const save = async () => [await added.save(), await changed.save()]
      await DB.transaction(() => save().then(() => Promise.reject(new Error('undo')))).catch(() => undefined)
      expect([added.exists, added.id]).to.eql([false, undefined])
      await save()
      expect(await Flight.orderBy('name').pluck('name')).to.eql(['A', 'C'])
    })

    it('brackets conditions apart from scopes and soft deletes', async () => {
      class Scoped extends Model {
        $table = 'flights'
        $softDeletes = true
        static booted() {
          this.addGlobalScope('open', (query) => query.where('status', 'open').orWhere('status', 'late'))
        }
        scopeSized(query, seats) {
          query.where('seats', seats).orWhere('seats', 0)
        }
      }
      await Flight.insert([
        { name: 'A', status: 'open' },
        { name: 'B', status: 'shut' },
        { name: 'C', status: 'late', seats: 0 },
      ])
      const names = (query) => query.orderBy('name').pluck('name')
      const last = await Scoped.firstWhere('name', 'C')
      await last.delete()
      expect(last.trashed()).to.equal(true)
      expect(await names(Scoped.where('name', 'C').orWhere('name', 'B').orWhere('name', 'A'))).to.eql(['A'])
      expect(await names(Scoped.withTrashed().where('name', 'A').sized(1))).to.eql([])
      expect(await names(Scoped.sized(100).withoutGlobalScope('open'))).to.eql(['A', 'B'])
      expect(await names(Scoped.withoutGlobalScopes())).to.eql(['A', 'B', 'C'])
      await last.restore()
      expect(await Scoped.query().delete()).to.equal(2)
      expect(await names(Scoped.onlyTrashed())).to.eql(['A', 'C'])
      await Scoped.where('name', 'A').restore()
      await last.forceDelete()
      expect([await names(Scoped.query()), await Flight.count()]).to.eql([['A'], 2])
    })

    it('fires events in order, and lets a listener stop a write', async () => {
      class Heard extends Flight {
        $table = 'flights'
      }
      const events = []
      for (const event of [
        'retrieved',
        'saving',
        'saved',
        'creating',
        'created',
        'updating',
        'deleting',
        'deleted',
      ])
        Heard[event](() => void events.push(event))
      const stop = Heard.observe(
        class {
          async creating(flight) {
            return flight.name !== 'no'
          }
          updated(flight) {
            events.push(`${flight.getOriginal('name')} to ${flight.name}`)
          }
        },
      )
      await Heard.create({ name: 'A' })
      const flight = await Heard.first()
      await flight.update({ name: 'B' })
      await flight.delete()
      await Heard.withoutEvents(() => Heard.create({ name: 'quiet' }))
      expect(events).to.eql([
        'saving',
        'creating',
        'created',
        'saved',
        'retrieved',
        'saving',
        'updating',
        'A to B',
        'saved',
        'deleting',
        'deleted',
      ])
      expect((await Heard.create({ name: 'no' })).exists).to.equal(false)
      stop()
      expect((await Heard.create({ name: 'no' })).exists).to.equal(true)
    })

    it('refuses settings that would be ignored', async () => {
      await expectFailure(
        () =>
          class extends Model {
            static $hidden = ['a']
          }.query(),
        'E_INVALID_MODEL',
        'static',
      )
      await expectFailure(
        () =>
          class extends Model {
            $hiden = ['a']
          }.query(),
        'E_INVALID_MODEL',
        '$hidden',
      )
      await expectFailure(
        () =>
          class extends Model {
            $casts = { a: 'bolean' }
          }.query(),
        'E_INVALID_MODEL',
        'boolean',
      )
      await expectFailure(
        class extends Flight {
          $table = 'flights'
          $casts = { name: 'hashed' }
        }.create({ name: 'a' }),
        'E_NO_HASHER',
      )
    })
  },
  enginesAndClients,
)
