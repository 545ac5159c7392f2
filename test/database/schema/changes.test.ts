import { expect } from 'chai'
import { DB, Schema } from 'espalier/database'
import { expectFailure } from '../../helpers/failure.js'
import {
  columnOf,
  indexNames,
  insert,
  onEveryEngine,
  refuses,
  rowsOf,
  snapshot,
} from '../../helpers/schema.js'

const noon = new Date('2024-01-15T12:00:00Z')

/** From, to, a value, and what it becomes: LOST if the change must be refused. */
const LOST = Symbol('lost')
const CONVERSIONS = [
  [['string', 50], ['string', 3], 'abc', 'abc'],
  [['string', 50], ['string', 3], '😀😀😀', '😀😀😀'],
  [['string', 50], ['string', 3], 'abcd', LOST],
  [['string', 50], ['string', 3], 'abc  ', LOST],
  [['text'], ['string', 3], 'abcd', LOST],
  [['string'], ['text'], '007', '007'],
  [['string'], ['integer'], '-42', -42],
  [['string'], ['integer'], '007', LOST],
  [['string'], ['integer'], '12abc', LOST],
  [['string'], ['integer'], '1.5', LOST],
  [['string'], ['integer'], '3.0', LOST],
  [['string'], ['integer'], '', LOST],
  [['string'], ['decimal', 8, 2], '10.5', '10.50'],
  [['string'], ['decimal', 8, 2], '10.555', LOST],
  [['string'], ['decimal', 8, 2], 'ten', LOST],
  [['string'], ['double'], '0.25', 0.25],
  [['string'], ['date'], '2024-01-15', '2024-01-15'],
  [['string'], ['date'], '2024-02-30', LOST],
  [['string'], ['date'], 'today', LOST],
  [['string'], ['dateTime'], '2024-01-15 12:00:00', noon],
  [['string'], ['time'], '09:30:00', '09:30:00'],
  [['string'], ['json'], '{"a": 1}', { a: 1 }],
  [['string'], ['json'], 'not json', LOST],
  [['string'], ['binary'], 'a\\b', Buffer.from('a\\b')],
  [['string'], ['enum', ['a', 'b']], 'a', 'a'],
  [['string'], ['enum', ['a', 'b']], 'A', LOST],
  [['binary'], ['text'], Buffer.from([255, 254]), LOST],
  [['json'], ['text'], '[1]', '[1]'],
  [['integer'], ['bigInteger'], 2147483647, 2147483647],
  [['integer'], ['string'], 42, '42'],
  [['integer'], ['string', 2], 123, LOST],
  [['integer'], ['smallInteger'], 40000, LOST],
  [['integer'], ['unsignedInteger'], -1, LOST],
  [['integer'], ['decimal', 5, 2], 100, '100.00'],
  [['integer'], ['decimal', 4, 2], 100, LOST],
  [['integer'], ['boolean'], 1, true],
  [['integer'], ['boolean'], 2, LOST],
  [['integer'], ['enum', ['x', 'y']], 1, LOST],
  [['boolean'], ['integer'], true, 1],
  [['bigInteger'], ['integer'], 5_000_000_000, LOST],
  [['bigInteger'], ['double'], '9007199254740993', LOST],
  [['decimal', 8, 2], ['decimal', 10, 4], '10.55', '10.5500'],
  [['decimal', 8, 2], ['decimal', 20, 4], '10.50', '10.5000'],
  [['decimal', 8, 2], ['decimal', 8, 1], '10.50', '10.5'],
  [['decimal', 8, 2], ['decimal', 8, 1], '10.55', LOST],
  [['decimal', 8, 2], ['integer'], '10.00', 10],
  [['decimal', 8, 2], ['integer'], '10.50', LOST],
  [['decimal', 8, 2], ['string'], '10.50', '10.50'],
  [['decimal', 8, 2], ['double'], '0.10', 0.1],
  [['decimal', 30, 2], ['decimal', 8, 2], '10.50', '10.50'],
  [['decimal', 30, 2], ['double'], '12345678901234567890.12', LOST],
  [['double'], ['decimal', 8, 2], 0.1, '0.10'],
  [['double'], ['decimal', 8, 2], 0.1 + 0.2, LOST],
  [['double'], ['integer'], 1.5, LOST],
  [['double'], ['float', 24], 0.5, 0.5],
  [['date'], ['dateTime'], '2024-01-15', new Date('2024-01-15')],
  [['dateTime'], ['date'], new Date('2024-01-15'), '2024-01-15'],
  [['dateTime'], ['date'], noon, LOST],
  [['dateTime'], ['time'], noon, LOST],
  [['dateTime'], ['timestampTz'], noon, noon],
  [['dateTime'], ['dateTime', 0], noon, noon],
  [['dateTime'], ['dateTime', 0], new Date('2024-01-15T12:00:00.5Z'), LOST],
] as const

