import { Model } from '../../database/orm/model.js'
import { pascalCase } from '../../support/names.js'
import type { Constructor } from '../../support/types.js'
import { callMember, memberBelow } from './classes.js'
import type { Reader } from './reader.js'
import {
  BOOLEAN,
  constant,
  constantOf,
  either,
  INTEGER,
  listOf,
  mapOptions,
  modelValue,
  NULL,
  optionsOf,
  type PageStyle,
  UNDEFINED,
  UNKNOWN,
  type Value,
  type ValueOf,
} from './values.js'

type Query = ValueOf<'query'>

/** The methods that choose rows, and leave their columns alone. */
const FILTERS =
  /^(?:(?:where|orWhere|having|orHaving|orderBy|without)(?:[A-Z]\w*)?|has|orHas|doesntHave|orDoesntHave|(?:join|leftJoin|crossJoin)(?:Sub)?|query|on|latest|oldest|inRandomOrder|reorder|limit|take|offset|skip|forPage|distinct|withTrashed|onlyTrashed|withPivot|withTimestamps|lockForUpdate|sharedLock|usePrimary)$/
const AGGREGATES = /^with(?:Count|Exists|Sum|Avg|Min|Max)$/
/** After these, a row need not be one of the model's table. */
const OTHER_ROWS = /^(?:from|union|unionAll|rightJoin)$/

/** A query as the model's global scopes and `$with` leave it. */
export function newQuery(reader: Reader, type: Constructor, isPartial = false): Query {
  const { settings, globalScopes } = reader.models.of(type).definition
  const query: Query = { kind: 'query', type, isPartial }
  readLoads(reader, query, settings.$with.map(constant))
  for (const [, scope] of globalScopes.current())
    reader.flow.perhaps(() => reader.call(constant(scope), [query]))
  return query
}

export function rowOf({ type, isPartial, isOpaque }: Query, age: ValueOf<'model'>['age'] = 'old'): Value {
  return isOpaque ? UNKNOWN : modelValue(type, isPartial, age)
}

/** Each text that some arguments may hold, with undefined for one that is not known. */
function textsIn(args: Value[]): (string | undefined)[] {
  return args.flatMap(optionsOf).flatMap((each) => {
    if (each.kind === 'list') return textsIn([each.item])
    if (each.kind === 'object' && !each.hasMore) return [...each.fields.keys()]
    if (each.kind === 'closure' || (each.kind === 'constant' && each.value == null)) return []
    const known = each.kind === 'data' ? each.schema.enum : constantOf(each)
    return [known].flat().map((text) => (typeof text === 'string' ? text : undefined))
  })
}

