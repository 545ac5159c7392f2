import { expect } from 'chai'
import { createApp, env } from 'espalier'
import { serve } from '../helpers/application.js'
import { expectFailure } from '../helpers/failure.js'
import { Project } from '../helpers/project.js'

describe('configuration', () => {
  it('gives defaults, settings and sections of your own by path', async () => {
    const { app } = await serve({ config: { billing: { plans: { free: 0 } } } })
    expect(app.config.get('http.shutdownTimeout')).to.equal(10_000)
    expect(app.config.get('hashing')).to.eql({})
    expect(app.config.get('billing.plans.free')).to.equal(0)
    expect(app.config.get('billing.plans.gold', 9)).to.equal(9)
    await expectFailure(
      () => app.config.get('billing.plan'),
      'E_MISSING_CONFIG',
      "Did you mean 'billing.plans'?",
    )
  })

  it('is checked at start-up', async () => {
    const start = (config) => createApp({ config })
    await expectFailure(start({ http: { midleware: [] } }), 'E_INVALID_CONFIG', "Did you mean 'middleware'?")
    await expectFailure(start({ app: { debug: 'false' } }), 'E_INVALID_CONFIG', 'app.debug must be a boolean')
    await expectFailure(start({ app: { url: 'example.com' } }), 'E_INVALID_CONFIG', 'app.url')
    await expectFailure(start({ log: { level: 'loud' } }), 'E_INVALID_CONFIG', 'log.level')
    await expectFailure(start({ app: { key: 'short' } }), 'E_INVALID_APP_KEY', '32')
  })
})

describe('.env', () => {
  let project
  before(async () => (project = await Project.create()))
  after(async () => {
    await load('')
    await project.remove()
  })

  async function load(content) {
    await project.write({ '.env': content })
    await (await createApp({ root: project.root })).close()
  }

  const text = [
    'T_FIRST=Zoë # a comment',
    '',
    '# another',
    ' export T_HASH = pa#ss ',
    'T_DOUBLE="one\\ntwo # \\"${T_FIRST}\\""',
    "T_SINGLE='C:\\new ${T_FIRST}'",
    'T_LINES="a',
    'b"',
    'T_EMPTY=',
    'T_PATH=C:\\temp\\new',
    'NODE_ENV=ignored',
  ].join('\n')
  const windows = text.replaceAll('\n', '\r\n')
  const forms = {
    'UTF-8': text,
    'Notepad, with a byte-order mark and CRLF': `\uFEFF${windows}\r\n`,
    'PowerShell, in UTF-16': Buffer.from(`\uFEFF${windows}`, 'utf16le'),
    'big-endian UTF-16 with no mark': Buffer.from(text, 'utf16le').swap16(),
  }
  for (const [form, content] of Object.entries(forms)) {
    it(`is read as saved in ${form}`, async () => {
      await load(content)
      expect(process.env).to.include({
        T_FIRST: 'Zoë',
        T_HASH: 'pa#ss',
        T_DOUBLE: 'one\ntwo # "Zoë"',
        T_SINGLE: 'C:\\new ${T_FIRST}',
        T_LINES: 'a\nb',
        T_EMPTY: '',
        T_PATH: 'C:\\temp\\new',
        NODE_ENV: 'test',
      })
    })
  }

  it('does not pass to the next application', async () => {
    await load('T_ONE=1\nT_BOTH=1')
    await load('T_BOTH=2')
    expect([process.env.T_ONE, process.env.T_BOTH]).to.deep.equal([undefined, '2'])
  })

  it('is refused where it would be misread', async () => {
    await expectFailure(load('T_A=1\nT_B 2'), 'E_INVALID_ENV_FILE', 'line 2')
    await expectFailure(load('T_A="open\nT_B=2'), 'E_INVALID_ENV_FILE', 'line 1')
    await expectFailure(load('T_A=${T_UNSET}'), 'E_INVALID_ENV_FILE', '${T_UNSET}')
    await expectFailure(load(Buffer.from('T_A=Zoë', 'latin1')), 'E_INVALID_ENV_FILE', 'Save it as UTF-8')
    const appended = Buffer.concat([Buffer.from('T_A=1\n'), Buffer.from('T_B=2\n', 'utf16le')])
    await expectFailure(load(appended), 'E_INVALID_ENV_FILE', 'mixes encodings')
  })

  it('is read with types', async () => {
    await load('T_PORT=8080\nT_ON=False\nT_MODE=fast\nT_EMPTY=')
    const values = [
      env.number('T_PORT'),
      env.boolean('T_ON', true),
      env.oneOf('T_MODE', ['fast']),
      env('T_EMPTY', 'x'),
    ]
    expect(values).to.deep.equal([8080, false, 'fast', 'x'])
    await expectFailure(() => env('T_EMPTY'), 'E_MISSING_ENV', 'T_EMPTY')
    await expectFailure(() => env.number('T_MODE'), 'E_INVALID_ENV', "T_MODE is 'fast'", 'a number')
  })
})
