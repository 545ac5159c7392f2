import { expect } from 'chai'
import fc from 'fast-check'
import { parseRule, parseRules } from '../../src/validation/rule-parser.js'

const seeded = { seed: 5, numRuns: 500 }
const name = fc.constantFrom('in', 'required_if', 'starts_with')
const textOf = (...units) => fc.string({ unit: fc.constantFrom(...units) })
const quote = (text) => (/[",]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text)
const write = (rule) =>
  [rule.name, ...(rule.parameters.length ? [rule.parameters.map(quote).join(',')] : [])].join(':')

describe('the rule-string parser', () => {
  it('reads back one rule with any parameters', () => {
    const rule = fc.record({
      name,
      parameters: fc.array(textOf('a', ',', '"', '|', ':', ' ', '\\', '\n', '東')),
    })
    fc.assert(
      fc.property(rule, (written) => void expect(parseRule(write(written))).to.eql({ ...written })),
      seeded,
    )
  })

  it('reads back a joined list, patterns with | included', () => {
    const plain = fc.record({ name, parameters: fc.array(textOf('a', ',', '"', ':', '/', ' ')) })
    const pattern = textOf('a', '|', ',', ':', '\\/', '"').map((body) => ({
      name: 'regex',
      parameters: [`/${body}/i`],
    }))
    fc.assert(
      fc.property(fc.array(fc.oneof(plain, pattern)), (rules) => {
        const text = rules
          .map((rule) => (rule.name === 'regex' ? `regex:${rule.parameters[0]}` : write(rule)))
          .join('|')
        expect(parseRules(text)).to.eql(rules.map((rule) => ({ ...rule })))
      }),
      seeded,
    )
  })

  it('forgives the spelling of a name, and empty pieces', () => {
    expect(parseRules(' alphaNum || not-in:a|int|').map((rule) => rule.name)).to.eql([
      'alpha_num',
      'not_in',
      'integer',
    ])
  })
})
