import { expect } from 'chai'
import { Validator } from 'espalier'
import { serve } from '../helpers/application.js'
import { expectFailure } from '../helpers/failure.js'
import { Project } from '../helpers/project.js'

describe('a JSON language file', () => {
  const json = '{ "required": "Falta :attribute, é pena." }\r\n'
  let project
  afterEach(() => project.remove())

  async function start(bytes) {
    project = await Project.create({ 'resources/lang/en/validation.json': bytes })
    return serve({ root: project.root })
  }

  for (const encoding of ['utf8', 'utf16le']) {
    it(`is read in ${encoding} with a byte-order mark`, async () => {
      await start(Buffer.from(`\uFEFF${json}`, encoding))
      const validation = Validator.make({}, { a: 'required' })
      await validation.passes()
      expect(validation.errors().first()).to.equal('Falta a, é pena.')
    })
  }

  it('is refused in a code page', async () => {
    await expectFailure(start(Buffer.from(json, 'latin1')), 'E_INVALID_LANGUAGE_FILE', 'Save it as UTF-8')
  })
})
