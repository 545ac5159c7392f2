import { expect } from 'chai'
import { DB, Schema } from 'espalier/database'
import { expectFailure } from '../../helpers/failure.js'
import { createTables, onEachEngine } from '../helpers/database.js'

onEachEngine('Searching text', {}, ({ dialect }) => {
  const found = (text, options?) => DB.table('posts').whereFullText(['title', 'body'], text, options)
  const numbers = (query) => query.orderBy('n').pluck('n')

  before(async () => {
    if (dialect === 'sqlite')
      await DB.statement('create virtual table posts using fts5(title, body, n unindexed)')
    else {
      await Schema.create('posts', (table) => {
        table.id()
        table.integer('n')
        table.string('title').fullText()
        table.text('body').nullable()
        table.fullText(['title', 'body'])
      })
    }
    await DB.table('posts').insert([
      { n: 1, title: 'Winter pruning', body: 'Train apples along wires' },
      { n: 2, title: 'Apples', body: null },
      { n: 3, title: 'Pears', body: 'Pruning before winter' },
    ])
  })

  it('finds a word in any of the columns, beside a null too', async () => {
    expect(await numbers(found('APPLES'))).to.eql([1, 2])
    expect(await numbers(DB.table('posts as p').whereFullText('p.title', 'apples'))).to.eql([2])
    expect(await numbers(DB.table('posts').where('n', 3).orWhereFullText('title', 'apples'))).to.eql([2, 3])
    expect((await found('apples').paginate(1)).total).to.equal(2)
  })

  it('finds words in any order, or as a phrase', async () => {
    expect(await numbers(found('winter pruning'))).to.eql([1, 3])
    expect(await numbers(found('winter pruning', { mode: 'phrase' }))).to.eql([1])
  })

  it("takes a user's punctuation as text", async () => {
    for (const mode of ['natural', 'phrase']) {
      expect(await numbers(found(`"pears' -(*) & | ! @ \\`, { mode })), mode).to.eql([3])
      for (const text of ['', '"', '\0']) expect(await found(text, { mode }).count()).to.equal(0)
    }
  })

  it('refuses what is no search', async () => {
    await expectFailure(() => found(undefined), 'E_UNDEFINED_VALUE')
    await expectFailure(() => found('a', { mode: 'fuzzy' }), 'E_INVALID_QUERY', 'mode')
    await expectFailure(() => found('a', { language: `english')--` }), 'E_INVALID_QUERY', 'language')
  })

  if (dialect === 'sqlite') {
    it('refuses an ordinary table', async () => {
      await createTables({ plain: 'title TEXT' })
      await expectFailure(
        DB.table('plain').whereFullText('title', 'a').get(),
        'E_FULL_TEXT_UNSUPPORTED',
        'FTS5',
      )
    })
  }

  if (dialect === 'postgres') {
    it('uses the indexes that the schema builder makes', async () => {
      await DB.transaction(async () => {
        await DB.statement('set local enable_seqscan = off')
        for (const query of [found('pears'), DB.table('posts').whereFullText('title', 'pears')])
          expect(JSON.stringify(await DB.raw(`explain ${query.toSql()}`, query.getBindings()))).to.include(
            '_fulltext',
          )
      })
    })

    it('minds case on citext when asked to', async () => {
      await DB.statement('create extension citext')
      await createTables({ codes: 'code citext' })
      await DB.table('codes').insert({ code: 'ABC' })
      expect(await DB.table('codes').whereLike('code', 'abc', { caseSensitive: true }).count()).to.equal(0)
    })
  }
})
