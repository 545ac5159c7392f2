import { SpanKind, SpanStatusCode } from '@opentelemetry/api'
import { expect } from 'chai'
import { createApp, DB, Model, Route, Schema } from 'espalier'
import fc from 'fast-check'
import supertest from 'supertest'
import { engines } from '../helpers/engines.js'
import { startTracing } from '../helpers/tracing.js'

const SYSTEMS = { sqlite: /^sqlite$/, postgres: /^postgresql$/, mysql: /^(mysql|mariadb)$/ }

/** Each way that the engine has of writing a text into a statement. */
const doubled = (text) => `'${text.replaceAll("'", "''")}'`
const escaped = (text, quote) => quote + text.replace(/['"\\]/g, '\\$&') + quote
const comments = [
  (text) => `1 /* ${text.replaceAll('/', '')} */`,
  (text) => `1 -- ${text.replaceAll('\n', '')}\n`,
]
const WRITERS = {
  sqlite: [doubled, (text) => `"${text.replaceAll('"', '""')}"`, ...comments],
  postgres: [
    doubled,
    (text) => `E${escaped(text, "'")}`,
    (text) => `$q$${text}$q$`,
    (text) => `1 /* /* /**/ */ ${text.replaceAll('/', '')} */`,
    ...comments,
  ],
  mysql: [
    (text) => escaped(text, "'"),
    (text) => escaped(text, '"'),
    (text) => `1 # ${text.replaceAll('\n', '')}\n`,
    ...comments,
  ],
}

class Note extends Model {
  replies() {
    return this.hasMany(Reply)
  }
}

class Reply extends Model {}

for (const engine of engines) {
  describe(`the span of a query on ${engine.name}`, () => {
    let scratch, app
    const notes = () => DB.table('notes')
    const save = ({ params }) =>
      DB.transaction(async () => {
        await notes().insert({ body: params.body })
        return notes().where('body', params.body).count()
      })

    before(async () => {
      scratch = await engine.scratch()
      app = await createApp({
        config: { database: scratch.config },
        routes: () => void Route.post('/notes/:body', save),
      })
      await Schema.create('notes', (table) => {
        table.increments('id')
        table.string('body').unique()
      })
      await Schema.create('replies', (table) => {
        table.increments('id')
        table.integer('note_id')
      })
    })
    after(async () => {
      await app.close()
      await scratch.drop()
    })

    it('is a child of its own request, also in a transaction and beside others', async () => {
      const spans = startTracing()
      const http = supertest(await app.listen(0))
      await Promise.all(['a', 'b', 'c'].map((body) => http.post(`/notes/${body}`).expect(200)))
      const requests = spans.all().filter(({ kind }) => kind === SpanKind.SERVER)
      expect(requests).to.have.length(3)
      for (const request of requests) {
        const names = spans.childrenOf(request).map(({ name }) => name)
        expect(names.join()).to.match(/^(BEGIN|START),INSERT notes,SELECT notes,COMMIT$/)
      }
      const { kind, attributes } = await spans.named('SELECT notes')
      expect(kind).to.equal(SpanKind.CLIENT)
      expect(attributes['db.system.name']).to.match(SYSTEMS[engine.dialect])
      expect(attributes['db.query.text']).to.match(/^select count.* where .body. = \?$/)
      expect(attributes).to.include({ 'db.operation.name': 'SELECT', 'db.collection.name': 'notes' })
      expect(attributes).to.have.property('db.namespace')
      if (engine.dialect !== 'sqlite')
        expect(attributes['server.address']).to.equal(new URL(scratch.connection.url).hostname)
    })

    it("fails with the engine's code, and without the value that the engine quotes", async () => {
      const spans = startTracing()
      await notes().insert({ body: 'hunter2' })
      await notes()
        .insert({ body: 'hunter2' })
        .catch(() => {})
      await DB.raw(`select * from notes where id = 4111111111 and body = 'hunter2`).catch(() => {})
      const [, duplicate, malformed] = spans.all()
      expect(duplicate.status.code).to.equal(SpanStatusCode.ERROR)
      expect(duplicate.attributes).to.include({
        'error.type': 'E_UNIQUE_VIOLATION',
        'db.response.status_code': { sqlite: 'SQLITE_CONSTRAINT_UNIQUE', postgres: '23505', mysql: '1062' }[
          engine.dialect
        ],
      })
      expect(malformed.attributes['db.query.text']).to.equal('select * from notes where id = ? and body = ?')
      expect(spans.text()).not.to.match(/hunter2|4111111111/)
    })

    it('is named by the table of the statement itself', async () => {
      const spans = startTracing()
      await DB.raw('select (select 1 from absent) from (select * from notes) as n').catch(() => {})
      await DB.raw('with old as (select 1 from absent) delete from notes where id < 0').catch(() => {})
      await DB.raw('select 1')
      await DB.raw('with a (id) as (select id from notes), b as (select * from a) select * from b')
      expect(spans.names()).to.deep.equal(['SELECT notes', 'DELETE notes', 'SELECT', 'SELECT notes'])
    })

    it("is named by the model's table where relations are read in the same statement", async () => {
      await notes().insert({ body: 'swordfish' })
      const spans = startTracing()
      await Note.with('replies').where('body', 'swordfish').firstOrFail()
      const isJoint = engine.dialect === 'postgres'
      expect(spans.names()).to.deep.equal(isJoint ? ['SELECT notes'] : ['SELECT notes', 'SELECT replies'])
      expect(spans.all()[0].attributes['db.collection.name']).to.equal('notes')
      expect(spans.all().at(-1).attributes['db.query.text']).to.match(/from .replies./)
      expect(spans.text()).not.to.include('swordfish')
    })

    it('holds no text that was written into raw SQL, however that is quoted', async () => {
      const spans = startTracing()
      const text = fc.array(
        fc.constantFrom("'", '"', '\\', '`', '--', '/*', '$$', '?', '\n', ' ', 'hunter2'),
        { maxLength: 8 },
      )
      const law = fc.asyncProperty(
        fc.constantFrom(...WRITERS[engine.dialect]),
        text,
        async (write, parts) => {
          await DB.raw(
            `select id from notes where body = ${write(`${parts.join('')}hunter2`)} order by id`,
          ).catch(() => {})
          expect(spans.all().at(-1).attributes['db.query.text']).to.match(
            /^select id from notes where body = \?\s+order by id$/,
          )
        },
      )
      await fc.assert(law, { seed: 22, numRuns: 60 })
    })
  })
}
