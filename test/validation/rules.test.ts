import { mkdtemp, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { inspect } from 'node:util'
import { expect } from 'chai'
import { Rule, Validator } from 'espalier'
import fc from 'fast-check'
import { inspectFile } from '../../src/validation/file.js'
import { builtInRules } from '../../src/validation/rules/built-in.js'
import { ValidatorFactory } from '../../src/validation/validator.js'
import { expectFailure } from '../helpers/failure.js'

enum Size {
  Small = 1,
  Large = 'large',
}

const others = { yes: 'on', no: '0', list: ['a', 2], day: '2025-06-15', dmy: '02/01/2025' }
const passes = (value, rules, validator = Validator) =>
  validator.make({ ...others, value }, { value: rules }).passes()

// Rules and inputs that the Laravel fixture lacks. The expected results are model-labelled.
const cases: [rules: unknown, valid: unknown[], invalid: unknown[]][] = [
  ['integer', [' 5 ', '+5', true, '9223372036854775807'], ['007', '1e3', '9223372036854775808', NaN]],
  ['integer|max:9007199254740992', ['9007199254740992'], ['9007199254740993']],
  ['decimal:1,2', ['1.50', 1.5], ['1', '1.555', '1.5e1']],
  ['multiple_of:0.001', ['1e-3', 1e21], ['1e-4', '1e999999999']],
  ['multiple_of:0', [], [0, 5]],
  ['min_digits:2|max_digits:3', [12, '012'], [1, 1234, '1.2', [12]]],
  ['array:a,b', [{ a: 1 }, []], [{ a: 1, c: 2 }, new Date()]],
  ['list', [[1]], [{ 0: 1 }]],
  ['required_array_keys:a', [{ a: null }], [{}, 'a']],
  ['declined', ['no', false, 0], ['yes', undefined]],
  ['accepted_if:yes,on', [true], [undefined]],
  ['declined_if:yes,off', [true], []],
  ['required_if_accepted:yes', ['x'], ['']],
  ['required_if_declined:no', ['x'], [undefined]],
  ['present_with:yes', [null], [undefined]],
  ['missing_unless:yes,off', [undefined], [null, '']],
  ['prohibited_unless:yes,off', [null, []], ['x']],
  ['prohibits:yes', [undefined], ['x']],
  ['alpha_dash:ascii', ['a-1_'], ['é', 'a\n']],
  ['ascii|lowercase', ['a b'], ['A', 'é', 1]],
  ['uppercase|doesnt_start_with:X|doesnt_end_with:Y', ['AB'], ['a', 'XA', 'AY']],
  ['ulid', ['01ARZ3NDEKTSV4RRFFQ69G5FAV'], ['81ARZ3NDEKTSV4RRFFQ69G5FAV']],
  ['hex_color', ['#fff', '#1A2B3C'], ['fff', '#12345']],
  ['mac_address', ['01:23:45:67:89:ab', '0123.4567.89ab'], ['01:23-45:67:89:ab']],
  ['ip', [], ['fe80::1%eth0']],
  ['email', ['"a b"@x.co', 'a@[192.0.2.1]'], ['a@-x.co', 'a@x_y.co', 'a@x.co\r\nBcc: b', '\ud800@x.co']],
  ['email:filter', ['a@x.co'], ['a@localhost', 'é@x.co']],
  ['url', ['http://u:p@x.co'], ['javascript://x.co/%0aalert(1)', 'http://x.co/%zz', 'http://x.co:port']],
  ['url:https', ['https://x.co'], ['http://x.co']],
  [
    'timezone',
    ['Europe/Kyiv', 'America/Port-au-Prince'],
    ['utc', 'America/New_york', 'EST', 'Europe/Atlantis'],
  ],
  ['in:1,2', ['1.0', true], [{}]],
  ['in_array:list.*', ['a', '2'], ['b', ['a']]],
  ['confirmed:yes', ['on'], ['off']],
  [Rule.in(['a,b', 'c|d', '"']), ['a,b', 'c|d', '"'], ['a', 'c']],
  [Rule.in([]), [], ['a']],
  [Rule.notIn(new Set([1])), [2], ['1']],
  [Rule.enum(Size), [1, '1', 'large'], ['Small', 'Large', true]],
  ['regex:/^(cat|dog)$/|max:3', ['dog'], ['cow']],
  ['regex:#^[\\w\\-]+\\@\\pL{2}\\z#u', ['é-1@東京'], ['a@b', 'a@bc\n']],
  ['regex:/^[[:alpha:]]+ \\d # a comment/x', ['ab1'], ['ab 1']],
  ['regex:/(?i)^\\p{Greek}+x{$/', ['αβX{'], ['abx{']],
  [
    'date',
    ['14 March 2025', 'Mar 14th, 2025 3pm', '3/14/2025', 20250314, new Date()],
    ['tomorrow', '10:00', '14/3/2025', 2025, new Date(NaN)],
  ],
  ['date_format:Y-m-d', ['2024-02-29'], ['2024-2-9', '2025-02-29', '2024-02-29 ']],
  ['date_format:H:i,g:i a', ['23:59', '12:05 am'], ['24:00', '9:05', '13:05 pm']],
  ['date_format:Y-m-d\\TH:i:sP', ['2025-01-01T10:00:00+05:30'], ['2025-01-01T10:00:00Z']],
  ['date_format:"D, jS M y"', ['Sun, 1st Jun 25'], ['Mon, 1st Jun 25', 'Sun, 1th Jun 25']],
  ['date_format:d/m/Y|after:dmy', ['01/02/2025'], ['01/01/2025']],
  ['date_format:H:i|after:absent', ['00:00'], []],
  ['date_equals:day', ['15 June 2025'], ['2025-06-15 00:00:01']],
  ['after:tomorrow', ['+2 days'], ['now', 'nonsense']],
  ['date|before:-18 years', ['1990-01-01'], [new Date(), 'nonsense']],
  ['gt:5|max:10', ['7'], ['11']],
]

describe('validation rules', () => {
  for (const [rules, valid, invalid] of cases) {
    it(inspect(rules, { breakLength: Infinity }), async () => {
      for (const value of valid) expect(await passes(value, rules), inspect(value)).to.equal(true)
      for (const value of invalid) expect(await passes(value, rules), inspect(value)).to.equal(false)
    })
  }

  it("finds duplicates as PHP's == does", async () => {
    const duplicates = async (list) => {
      const validation = Validator.make({ list }, { 'list.*': 'distinct' })
      await validation.passes()
      return validation.errors().keys().length
    }
    const lists = [
      [1, '1.0', 2],
      [true, 'a'],
      [null, 0, 'a'],
      [null, '0'],
      ['9007199254740992', '9007199254740993'],
    ]
    expect(await Promise.all(lists.map(duplicates))).to.eql([2, 2, 2, 0, 0])
  })

  it('never throw on any JSON, and word every failure', async () => {
    const samples = {
      pattern: '/a/',
      format: 'Y-m-d',
      other: 'other',
      fields: 'other',
      value: 'other',
      date: 'other',
    }
    const validator = new ValidatorFactory({
      records: { count: async () => 1, held: async ({ values }) => values.map(() => true) },
    })
    const rules = Object.entries(builtInRules).map(([name, { takes = [] }]) => {
      const parameters = name === 'dimensions' ? ['width=1'] : takes.map((taken) => samples[taken] ?? '2')
      return parameters.length > 0 ? `${name}:${parameters.join(',')}` : name
    })
    const value = fc.oneof(
      fc.jsonValue({ maxDepth: 2 }),
      fc.constantFrom('2', '1e400', '+999999999 years', undefined),
    )
    await fc.assert(
      fc.asyncProperty(value, value, async (field, other) => {
        for (const rule of rules) {
          const validation = validator.make({ field, other }, { field: rule })
          await validation.passes()
          expect(validation.errors().first(), rule).not.to.match(
            /field is not valid\.| :(other|values?|min|max)/,
          )
        }
      }),
      { seed: 5, numRuns: 150 },
    )
  })

  describe('for files', () => {
    let folder
    const file = (facts = {}, extension = 'png', mimeType = 'image/png') => ({
      [inspectFile]: () => ({
        valid: true,
        size: 2048,
        path: join(folder, 'image'),
        clientName: 'Photo.JPG',
        detect: async () => ({ extension, mimeType }),
        ...facts,
      }),
    })

    before(async () => {
      folder = await mkdtemp(join(tmpdir(), 'espalier-validation-'))
      // The start of a PNG of 300 by 200 pixels.
      await writeFile(
        join(folder, 'image'),
        '89504e470d0a1a0a0000000d494844520000012c000000c80806000000',
        'hex',
      )
    })
    after(() => rm(folder, { recursive: true }))

    it('judge the content, and measure in kilobytes', async () => {
      const accepted =
        'required|file|image|mimes:png|mimetypes:image/*|extensions:jpg|size:2|dimensions:min_width=300,ratio=3/2'
      expect(await passes(file(), accepted)).to.equal(true)
      expect(await passes(file({}, 'jpg'), 'mimes:jpeg')).to.equal(true)
      for (const rule of [
        'mimes:jpg',
        'mimetypes:text/*',
        'extensions:png',
        'max:1',
        'dimensions:max_height=199',
        'array',
        'string',
      ]) {
        expect(await passes(file(), rule), rule).to.equal(false)
      }
    })

    it('take an SVG for an image only when asked', async () => {
      expect([
        await passes(file({}, 'svg'), 'image'),
        await passes(file({}, 'svg'), 'image:allow_svg'),
      ]).to.eql([false, true])
    })

    it("refuse a broken upload, and a client's imitation of one", async () => {
      const validation = Validator.make({ photo: file({ valid: false }) }, { photo: 'required|image' })
      await validation.passes()
      expect(validation.failed()).to.eql({ photo: ['uploaded'] })
      const imitation = { inspectFile: true, valid: true, size: 1, path: '/a.png', mimeType: 'image/png' }
      for (const rule of ['file', 'image', 'mimes:png', 'mimetypes:image/png'])
        expect(await passes(imitation, rule)).to.equal(false)
    })
  })

  describe('for tables', () => {
    async function ask(value, rules, found = 0) {
      const queries = []
      const validator = new ValidatorFactory({
        records: {
          count: async (query) => queries.push(query) && found,
          held: async ({ values }) => values.map((_, at) => at < found),
        },
      })
      return { passed: await passes(value, rules, validator), query: queries[0] }
    }

    it('read a rule string', async () => {
      const { passed, query } = await ask('a', 'unique:crm.users,email,7,uid,deleted_at,NULL,role,!guest', 1)
      expect(passed).to.equal(false)
      expect(query).to.eql({
        connection: 'crm',
        table: 'users',
        column: 'email',
        values: ['a'],
        ignore: { column: 'uid', value: '7' },
        conditions: [
          { column: 'deleted_at', value: null, negated: false },
          { column: 'role', value: 'guest', negated: true },
        ],
      })
    })

    it("take a model and its record, and the field's name for the column", async () => {
      class User {
        $primaryKey = 'uid'
        uid = 7
      }
      const { passed, query } = await ask('a', Rule.unique(User).ignore(new User()).where('team', 1))
      expect(passed).to.equal(true)
      expect(query).to.deep.include({ table: User, column: 'value', ignore: { column: 'uid', value: 7 } })
      await expectFailure(() => Rule.exists('users').where('team', undefined), 'E_INVALID_RULE', 'team')
      await expectFailure(() => Rule.unique('users').ignore({}), 'E_INVALID_RULE', "'id'")
    })

    it('want every value of a list to exist', async () => {
      expect((await ask([1, '1', 2], 'exists:tags,id', 2)).passed).to.equal(true)
      expect((await ask([1, 2], Rule.exists('tags', 'id'), 1)).passed).to.equal(false)
    })

    it('ask about no object, and no value that has already failed', async () => {
      for (const [value, rule] of [
        [{ a: 1 }, 'exists:t'],
        [[[1]], 'exists:t'],
        [['a'], 'unique:t'],
        ['x', 'integer|exists:t'],
      ]) {
        expect(await ask(value, rule, 1)).to.eql({ passed: false, query: undefined })
      }
    })

    it('say when there is no database', () => expectFailure(passes('a', 'unique:users'), 'E_NO_DATABASE'))
  })
})