/** A selection under the name of a column may be of any type. */
function readAliases(reader: Reader, query: Query, texts: (string | undefined)[]): void {
  const { attributes } = reader.models.of(query.type)
  query.isOpaque ||= texts.some(
    (text) =>
      text === undefined ||
      Array.from(text.matchAll(/(?:\bas\s+|\)\s*)["`]?(\w+)/gi)).some(([, alias]) => attributes.has(alias!)),
  )
}

function readSelection(reader: Reader, query: Query, name: string, args: Value[]): void {
  query.isPartial = true
  if (name === 'selectSub')
    readAliases(
      reader,
      query,
      textsIn(args.slice(1)).map((alias) => alias && `as ${alias}`),
    )
  else readAliases(reader, query, textsIn(name === 'selectRaw' ? args.slice(0, 1) : args))
}

function readConstraint(reader: Reader, query: Query, path: unknown, constraint: Value): void {
  let type: Constructor | undefined = typeof path === 'string' ? query.type : undefined
  for (const name of String(path).split('.')) {
    const related: unknown[] = (type && reader.models.of(type).relations.get(name)?.related) ?? []
    type = related.length === 1 ? (related[0] as Constructor) : undefined
  }
  if (!type) {
    query.isPartial = true
    return
  }
  const inner = newQuery(reader, type)
  reader.flow.perhaps(() => reader.call(constraint, [inner]))
  query.isPartial ||= inner.isPartial
  query.isOpaque ||= inner.isOpaque
}

/** A relation that is loaded with chosen columns, as by `author:id,name`, makes the whole result partial. */
export function readLoads(reader: Reader, query: Query, args: Value[]): void {
  query.isPartial ||= textsIn(args).some((text) => text === undefined || text.includes(':'))
  for (const [at, each] of args.entries()) {
    if (each.kind === 'closure') readConstraint(reader, query, constantOf(args[at - 1]), each)
    else if (each.kind === 'list') readLoads(reader, query, optionsOf(each.item))
    else if (each.kind === 'object')
      for (const [path, constraint] of each.fields) readConstraint(reader, query, path, constraint)
  }
}

function page(reader: Reader, style: PageStyle, item: Value, options: Value | undefined): Value {
  const kind = style === 'cursorPaginate' ? 'cursor' : 'page'
  const given = options?.kind === 'object' ? options.fields : undefined
  const name = given?.has(`${kind}Name`) ? constantOf(given.get(`${kind}Name`)) : kind
  if (typeof name === 'string' && (!options || (given && !given.has(kind))))
    reader.findings.paging.set(name, kind)
  return { kind: 'page', style, item }
}

/** `find` gives a list for a list of keys. A key that is not known may be a list: a client can send one. */
function find(key: Value, one: Value, many: Value): Value {
  return mapOptions(key, (each) => {
    if (each.kind === 'list' || Array.isArray(constantOf(each))) return many
    if (each.kind === 'constant') return one
    const types = each.kind === 'data' ? [each.schema.type].flat() : [undefined]
    return types.every((type) => type && type !== 'array') ? one : either(one, many)
  })
}

/** Undefined for a method that does not run the query. */
function runQuery(reader: Reader, query: Query, name: string, args: Value[]): Value | undefined {
  const [first = UNDEFINED] = args
  if (/^(?:get|all)$/.test(name) && args.length > 0) readSelection(reader, query, name, args)
  if (/^(?:findOrFail|firstOrFail|sole)$/.test(name)) reader.findings.refusals.add(404)
  const row = rowOf(query)
  if (/^(?:get|all|findMany)$/.test(name)) return listOf(row)
  if (/^(?:first|firstWhere)$/.test(name)) return either(row, NULL)
  if (/^(?:firstOrFail|sole)$/.test(name)) return row
  if (name === 'find') return find(first, either(row, NULL), listOf(row))
  if (name === 'findOrFail') return find(first, row, listOf(row))
  if (/^(?:paginate|simplePaginate|cursorPaginate)$/.test(name))
    return page(reader, name as PageStyle, row, args[1])
  if (name === 'pluck') return args.length === 1 ? listOf(UNKNOWN) : UNKNOWN
  if (/^(?:value|sum|avg|min|max|toSql|insert\w*|upsert)$/.test(name)) return UNKNOWN
  if (/^(?:exists|doesntExist)$/.test(name)) return BOOLEAN
  if (/^(?:count|update|delete|forceDelete|restore|destroy|increment|decrement)$/.test(name)) return INTEGER

  if (/^(?:create|forceCreate)$/.test(name)) return modelValue(query.type, false, 'new')
  if (name === 'createMany') return listOf(modelValue(query.type, false, 'new'))
  if (/^(?:firstOrCreate|createOrFirst|updateOrCreate)$/.test(name)) return rowOf(query, 'any')
  if (!/^(?:make|fill|firstOrNew|findOrNew)$/.test(name)) return undefined
  const model = modelValue(query.type, query.isPartial, name.endsWith('OrNew') ? 'any' : 'unsaved')
  reader.flow.setUnsaved(model, true)
  return model
}

export function callQuery(reader: Reader, query: Query, name: string, args: Value[]): Value {
  const result = runQuery(reader, query, name, args)
  if (result) return result
  if (name === 'clone') return { ...query }
  if (name === 'withoutEvents') return reader.call(args[0] ?? UNKNOWN, [])

  const scopeName = name === 'scope' ? constantOf(args[0]) : name
  const scope =
    typeof scopeName === 'string' && memberBelow(query.type, Model, `scope${pascalCase(scopeName)}`)
  if (scope) callMember(reader, scope, UNKNOWN, [query, ...args.slice(name === 'scope' ? 1 : 0)])
  else if (/^(?:select|selectRaw|selectSub|addSelect)$/.test(name)) readSelection(reader, query, name, args)
  else if (/^(?:groupBy|groupByRaw|scope)$/.test(name)) query.isPartial = true
  else if (OTHER_ROWS.test(name)) query.isOpaque = true
  else if (name === 'with' || name === 'withWhereHas') readLoads(reader, query, args)
  else if (AGGREGATES.test(name))
    readAliases(
      reader,
      query,
      textsIn(args.slice(0, 1)).map((text) => text ?? ''),
    )
  else if (/^(?:when|unless|tap)$/.test(name)) {
    const given = name === 'tap' ? [query] : [query, args[0] ?? UNDEFINED]
    for (const callback of args.slice(given.length - 1))
      reader.flow.perhaps(() => reader.call(callback, given))
  } else if (FILTERS.test(name)) {
    // A callback adds conditions to a query of its own.
    for (const each of args)
      if (each.kind === 'closure') reader.flow.perhaps(() => reader.call(each, [{ ...query }]))
  } else {
    return reader.giveUp([query, ...args])
  }
  return query
}
