import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'chai'

const ROOT = join(import.meta.dirname, '../..')

function codesIn(path: string, pattern: RegExp) {
  return [...readFileSync(join(ROOT, path), 'utf8').matchAll(pattern)].map(([, code]) => code)
}

describe('docs/errors.md', () => {
  const listed = codesIn('docs/errors.md', /^\| `(E_\w+)` \|.*\w.*\|/gm)
  const raised = new Map(
    readdirSync(join(ROOT, 'src'), { recursive: true, encoding: 'utf8' })
      .filter((file) => file.endsWith('.ts'))
      .flatMap((file) =>
        codesIn(`src/${file}`, /['"`](E_[A-Z\d_]+)['"`]/g).map((code) => [code, file] as const),
      ),
  )

  it('lists every code of src/', () => {
    const rows = [...raised]
      .filter(([code]) => !listed.includes(code))
      .map(([code, file]) => `| \`${code}\` | <the cause in a few words; see src/${file}> |`)
    expect(rows.length, `Add to the fitting table of docs/errors.md:\n${rows.join('\n')}\n`).to.equal(0)
  })

  // A test that names a code expects it, and so fails unless something provokes it.
  it('has a test that expects each code', () => {
    const expected = new Set(
      readdirSync(join(ROOT, 'test'), { recursive: true, encoding: 'utf8' })
        .filter((file) => file.endsWith('.test.ts'))
        .flatMap((file) => codesIn(`test/${file}`, /\b(E_[A-Z\d_]+)\b/g)),
    )
    const untested = listed.filter((code) => !expected.has(code))
    expect(untested.length, `Provoke through the public API, in a test: ${untested.join(', ')}`).to.equal(0)
  })

  it('lists no other code, and none twice', () => {
    const spare = listed.filter((code, index) => !raised.has(code) || listed.indexOf(code) < index)
    expect(spare.length, `Remove from docs/errors.md the row of ${spare.join(', ')}`).to.equal(0)
  })
})
