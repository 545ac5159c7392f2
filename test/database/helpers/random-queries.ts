import { DB } from 'espalier/database'
import fc from 'fast-check'

// `kind` has the engine's default collation, which on MySQL ignores case.
const shared =
  'link integer, kind varchar(20), votes integer, price decimal(8,2), live boolean, at INSTANT, meta JSON, mark integer, note TEXT'

/** With a plain key, a composite one, an `id` that is no key, and no key at all. */
export const tables = {
  items: `id ID, ${shared}`,
  parts: `code TEXT not null, rev integer not null, ${shared}, primary key (code, rev)`,
  notes: `id integer, ${shared}`,
  tags: shared,
}

const maybe = (...values) => fc.constantFrom(null, ...values)
const row = fc.record({
  link: maybe(1, 2, 3),
  kind: maybe('a', 'A', 'b', ''),
  votes: maybe(-1, 0, 2, 10),
  price: maybe('0.10', '2.50', '10.00'),
  live: maybe(true, false),
  at: maybe(new Date(1e12), new Date(1e12 + 250)),
  meta: maybe({ n: 1 }, { n: 10 }, { n: 2.5 }, { n: 'x' }, {}),
})

/** Some rows come twice, alike in all but their keys. */
function rowsWith(key: (index: number) => object, repeatsMarks = false) {
  return fc.array(fc.tuple(row, fc.boolean()), { maxLength: 7, size: 'max' }).map((rows) =>
    rows
      .flatMap(([values, isTwice], index) =>
        (isTwice ? [0, 1] : [0]).map((copy) => ({
          ...values,
          mark: index * 2 + (repeatsMarks ? 0 : copy),
        })),
      )
      .map((values, index) => ({ ...values, ...key(index) })),
  )
}

export const contents = fc.record({
  items: rowsWith((index) => ({ id: 20 - index })),
  parts: rowsWith((index) => ({ code: ['x', 'X', '01', '1'][index % 4], rev: index >> 2 })),
  notes: rowsWith((index) => ({ id: index % 3 || null })),
  tags: rowsWith(() => ({}), true),
})

const joins = {
  inner: (query, table) => query.join(`${table} as other`, 'other.link', 'own.link'),
  left: (query, table) => query.leftJoin(`${table} as other`, 'other.link', 'own.link'),
  right: (query, table) => query.rightJoin(`${table} as other`, 'other.link', 'own.link'),
  totals: (query, table) =>
    query.joinSub(
      DB.table(table).select('link').selectRaw('count(*) as votes').groupBy('link'),
      'other',
      'other.link',
      'own.link',
    ),
  rows: (query, table) =>
    query.leftJoinSub(DB.table(table).select('link', 'votes'), 'other', 'other.link', 'own.link'),
}

const filters = {
  above: (query) => query.where('own.votes', '>', 0),
  either: (query) => query.where('own.live', true).orWhereNull('own.price'),
  not: (query) => query.whereNot('own.kind', 'b'),
  raw: (query) => query.whereRaw('own.mark > ? or own.link = ?', [4, 1]),
  sameTable: (query, table) =>
    query.whereIn('own.link', DB.table(table).select('link').where('votes', '>=', 0)),
}

const columns = ['own.kind', 'own.votes', 'own.price', 'own.live', 'own.at']
const grouped = (query) =>
  query.select('own.kind', 'own.live').selectRaw('sum(own.votes) as votes, count(*) as n')
const siblings = () => DB.table('tags').selectRaw('count(*)').whereColumn('tags.link', 'own.link')
const member = () => DB.table('tags').select('kind', 'votes', 'price', 'live', 'at')

