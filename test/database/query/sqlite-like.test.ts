import { expect } from 'chai'
import { DB, Schema } from 'espalier/database'
import fc from 'fast-check'
import { enginesAndClients } from '../../helpers/engines.js'

const NAMES = [
  'Émile',
  'émile',
  'Emile',
  'Иван',
  'ΟΔΟΣ',
  'οδος',
  'É_a',
  'É%a',
  'É\\a',
  'É*?',
  '[É]^-',
  'é\n😀',
]
const WILDCARDS = { '%': '.*', _: '.' }

for (const engine of enginesAndClients.filter(({ name }) => /sqlite/i.test(name))) {
  describe(`patterns beyond ASCII on ${engine.name}`, () => {
    let database
    const found = (pattern, options) =>
      DB.table('people').whereLike('name', pattern, options).orderBy('id').pluck('name')

    before(async () => {
      database = await engine.scratch()
      await DB.connect(database.config)
      await Schema.create('people', (table) => {
        table.id()
        table.string('name')
      })
      await DB.table('people').insert(NAMES.map((name) => ({ name })))
    })
    after(async () => {
      await DB.close()
      await database.drop()
    })

    it('ignores case, and not accents', async () => {
      expect(await found('éMILE')).to.eql(['Émile', 'émile'])
      expect(await found('ИВ%')).to.eql(['Иван'])
      expect(await found('%Σ')).to.eql(['ΟΔΟΣ', 'οδος'])
      expect(await found('Ém%', { caseSensitive: true })).to.eql(['Émile'])
    })

    it('finds what a regular expression finds', async () => {
      const part = fc.constantFrom(...'é É a A σ 😀 % _ \\% \\_ \\\\ * ? [ ] ^ -'.split(' '))
      const toRegExp = (each) =>
        WILDCARDS[each] ?? `\\u{${Array.from(each).at(-1).codePointAt(0).toString(16)}}`

      const law = fc.asyncProperty(
        fc.array(part, { maxLength: 3 }),
        fc.boolean(),
        async (parts, caseSensitive) => {
          const expression = new RegExp(parts.map(toRegExp).join(''), caseSensitive ? 'su' : 'sui')
          expect(await found(`%${parts.join('')}%`, { caseSensitive })).to.eql(
            NAMES.filter((name) => expression.test(name)),
          )
        },
      )
      await fc.assert(law, { seed: 20_261_224, numRuns: 500 })
    })
  })
}
