import { expect } from 'chai'
import { collect, Collection } from 'espalier/database'

describe('Collection', () => {
  const items = collect([
    { id: 1, kind: 'a', price: '10.50' },
    { id: 2, kind: '__proto__', price: '9.00' },
    { id: 3, kind: 'a', price: null },
  ])

  it('is a real array, and stays a Collection', () => {
    expect([Array.isArray(items), JSON.stringify(collect([3]))]).to.eql([true, '[3]'])
    expect(items.filter(({ id }) => id > 1).map(({ id }) => id))
      .to.be.instanceOf(Collection)
      .and.eql([2, 3])
  })

  it('sorts decimal text by value, without changing itself', () => {
    expect([items.sortBy('price').pluck('id'), items.pluck('id')]).to.eql([
      [3, 2, 1],
      [1, 2, 3],
    ])
    expect([items.max('price'), items.sum('price'), items.avg('price'), collect().min()]).to.eql([
      '10.50',
      19.5,
      9.75,
      null,
    ])
  })

  it('tests, keys and sorts downwards', () => {
    expect([items.isNotEmpty(), collect().isNotEmpty()]).to.eql([true, false])
    expect([items.contains(items[1]), items.contains(({ id }) => id > 3)]).to.eql([true, false])
    expect(items.keyBy('id')[2]).to.equal(items[1])
    expect(items.sortByDesc('price').pluck('id')).to.eql([1, 2, 3])
  })

  it('groups, splits and picks', () => {
    expect(Object.entries(items.groupBy('kind')).map(([kind, group]) => [kind, group.length])).to.eql([
      ['a', 2],
      ['__proto__', 1],
    ])
    expect(items.pluck('id').chunk(2)).to.eql([[1, 2], [3]])
    expect([
      items.unique('kind').length,
      items.where('kind', 'a').last().id,
      items.firstWhere('id', 9),
    ]).to.eql([2, 3, null])
  })
})
