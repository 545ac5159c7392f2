import { readFileSync } from 'node:fs'
import { expect } from 'chai'
import { Validator } from 'espalier'

// The inputs are model-written. The expected results come from running Laravel 8.83.26 on them.
const cases = readFileSync(new URL('fixtures/laravel.jsonl', import.meta.url), 'utf8')
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line))

describe('validation gives the results that Laravel gives', () => {
  for (const { id, data, rules, failed } of cases) {
    it(`${id}: ${JSON.stringify(data)} against ${JSON.stringify(rules)}`, async () => {
      const validation = Validator.make(data, rules)
      const passes = await validation.passes()
      expect(validation.failed()).to.eql(failed)
      expect(passes).to.equal(Object.keys(failed).length === 0)
      expect(validation.errors().keys()).to.have.members(Object.keys(failed))
      expect(validation.errors().all().join(' '), 'an unfilled placeholder').not.to.match(/ :[a-z]/)
    })
  }
})
