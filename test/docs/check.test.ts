import { spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { expect } from 'chai'
import { Project } from '../helpers/project.js'

const SCRIPT = join(import.meta.dirname, '../../scripts/docs/check.js')
const ts = (...lines) => ['```ts', ...lines, '```']

async function check(pages: Record<string, string[]>) {
  const project = await Project.create(
    Object.fromEntries(Object.entries(pages).map(([path, lines]) => [path, lines.join('\n')])),
  )
  const { status, stdout } = spawnSync(process.execPath, [SCRIPT, project.root], { encoding: 'utf8' })
  await project.remove()
  return { status, places: stdout.match(/^\S+\.md:\d+/gm)?.sort() ?? [] }
}

describe('npm run docs:check', () => {
  it('passes examples with what they are given, and links that lead somewhere', async () => {
    const result = await check({
      'README.md': ['[a](docs/a.md#the-app-section), [b](https://example.com/b.md), `[c](not-a-link.md)`'],
      'docs/a.md': [
        '# The `app` section',
        ...ts('// app/one.ts', 'export const one = 1'),
        '<!-- given',
        `import { one } from './app/one.js'`,
        '-->',
        ...ts('const two: number = one + 1'),
      ],
    })
    expect(result).to.deep.equal({ status: 0, places: [] })
  })

  it('names the line of a broken link, a missing heading and a type error', async () => {
    const result = await check({
      'docs/a.md': [
        '# A',
        '| [b](b.md) |',
        '| --- |',
        '| [here](#b) |',
        '',
        '<!-- given',
        'declare const text: string | null',
        '-->',
        ...ts('text?.length', 'text.length'),
        ...ts('text'),
      ],
    })
    expect(result).to.deep.equal({
      status: 1,
      places: [2, 4, 11, 14].map((line) => `docs/a.md:${line}`).sort(),
    })
  })
})