/** A big integer is read as text, which the sqlite3 client does not round. */
async function cells(type: string) {
  if (type === 'bigInteger') return DB.raw("select concat(cell, '') as cell from cells order by id")
  return (await rowsOf('cells')).map(({ cell }) => ({ cell }))
}

onEveryEngine('changing a table', ({ dialect }) => {
  it('keeps all digits of a single-precision float, or refuses', async () => {
    await Schema.create('cells', (table) => [table.id(), table.float('cell', 24)])
    await insert('cells', { cell: 1.2345678 })
    const error = await Schema.table('cells', (table) => table.string('cell').change()).catch(
      (thrown) => thrown,
    )
    expect(error?.code).to.equal(dialect === 'mysql' ? 'E_DATA_LOSS' : undefined)
    expect(String((await rowsOf('cells'))[0].cell)).to.equal('1.2345678')
  })

  it('does not round a double to single precision, which SQLite does not have', async () => {
    await Schema.create('cells', (table) => [table.id(), table.double('cell')])
    await insert('cells', { cell: 0.123456789 })
    const error = await Schema.table('cells', (table) => table.float('cell', 24).change()).catch(
      (thrown) => thrown,
    )
    expect(error?.code).to.equal(dialect === 'sqlite' ? undefined : 'E_DATA_LOSS')
    expect((await rowsOf('cells'))[0].cell).to.equal(0.123456789)
  })

  it('refuses a default that its column would round or cannot hold, whether stated or kept', async () => {
    await Schema.create('cells', (table) => table.decimal('rate', 5, 3).default('1.005'))
    for (const define of [
      (table) => table.integer('count').default(1.5),
      (table) => table.decimal('price', 5, 2).default('1.005'),
      (table) => table.string('code', 2).default('abc'),
      (table) => table.decimal('rate', 5, 2).change(),
    ]) {
      await expectFailure(Schema.table('cells', define), 'E_INVALID_SCHEMA', 'cannot hold')
    }
    expect(await Schema.getColumnListing('cells')).to.eql(['rate'])
    expect(await Schema.getColumnType('cells', 'rate')).to.be.oneOf(['decimal', 'numeric'])
  })

  it('converts a value exactly, or refuses and names the column', async () => {
    const wrong = []
    for (const [[from, ...fromArgs], [to, ...toArgs], value, expected] of CONVERSIONS) {
      await Schema.create('cells', (table) => [table.id(), table[from]('cell', ...fromArgs).nullable()])
      await insert('cells', { cell: value }, { cell: null })
      const before = await cells(from)
      const error = await Schema.table('cells', (table) => table[to]('cell', ...toArgs).change()).catch(
        (thrown) => thrown,
      )
      try {
        const after = await cells(from)
        expect(error?.code, error?.message).to.equal(expected === LOST ? 'E_DATA_LOSS' : undefined)
        expect(after).to.deep.equal(expected === LOST ? before : [{ cell: expected }, { cell: null }])
        if (error) expect(error.message).to.include('cells.cell')
      } catch (failure) {
        wrong.push(
          `${from}(${fromArgs.join()}) ${JSON.stringify(value)} to ${to}(${toArgs.join()}): ${failure.message}`,
        )
      }
      await Schema.drop('cells')
    }
    expect(wrong).to.deep.equal([])
  })

  it('keeps the values, default, nullability and index of a widened column', async () => {
    await Schema.create('users', (table) => {
      table.increments('id')
      table.string('name', 50).nullable().default('nobody').comment('Shown').index()
      table.integer('votes').unsigned().default(7)
    })
    await insert('users', { name: 'Ada', votes: 3 }, { name: null, votes: 4 })
    await Schema.table('users', (table) => {
      table.bigIncrements('id').change()
      table.string('name', 100).change()
      table.bigInteger('votes').change()
      table.alter()
    })
    await insert('users', { votes: 5_000_000_000 }, { name: 'x'.repeat(100) })
    expect(await rowsOf('users')).to.deep.equal([
      { id: 1, name: 'Ada', votes: 3 },
      { id: 2, name: null, votes: 4 },
      { id: 3, name: 'nobody', votes: 5_000_000_000 },
      { id: 4, name: 'x'.repeat(100), votes: 7 },
    ])
    expect(await columnOf('users', 'name')).to.include({
      size: 100,
      comment: dialect === 'sqlite' ? null : 'Shown',
    })
    expect(await columnOf('users', 'votes')).to.include({ unsigned: true, nullable: false })
    expect(await indexNames('users')).to.deep.equal(['users_name_index'])
  })

  it('changes or removes only the attributes that are restated', async () => {
    await Schema.create('posts', (table) => [
      table.integer('n').unsigned().default(1).unique(),
      table.text('bio').nullable(),
    ])
    await Schema.table('posts', (table) => {
      table.integer('n').unsigned(false).default(null).nullable().unique(false).change()
      table.text('bio').notNullable().default('none').change()
    })
    await insert('posts', { n: -1 }, { n: -1 })
    expect(await rowsOf('posts')).to.deep.equal([
      { n: -1, bio: 'none' },
      { n: -1, bio: 'none' },
    ])
    expect(await columnOf('posts', 'n')).to.include({ default: null, nullable: true })
  })

  it('refuses a whole blueprint before touching anything', async () => {
    await Schema.create('users', (table) => [
      table.id(),
      table.string('name'),
      table.string('nick').nullable(),
      table.integer('n'),
    ])
    await insert('users', { name: 'Augusta', n: 1 })
    const before = [await snapshot(), await rowsOf('users')]
    const refusals = [
      [(table) => table.string('title', 3).change(), 'E_DATA_LOSS', 'users.title', 'fit|Augusta'],
      [(table) => table.string('nick').notNullable().change(), 'E_DATA_LOSS', 'users.nick', 'null'],
      [(table) => table.integer('age'), 'E_DATA_LOSS', 'users.age', 'default'],
      [(table) => table.integer('id').storedAs('1').change(), 'E_DATA_LOSS|E_UNSUPPORTED_SCHEMA', 'id', '.'],
      [(table) => table.dropColumn('nik'), 'E_UNKNOWN_COLUMN', 'nik', "mean 'nick'"],
    ] as const
    for (const [define, code, column, reason] of refusals) {
      const error = await Schema.table('users', (table) => {
        table.dropColumn('n')
        table.renameColumn('name', 'title')
        define(table)
      }).catch((thrown) => thrown)
      expect(error?.code, error?.message).to.match(new RegExp(code))
      expect(error.message).to.include(column).and.match(new RegExp(reason))
      expect([await snapshot(), await rowsOf('users')]).to.deep.equal(before)
    }
  })

  it('adds a value to a filled enum, and keeps one that is in use', async () => {
    await Schema.create('orders', (table) => [
      table.id(),
      table.enum('state', ['new', 'paid']).default('new'),
    ])
    await insert('orders', { state: 'paid' })
    await Schema.table('orders', (table) => table.renameColumn('state', 'status'))
    await Schema.table('orders', (table) => table.enum('status', ['sent', 'new', 'paid']).change())
    await insert('orders', { id: 2, status: 'sent' }, { id: 3 })
    const removing = Schema.table('orders', (table) => table.enum('status', ['sent', 'new']).change())
    await expectFailure(removing, 'E_DATA_LOSS', 'orders.status', "'paid'")
    expect((await rowsOf('orders')).map((row) => row.status)).to.deep.equal(['paid', 'sent', 'new'])
    expect(await refuses(insert('orders', { id: 4, status: 'lost' }))).to.equal(true)
  })

  it('adds columns to a filled table, a counting key among them', async () => {
    await Schema.create('tags', (table) => table.string('name'))
    await insert('tags', { name: 'a' }, { name: 'b' })
    await Schema.table('tags', (table) => [
      table.id(),
      table.boolean('shown').default(true),
      table.timestamp('at').useCurrent(),
    ])
    await insert('tags', { name: 'c' })
    expect((await rowsOf('tags')).map(({ id, shown, at }) => [id, shown, at instanceof Date])).to.deep.equal(
      [1, 2, 3].map((id) => [id, true, true]),
    )
    await Schema.table('tags', (table) => table.dropColumn('id', ['shown', 'at']))
    expect(await rowsOf('tags')).to.deep.equal([{ name: 'a' }, { name: 'b' }, { name: 'c' }])
  })

  it('starts a filled column counting without renumbering it', async () => {
    await Schema.create('codes', (table) => [table.integer('id'), table.integer('n')])
    await insert('codes', { id: 0, n: 1 }, { id: 7, n: 2 })
    await Schema.table('codes', (table) => table.integer('id').autoIncrement().change())
    await insert('codes', { n: 3 })
    expect((await rowsOf('codes')).map((row) => row.id)).to.deep.equal([0, 7, 8])
  })

  it('renames and drops tables, and answers what exists', async () => {
    await Schema.create('users', (table) => table.id())
    await insert('users', { id: 1 })
    await Schema.rename('users', 'accounts')
    await Schema.table('users', (table) => [table.id(), table.string('email')])
    expect(await rowsOf('accounts')).to.deep.equal([{ id: 1 }])
    expect([
      await Schema.hasColumn('users', 'email'),
      await Schema.hasColumn('accounts', 'email'),
    ]).to.deep.equal([true, false])
    await Schema.whenTableHasColumn('users', 'email', (table) => table.dropColumn('email'))
    await Schema.whenTableDoesntHaveColumn('users', 'id', (table) => table.id())
    expect(await Schema.getColumnListing('users')).to.deep.equal(['id'])
    await Schema.dropTable('users')
    await Schema.dropTableIfExists('users')
    await expectFailure(Schema.drop('acounts'), 'E_UNKNOWN_TABLE', "'accounts'?")
    expect([await Schema.getTables(), await Schema.hasColumn('users', 'id')]).to.deep.equal([
      [{ name: 'accounts' }],
      false,
    ])
  })

  it('runs calls that are not awaited in order', async () => {
    void Schema.create('a', (table) => table.id())
    void Schema.rename('a', 'b')
    expect(await Schema.getTableListing()).to.deep.equal(['b'])
  })

  it('keeps a default and an expression with accents, emoji, quotes and backslashes', async () => {
    const text = `größer 😀 it's "so" \\n`
    await Schema.create('notes', (table) => {
      table.integer('n')
      table.string('short').default(text)
      table.text('long').default(text)
      table.json('data').default({ text })
      table.string('made').storedAs(`replace(short, 'ö', 'ø''😀')`)
    })
    await Schema.table('notes', (table) => {
      table.text('long').nullable().change()
      table.json('data').nullable().change()
      table.string('made').comment('Made').change()
      table.string('short').nullable().change()
    })
    await insert('notes', { n: 1 })
    expect(await rowsOf('notes')).to.deep.equal([
      { n: 1, short: text, long: text, data: { text }, made: text.replace('ö', "ø'😀") },
    ])
  })

  it('keeps each digit of a number in text that becomes JSON, or refuses', async () => {
    const textOf = async () =>
      (await DB.raw(`select cast(body as ${dialect === 'mysql' ? 'char' : 'text'}) as t from notes`))[0].t
    const numbers = {
      '9007199254740993': true,
      '0.5': true,
      '12345678901234567890123': false,
      '0.9999999999999999': false,
    }
    for (const [number, isKeptEverywhere] of Object.entries(numbers)) {
      await Schema.create('notes', (table) => table.text('body'))
      await insert('notes', { body: `{"second": ${number}, "1st": ["\\u00e9", 1e2, 0.30000000000000004]}` })
      const change = Schema.table('notes', (table) => table.jsonb('body').change())
      if (isKeptEverywhere) await change
      else if (await refuses(change)) await expectFailure(change, 'E_DATA_LOSS', 'notes.body')
      expect(await textOf()).to.include(number)
      await Schema.drop('notes')
    }
  })

  it('keeps a default of raw bytes, and an emoji among the values of an enum', async () => {
    const bytes = Buffer.from([0, 255, 39])
    await Schema.create('notes', (table) => {
      table.integer('n')
      table.binary('bytes', 9).default(bytes)
      table.enum('mood', ['?', 'so 😀']).default('so 😀')
    })
    await Schema.table('notes', (table) => {
      table.binary('bytes', 20).change()
      table.enum('mood', ['?', 'so 😀', 'calm']).change()
    })
    await DB.table('notes').insert({ n: 1 })
    await DB.table('notes').insert({ n: 2, mood: 'so 😀' })
    expect(await rowsOf('notes')).to.have.deep.members([1, 2].map((n) => ({ n, bytes, mood: 'so 😀' })))
    expect((await columnOf('notes', 'mood')).values).to.deep.equal(['?', 'so 😀', 'calm'])
  })

  if (dialect !== 'mysql') return

  it("makes tables that hold any text, and keeps a database's choice among such collations", async () => {
    const [{ was }] = await DB.raw('select @@collation_database as was')
    try {
      await DB.statement('alter database collate utf8mb4_bin')
      await Schema.create('exact', (table) => table.string('s'))
      await DB.statement('alter database collate latin1_swedish_ci')
      await DB.statement('create table old (code varchar(9) primary key)')
      await Schema.create('notes', (table) => {
        table.json('body')
        table.string('code', 9).nullable()
        table.foreign('code').references('code').on('old')
      })
      await insert('notes', { body: '"😀"' })
      await Schema.table('notes', (table) => table.text('body').change())
    } finally {
      await DB.statement(`alter database collate ${was}`)
    }
    expect((await columnOf('exact', 's')).collation).to.equal('utf8mb4_bin')
    expect(await rowsOf('notes')).to.deep.equal([{ body: '"😀"', code: null }])
  })

  it('refuses to cut values whatever the SQL mode, and leaves the mode as it was', async () => {
    await Schema.create('users', (table) => table.string('name'))
    await insert('users', { name: 'Augusta' })
    await DB.transaction(async () => {
      await DB.statement("set sql_mode = ''")
      await expectFailure(
        Schema.table('users', (table) => table.string('name', 3).change()),
        'E_DATA_LOSS',
      )
      await expectFailure(
        Schema.table('users', (table) => table.integer('name').change()),
        'E_DATA_LOSS',
      )
      expect(await DB.raw('select @@sql_mode as mode')).to.deep.equal([{ mode: '' }])
    })
    expect(await rowsOf('users')).to.deep.equal([{ name: 'Augusta' }])
  })

  it("keeps a column's own check, character set and default, and refuses a narrower character set", async () => {
    await DB.statement(
      "create table t (s varchar(9) collate utf8mb4_bin default 'a😀' check (s <> 'bad'), n int)",
    )
    await Schema.table('t', (table) => table.string('s', 20).change())
    await insert('t', { n: 1 })
    expect(await rowsOf('t')).to.deep.equal([{ s: 'a😀', n: 1 }])
    expect(await refuses(insert('t', { s: 'bad' }))).to.equal(true)
    expect((await columnOf('t', 's')).collation).to.equal('utf8mb4_bin')
    await expectFailure(
      Schema.table('t', (table) => table.string('s', 20).charset('latin1').change()),
      'E_DATA_LOSS',
    )
  })
})
