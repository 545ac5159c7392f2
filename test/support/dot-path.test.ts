import { expect } from 'chai'
import fc from 'fast-check'
import {
  copyBranches,
  forgetPath,
  getPath,
  hasPath,
  joinPath,
  setPath,
  splitPath,
} from '../../src/support/dot-path.js'

const seeded = { seed: 5, numRuns: 300 }
const key = fc.oneof(fc.string(), fc.constantFrom('0', '1', '7', 'length', 'toString', 'a.b', '\\', '名'))
const keys = fc.array(
  key.filter((name) => !['*', '__proto__', 'prototype'].includes(name)),
  { minLength: 1, maxLength: 4 },
)
const tree = fc.dictionary(key, fc.jsonValue({ maxDepth: 3 })).map(copyBranches)

describe('dot paths', () => {
  const order = {
    note: null,
    'v1.0': 'dotted',
    lines: [{ sku: 'a', tags: ['x', 'y'] }, { tags: [['z']] }, 'text'],
    titles: { en: 'Hi', pt: 'Olá' },
  }

  it('reads nested values, and tells null from missing', () => {
    expect(getPath(order, 'lines.0.sku')).to.equal('a')
    expect(getPath(order, 'v1\\.0')).to.equal('dotted')
    expect(getPath(order, 'note', 'fallback')).to.equal(null)
    expect(getPath(order, 'lines.9.sku', 'fallback')).to.equal('fallback')
    expect([hasPath(order, 'note'), hasPath(order, 'note.x')]).to.eql([true, false])
  })

  it('gathers wildcards into one list', () => {
    expect(getPath(order, 'lines.*.sku')).to.eql(['a', null, null])
    expect(getPath(order, 'lines.*.tags.*')).to.eql(['x', 'y', ['z']])
    expect(getPath(order, 'titles.*')).to.eql(['Hi', 'Olá'])
    expect(getPath(order, 'note.*', 'fallback')).to.equal('fallback')
  })

  it('sees nothing that JavaScript adds', () => {
    for (const path of ['constructor', '__proto__', 'lines.length', 'titles.en.length', 'lines.map']) {
      expect(getPath(order, path), path).to.equal(undefined)
      expect(hasPath(order, path), path).to.equal(false)
    }
  })

  it('changes no prototype', () => {
    const target = {}
    for (const path of ['__proto__.x', 'a.__proto__.x', 'constructor.prototype.x', '__proto__']) {
      setPath(target, path, { x: 1 })
    }
    forgetPath(target, '__proto__.toString')
    expect(target).to.eql({})
    expect(target.x).to.equal(undefined)
    expect(Object.hasOwn(Object.prototype, 'toString')).to.equal(true)
    expect(copyBranches(JSON.parse('{"__proto__":{"x":1}}')).x).to.equal(undefined)
  })

  it('keeps a list while its keys count from zero, and its indexes when they stop', () => {
    const target = { gap: ['a'], cut: ['a', 'b', 'c'], end: ['a', 'b'] }
    setPath(target, 'made.0', 'a')
    setPath(target, 'made.1', 'b')
    setPath(target, 'gap.4000000000', 'z')
    forgetPath(target, 'cut.1')
    forgetPath(target, 'end.1')
    expect(target).to.eql({
      made: ['a', 'b'],
      gap: { 0: 'a', 4000000000: 'z' },
      cut: { 0: 'a', 2: 'c' },
      end: ['a'],
    })
  })

  it('splits any joined keys back into those keys', () => {
    fc.assert(
      fc.property(keys, (path) => void expect(splitPath(joinPath(path))).to.eql(path)),
      seeded,
    )
  })

  it('reads what it wrote, also after a trip through JSON, until it is forgotten', () => {
    fc.assert(
      fc.property(tree, keys, fc.string(), (target, path, value) => {
        setPath(target, joinPath(path), value)
        expect(getPath(JSON.parse(JSON.stringify(target)), joinPath(path))).to.equal(value)
        forgetPath(target, joinPath(path))
        expect(hasPath(target, path)).to.equal(false)
      }),
      seeded,
    )
  })

  it('leaves a sibling alone when it writes or forgets', () => {
    fc.assert(
      fc.property(keys, keys, keys, (parent, first, second) => {
        fc.pre(first[0] !== second[0])
        const target = {}
        setPath(target, [...parent, ...first], 1)
        setPath(target, [...parent, ...second], 2)
        expect(getPath(target, [...parent, ...first])).to.equal(1)
        forgetPath(target, [...parent, ...first])
        expect(getPath(target, [...parent, ...second])).to.equal(2)
      }),
      seeded,
    )
  })
})
