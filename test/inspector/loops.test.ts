import { readFileSync } from 'node:fs'
import { expect } from 'chai'
import { Cache, DB, Model, Route, Schema } from 'espalier'
import { engines } from '../helpers/engines.js'
import { migrateTemplate } from '../helpers/queues.js'
import { inspected } from './inspected.js'

class Writer extends Model {
  remarks() {
    return this.hasMany(Remark)
  }
}

class Label extends Model {}

class Remark extends Model {
  writer() {
    return this.belongsTo(Writer)
  }
}

class Essay extends Model {
  author() {
    return this.belongsTo(Writer)
  }

  editor() {
    return this.belongsTo(Writer)
  }

  remarks() {
    return this.hasMany(Remark)
  }

  labels() {
    return this.belongsToMany(Label)
  }
}

const findWriter = (id) => Writer.find(id)

const actions = {
  async method() {
    const essays = await Essay.all() // the parents
    for (const essay of essays) {
      await essay.author().first() // the loop
    }
  },
  async load() {
    await Promise.all(Array.from(await Essay.all(), (essay) => essay.load('labels')))
  },
  async helper() {
    for (const essay of await Essay.all()) await findWriter(essay.getAttribute('editor_id'))
  },
  async raw() {
    for (const { id } of await Essay.all()) await DB.raw(`select * from remarks where essay_id = ${id}`)
  },
  async count() {
    for (const essay of await Essay.all()) await essay.remarks().count()
  },
  async below() {
    for (const essay of await Essay.with('remarks').get()) {
      for (const remark of essay.$$remarks) await remark.writer().first()
    }
  },
  async nested() {
    for (const essay of await Essay.all()) {
      const remarks = await essay.remarks().get()
      for (const remark of remarks) await remark.writer().first()
    }
  },
  // With a limit, PostgreSQL reads the models and their relations in one statement.
  async beside() {
    for (const essay of await Essay.with('remarks').limit(9).get()) await essay.author().first()
  },
  async belowFew() {
    for (const essay of await Essay.with('editor').limit(9).get()) await essay.$$editor.remarks().get()
  },
  async deepFew() {
    for (const essay of await Essay.with('remarks.writer').limit(9).get()) {
      await essay.$$remarks[0].$$writer.remarks().get()
    }
  },
  async eachWith() {
    for (const essay of await Essay.all()) await essay.remarks().with('writer').first()
  },
  async few() {
    await Essay.with('author', 'labels').orderBy('id').limit(3).get()
  },
  async unrelated() {
    await Essay.all()
    for (const id of [1, 70, 80]) await Writer.find(id)
  },
  async innocent() {
    await Essay.with('author', 'editor', 'labels', 'remarks.writer').get()
    await Essay.with('author').chunk(1, () => {})
    for await (const essay of Essay.with('author').lazy(1)) await Cache.get(`essay:${essay.id}`)
    for (const id of [1, 2, 3]) await DB.table('labels').where('id', id).update({ id })
    await Writer.find(1)
    await Writer.find(2)
    await Writer.find(3)
  },
}

function lineOf(comment: string) {
  const lines = readFileSync(import.meta.filename, 'utf8').split('\n')
  return `test/inspector/loops.test.ts:${lines.findIndex((line) => line.endsWith(comment)) + 1}`
}

for (const engine of engines) {
  describe(`a query in a loop, on ${engine.name}`, () => {
    let scratch

    before(async () => {
      scratch = await engine.scratch()
      await DB.connect(scratch.config)
      const four = [1, 2, 3, 4]
      const rows = {
        writers: [...four, 5, 6, 7, 8].map((id) => ({ id })),
        labels: four.map((id) => ({ id })),
        essays: four.map((id) => ({ id, author_id: id, editor_id: id + 4 })),
        remarks: four.map((id) => ({ id, essay_id: id, writer_id: 9 - id })),
        essay_label: four.map((id) => ({ id, essay_id: id, label_id: id })),
      }
      for (const [name, list] of Object.entries(rows)) {
        await Schema.create(name, (table) => {
          for (const column of Object.keys(list[0])) table.integer(column)
          table.primary('id')
        })
        await DB.table(name).insert(list)
      }
      await migrateTemplate('cache-entries', { table: 'cache_entries' })
      await DB.close()
    })
    after(() => scratch.drop())

    async function start() {
      const routes = () => void Route.get('/do/:action', ({ params }) => actions[params.action]())
      const { http, latest } = await inspected({ config: { database: scratch.config }, routes })
      return async (action) => {
        await http
          .get(`/do/${action}`)
          .expect((response) => expect(response.ok, response.text).to.equal(true))
        return latest()
      }
    }

    it('is pointed out, with its line and the with() that mends it', async () => {
      const text = await (await start())('method')
      expect(text).to.include('A query ran 4 times in a loop')
      expect(text).to.include(`It was sent from ${lineOf('// the loop')} await essay.author().first()`)
      expect(text).to.include(`Add with('author') to the query for Essay at ${lineOf('// the parents')}`)
    })

    it('gets the advice that fits how it was written', async () => {
      const visit = await start()
      const advice = {
        load: ["with('labels')"],
        helper: ["with('editor')"],
        raw: ["with('remarks')"],
        count: ["withCount('remarks')"],
        below: ["with('remarks.writer')"],
        beside: ["with('author')"],
        belowFew: ["with('editor.remarks')"],
        deepFew: ["with('remarks.writer.remarks')"],
        eachWith: ["with('remarks')"],
        nested: ["with('remarks')", "with('remarks.writer')"],
      }
      for (const [action, calls] of Object.entries(advice)) {
        const text = await visit(action)
        expect(text, action).to.include('ran 4 times')
        const given = text.match(/Add .*? to the query for \w+/g)
        expect(given, action).to.deep.equal(calls.map((call) => `Add ${call} to the query for Essay`))
      }
      expect(await visit('unrelated'))
        .to.include('whereIn()')
        .and.not.include('Add with')
    })

    if (engine.dialect === 'postgres') {
      it('is not seen in a joint read, which is one query with the rows of each table', async () => {
        const visit = await start()
        // Tables are read together once their columns are known.
        await visit('few')
        const text = await visit('few')
        expect(text).to.include('1 query').and.include('9 rows').and.not.include('in a loop')
        expect(text).to.include('Rows 3 of essays, 3 of writers, 3 of labels')
        expect(text).to.include('Source test/inspector/loops.test.ts')
      })
    }

    it('is not seen in eager loads, chunks, writes, the cache, or queries from different lines', async () => {
      const text = await (await start())('innocent')
      expect(text).not.to.include('in a loop')
      expect(text).to.match(/update .labels.(?:(?! SQL ).)* Source test\/inspector\/loops.test.ts/)
    })
  })
}
