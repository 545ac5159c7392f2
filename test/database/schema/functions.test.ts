import { expect } from 'chai'
import { DB, Schema } from 'espalier/database'
import { expectFailure } from '../../helpers/failure.js'
import { insert, onEveryEngine, refuses } from '../../helpers/schema.js'

const call = async (sql: string, ...bindings: unknown[]) =>
  (await DB.raw(`select ${sql} as result`, bindings))[0].result

const createNet = () =>
  Schema.fn('net_price', (fn) => {
    fn.params.decimal('price', 10, 2)
    fn.params.decimal('percent', 5, 2)
    fn.returns.decimal(10, 2)
    fn.body = 'RETURN price * (1 - percent / 100);'
  })

onEveryEngine('stored functions', ({ dialect }) => {
  if (dialect === 'sqlite') {
    return it('are refused by name', async () => {
      await expectFailure(createNet(), 'E_UNSUPPORTED_SCHEMA', 'SQLite', 'stored functions')
      await expectFailure(Schema.dropFn('net_price'), 'E_UNSUPPORTED_SCHEMA', 'stored functions')
    })
  }

  it('declares the parameters and the return variable', async () => {
    await Schema.create('books', (table) => [table.id(), table.string('title')])
    await insert('books', { title: 'Emma' })
    await Schema.fn('title_of', (fn) => {
      fn.params.int('bookId')
      fn.returns.string('found_title')
      fn.body = 'SELECT title INTO found_title FROM books WHERE id = bookId; RETURN found_title;'
    })
    expect([await call('title_of(?)', 1), await call('title_of(2)')]).to.deep.equal(['Emma', null])
  })

  it('takes a big id for an integer parameter, and a definition that restates its name', async () => {
    await Schema.create('ladders', (table) => table.id())
    await DB.table('ladders').insert({ id: 3 })
    await Schema.fn('rungs', (fn) => {
      fn('rungs', (same) => {
        same.params.int('height')
        same.returns.string()
        same.body = `RETURN repeat('=', height);`
      })
    })
    expect(await DB.table('ladders').selectRaw('rungs(id) as drawn').first()).to.eql({ drawn: '===' })
    await expectFailure(
      Schema.fn('one', (fn) => fn('another', () => {})),
      'E_INVALID_SCHEMA',
      'another',
    )
  })

  it('takes a body that declares its own variables', async () => {
    await Schema.fn('greet', (fn) => {
      fn.params.string('who')
      fn.returns.string()
      fn.body = `DECLARE opening VARCHAR(20) DEFAULT 'Well; ';
        DECLARE ending VARCHAR(20) DEFAULT '? $body$';
        RETURN CONCAT(opening, who, ending);`
    })
    expect(await call('greet(?)', 'Ada')).to.equal('Well; Ada? $body$')
  })

  it('returns a decimal at its scale, and is dropped with or without its parameters', async () => {
    for (const define of [undefined, (fn) => [fn.params.decimal('a'), fn.params.decimal('b')]]) {
      await createNet()
      expect(await call('net_price(19.99, 10)')).to.equal('17.99')
      await Schema.dropFn('net_price', define)
      expect(await refuses(call('net_price(1, 1)'))).to.equal(true)
    }
  })

  it('needs a return type and a body', async () => {
    await expectFailure(
      Schema.fn('f', (fn) => (fn.body = 'RETURN 1;')),
      'E_INVALID_SCHEMA',
      'return type',
    )
    await expectFailure(
      Schema.fn('f', (fn) => fn.returns.boolean()),
      'E_INVALID_SCHEMA',
      'body',
    )
  })
})
