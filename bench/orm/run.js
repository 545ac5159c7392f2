// Models against a plain pg query, from query to JSON, and the memory of lazy().
// It measures the build:  npm run build && TEST_POSTGRES_URL=postgres://… node --expose-gc bench/orm/run.js
import { deepStrictEqual } from 'node:assert'
import pg from 'pg'
import { DB, Model } from '../../dist/database/index.js'

const ROUNDS = 21

class User extends Model {}

class Article extends Model {
  author() {
    return this.belongsTo(User)
  }
}

if (!process.env.TEST_POSTGRES_URL)
  throw new Error('Set TEST_POSTGRES_URL to a server on which a scratch database can be made.')
const server = new pg.Pool({ connectionString: process.env.TEST_POSTGRES_URL })
const database = `espalier_bench_${process.pid}`
await server.query(`create database ${database}`)
const url = Object.assign(new URL(process.env.TEST_POSTGRES_URL), { pathname: database }).href
const pool = new pg.Pool({ connectionString: url })

const cases = {
  'find by key': {
    calls: 400,
    plain: async (call) => (await pool.query('select * from articles where id = $1', [call + 1])).rows[0],
    model: (call) => Article.find(call + 1),
  },
  'twenty rows with a relation': {
    calls: 80,
    async plain(call) {
      const { rows } = await pool.query('select * from articles where id > $1 order by id limit 20', [call])
      const authors = await pool.query('select * from users where id = any($1)', [
        [...new Set(rows.map((row) => row.author_id))],
      ])
      const byId = new Map(authors.rows.map((author) => [author.id, author]))
      return rows.map((row) => Object.assign(row, { author: byId.get(row.author_id) }))
    },
    model: (call) => Article.with('author').where('id', '>', call).orderBy('id').limit(20).get(),
  },
  '10,000 rows': {
    calls: 1,
    plain: async () => (await pool.query('select * from articles')).rows,
    model: () => Article.all(),
  },
}

async function measure(calls, run) {
  const [usage, started] = [process.cpuUsage(), performance.now()]
  for (let call = 0; call < calls; call++) JSON.stringify(await run(call))
  const { user, system } = process.cpuUsage(usage)
  return { processor: user + system, elapsed: performance.now() - started }
}

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1].toFixed(2)

async function compare(name, each) {
  const asJson = async (side) => JSON.stringify(await each[side](0))
  deepStrictEqual(await asJson('model'), await asJson('plain'))
  const rounds = []
  // The first rounds warm the compiler up, and are not counted.
  for (let round = -8; round < ROUNDS; round++) {
    const plain = await measure(each.calls, (call) => each.plain(call))
    const model = await measure(each.calls, (call) => each.model(call))
    if (round >= 0)
      rounds.push({ processor: model.processor / plain.processor, elapsed: model.elapsed / plain.elapsed })
  }
  console.log(
    `${name}: ${median(rounds.map((r) => r.processor))} of the processor time, ${median(rounds.map((r) => r.elapsed))} of the elapsed time`,
  )
}

async function lazyMemory() {
  await DB.raw(
    `create unlogged table events as select n as id, md5(n::text) as body from generate_series(1, 1000000) n`,
  )
  await DB.raw('alter table events add primary key (id)')
  class Event extends Model {}
  const megabytes = []
  for await (const { id } of Event.lazy()) {
    if (Number(id) % 100_000 !== 0) continue
    globalThis.gc?.()
    megabytes.push((process.memoryUsage().heapUsed / 2 ** 20).toFixed(1))
  }
  console.log(`lazy() over a million rows, heap in MB after each 100,000: ${megabytes.join(' ')}`)
}

try {
  await DB.connect({ connections: { main: { dialect: 'postgres', url } } })
  await pool.query(`
    create table users (id serial primary key, name text, email text, created_at timestamptz, updated_at timestamptz);
    create table articles (id serial primary key, author_id integer, title text, body text, price numeric(10, 2),
      published boolean, created_at timestamptz, updated_at timestamptz);
    insert into users select n, 'User ' || n, n || '@example.com', now(), now() from generate_series(1, 100) n;
    insert into articles select n, n % 100 + 1, 'Article ' || n, repeat('text ', 20), n / 7.0, n % 2 = 0, now(), now()
      from generate_series(1, 10000) n;
    analyze`)
  for (const [name, each] of Object.entries(cases)) await compare(name, each)
  await lazyMemory()
} finally {
  await Promise.all([DB.close(), pool.end()])
  await server.query(`drop database ${database} with (force)`).finally(() => server.end())
}