/** Each gives a column named `votes`. Beside it stand the other columns that the result can be sorted by. */
const plain = ['kind', 'price', 'live', 'at']
const shapes = {
  all: [(query) => query, plain],
  own: [(query) => query.select('own.*'), [...plain, 'meta->n']],
  columns: [(query) => query.select(columns), plain],
  shadowing: [(query) => query.select('own.kind').selectRaw('? - own.votes as votes', [5]), ['kind']],
  unnamed: [(query) => query.select(columns).selectRaw('own.link + 1').distinct(), plain],
  window: [
    (query) => query.select('own.mark', ...columns).selectRaw('count(*) over () as n'),
    [...plain, 'n'],
  ],
  having: [(query) => query.select('own.*').selectSub(siblings(), 'n').having('n', '>', 0), [...plain, 'n']],
  distinct: [(query) => query.distinct(), plain],
  distinctOwn: [(query) => query.select(columns).distinct(), plain],
  rawDistinct: [(query) => query.selectRaw('distinct own.kind, own.votes'), ['kind']],
  group: [(query) => grouped(query).groupBy('own.kind', 'own.live'), ['kind', 'live', 'n']],
  groupHaving: [
    (query) => grouped(query).groupBy('own.kind', 'own.live').having('votes', '>', 0),
    ['kind', 'n'],
  ],
  rawGroup: [(query) => grouped(query).groupByRaw('1, 2'), ['kind', 'n']],
  unselectedGroup: [
    (query) => query.selectRaw('sum(own.votes) as votes, max(own.at) as at').groupBy('own.link'),
    ['at'],
  ],
  computedGroup: [
    (query) =>
      query
        .selectRaw('own.link + ? as n, sum(own.votes) as votes, avg(own.price) as price', [1])
        .groupBy('n'),
    ['n', 'price'],
  ],
  total: [(query) => query.selectRaw('sum(own.votes) as votes, count(*) as n'), ['n']],
  union: [(query) => query.select(columns).union(member()), plain],
  unionAll: [(query) => query.select(columns).unionAll(member()), plain],
}

const nameIn = (object) => fc.constantFrom(...Object.keys(object))

export const queries = nameIn(shapes).chain((shape) =>
  fc.record({
    shape: fc.constant(shape),
    table: nameIn(tables),
    join: fc.option(fc.tuple(nameIn(joins), nameIn(tables)), { freq: 2 }),
    filter: fc.option(nameIn(filters), { freq: 2 }),
    order: fc.uniqueArray(fc.constantFrom('votes', 'raw', ...shapes[shape][1]), { maxLength: 2 }),
    descending: fc.boolean(),
    range: fc.option(fc.tuple(fc.nat(6), fc.nat(3)), { freq: 2 }),
  }),
)

/** Whether each row of the query is one row of its table. */
export function describesTableRows({ shape }): boolean {
  return /^(all|own|columns|shadowing|window|having)$/.test(shape)
}

/** Under a limit the votes are sorted first, so that they are the same whichever tied rows it takes. */
const orderOf = ({ order, range }) => (range ? ['votes', ...order.filter((name) => name !== 'votes')] : order)

/** The first value that a row is sorted by, where the row shows it. */
export function orderedBy(spec) {
  const [name] = orderOf(spec)
  const isHidden = spec.join && /^(all|distinct)$/.test(spec.shape) && name !== 'votes'
  return (result) =>
    isHidden ? '' : JSON.stringify(name === 'meta->n' ? result.meta?.n : result[name])?.toLowerCase()
}

export function build(spec, withRange = true) {
  const query = DB.table(spec.table, 'own')
  if (spec.join) joins[spec.join[0]](query, spec.join[1])
  if (spec.filter) filters[spec.filter](query, spec.table)
  shapes[spec.shape][0](query)

  const selectsBoth = spec.join && /^(all|distinct)$/.test(spec.shape)
  for (const [index, name] of orderOf(spec).entries()) {
    const direction = spec.descending === (index === 0) ? 'desc' : 'asc'
    if (name === 'raw') query.orderByRaw(`2 ${direction}`)
    else query.orderBy(name === 'votes' && selectsBoth ? 'other.votes' : name, direction)
  }
  return spec.range && withRange ? query.limit(spec.range[0]).offset(spec.range[1]) : query
}
