import { Model } from '../../database/orm/model.js'
import { pascalCase } from '../../support/names.js'
import type { Constructor } from '../../support/types.js'
import { isOpen } from '../schemas/json-schema.js'
import { callMember, memberBelow, readMember } from './classes.js'
import type { Reader } from './reader.js'
import {
  BOOLEAN,
  constantOf,
  data,
  either,
  INTEGER,
  listOf,
  modelValue,
  NULL,
  objectValue,
  type PageStyle,
  UNDEFINED,
  UNKNOWN,
  type Value,
  type ValueOf,
} from './values.js'

type Subject = ValueOf<'model'> | ValueOf<'query'>

const CHAINS =
  /^(?:(?:or)?(?:where|having|has|doesntHave)|with|without|orderBy|(?:left|right|cross)?join)(?:[A-Z]\w*)?$|^(?:query|on|latest|oldest|inRandomOrder|reorder|limit|take|offset|skip|forPage|distinct|onlyTrashed|lockForUpdate|sharedLock|usePrimary|clone)$/i
const SELECTS = /^(?:select|selectRaw|selectSub|addSelect|groupBy|groupByRaw|from|union|unionAll)$/

/** An attribute as stored, before any accessor. */
function storedAttribute(
  reader: Reader,
  { type, isPartial }: ValueOf<'model'>,
  name: string,
  asJson: boolean,
): Value {
  const attribute = reader.models.of(type).attributes.get(name)
  if (!attribute) return UNKNOWN
  const isTyped = !isOpen(attribute.schema) && (asJson || attribute.isPlain)
  return either(
    data(isTyped ? attribute.schema : {}),
    ...(attribute.nullable ? [NULL] : []),
    ...(isPartial ? [UNDEFINED] : []),
  )
}

export function relatedValue(reader: Reader, { type, isPartial }: ValueOf<'model'>, name: string): Value {
  const relation = reader.models.of(type).relations.get(name)
  if (!relation?.related.length) return UNKNOWN
  const related = either(...relation.related.map((each) => modelValue(each as Constructor, isPartial)))
  return relation.isMany ? listOf(related) : either(related, NULL)
}

export function modelMember(reader: Reader, model: ValueOf<'model'>, name: string, asJson = false): Value {
  if (name.startsWith('$$')) return relatedValue(reader, model, name.slice(2))
  const { definition, attributes, relations } = reader.models.of(model.type)
  if (definition.members.properties.has(name))
    return readMember(reader, memberBelow(model.type, Model, name)!, model)

  const accessor = definition.attributeMethod('get', name)
  const stored = storedAttribute(reader, model, name, asJson && !accessor)
  if (accessor) return callMember(reader, memberBelow(model.type, Model, accessor)!, model, [stored])
  const isCount =
    !attributes.has(name) &&
    [...relations.keys()].some((each) => pascalCase(`${each}_count`) === pascalCase(name))
  return isCount ? either(INTEGER, UNDEFINED) : stored
}

/** What `toJSON` gives. */
export function modelJson(reader: Reader, model: ValueOf<'model'>): Value {
  const override = memberBelow(model.type, Model, 'toJSON')
  return override ? callMember(reader, override, model, []) : modelFields(reader, model)
}

export function modelFields(reader: Reader, model: ValueOf<'model'>): Value {
  const { definition, attributes, relations } = reader.models.of(model.type)
  const { $hidden, $visible, $appends } = definition.settings
  const isShown = (name: string) =>
    !$hidden.includes(name) && ($visible.length === 0 || $visible.includes(name))
  const own = [...attributes.keys(), ...$appends].map((name) => {
    const value = modelMember(reader, model, name, true)
    return [name, model.isPartial ? either(value, UNDEFINED) : value] as const
  })
  const related = [...relations.keys()].map(
    (name) => [name, either(relatedValue(reader, model, name), UNDEFINED)] as const,
  )
  return objectValue(
    [...own, ...related].filter(([name]) => isShown(name)),
    true,
  )
}

/** A relation that is loaded with chosen columns makes the whole result partial. */
function readConstraints(reader: Reader, subject: Subject, args: Value[]): void {
  for (const each of args) {
    if (each.kind === 'closure') reader.flow.perhaps(() => reader.call(each, [subject]))
    else if (each.kind === 'object') readConstraints(reader, subject, [...each.fields.values()])
    else if (each.kind === 'list') readConstraints(reader, subject, each.items ?? [])
  }
}

function page(reader: Reader, style: PageStyle, item: Value, options: Value | undefined): Value {
  const kind = style === 'cursorPaginate' ? 'cursor' : 'page'
  const given = options?.kind === 'object' ? options.fields : undefined
  const name = constantOf(given?.get(`${kind}Name`))
  if (!options || (given && !given.has(kind)))
    reader.findings.paging.set(typeof name === 'string' ? name : kind, kind)
  return { kind: 'page', style, item }
}

export function callQuery(reader: Reader, query: ValueOf<'query'>, name: string, args: Value[]): Value {
  const { type } = query
  const found = modelValue(type, query.isPartial)
  if (/^(?:get|all|findMany)$/.test(name)) return listOf(found)
  if (/^(?:first|firstWhere|find)$/.test(name)) return either(found, NULL)
  if (/^(?:firstOrFail|findOrFail|sole)$/.test(name)) return found
  if (/^(?:create|forceCreate)$/.test(name)) return modelValue(type, false, 'new')
  if (/^(?:firstOrCreate|createOrFirst|updateOrCreate)$/.test(name))
    return modelValue(type, query.isPartial, 'any')
  if (/^(?:make|fill)$/.test(name)) return modelValue(type, true, 'unsaved')
  if (/^(?:firstOrNew|findOrNew)$/.test(name)) return modelValue(type, true, 'any')
  if (name === 'createMany') return listOf(modelValue(type, false, 'new'))
  if (/^(?:count|update|delete|forceDelete|restore|destroy|increment|decrement)$/.test(name)) return INTEGER
  if (/^(?:exists|doesntExist)$/.test(name)) return BOOLEAN
  if (/^(?:paginate|simplePaginate|cursorPaginate)$/.test(name))
    return page(reader, name as PageStyle, found, args[1])
  if (name === 'pluck' && args.length === 1) return listOf(UNKNOWN)

  const scopeName = name === 'scope' ? constantOf(args[0]) : name
  const scope = typeof scopeName === 'string' && memberBelow(type, Model, `scope${pascalCase(scopeName)}`)
  if (scope) callMember(reader, scope, UNKNOWN, [query, ...args.slice(name === 'scope' ? 1 : 0)])
  else if (SELECTS.test(name) || name === 'scope') query.isPartial = true
  else if (name === 'when' || name === 'unless' || name === 'with') readConstraints(reader, query, args)
  else if (!CHAINS.test(name)) return reader.giveUp(args)
  return query
}

export function callModel(reader: Reader, model: ValueOf<'model'>, name: string, args: Value[]): Value {
  const relation = reader.models.of(model.type).relations.get(name)
  if (relation?.related.length === 1)
    return { kind: 'query', type: relation.related[0] as Constructor, isPartial: false }
  const own = !relation && memberBelow(model.type, Model, name)
  if (own) return callMember(reader, own, model, args)

  if (name === 'toJSON') return modelFields(reader, model)
  if (name === 'getKey') return modelMember(reader, model, reader.models.of(model.type).definition.key)
  const attribute = name === 'getAttribute' && constantOf(args[0])
  if (typeof attribute === 'string') return modelMember(reader, model, attribute)
  if (name === 'fresh') return either(modelValue(model.type), NULL)
  if (name === 'only') {
    const names = args
      .flatMap((each) => (each.kind === 'list' ? (each.items ?? [UNKNOWN]) : each))
      .map(constantOf)
    if (!names.every((each) => typeof each === 'string')) return objectValue([], true)
    return objectValue(names.map((each) => [each, modelMember(reader, model, each)]))
  }
  if (/^save(?:Quietly)?$/.test(name) && model.age === 'unsaved')
    Object.assign(model, { age: 'new', isPartial: false })
  // Another row's foreign key may refuse it.
  if (name === 'delete' || name === 'forceDelete') reader.findings.refusals.add(409)
  if (name === 'makeHidden') model.isPartial = true
  if (name.startsWith('load')) readConstraints(reader, model, args)
  const isChained =
    /^(?:load\w*|refresh|fill|forceFill|makeHidden|makeVisible|append|setRelation|unsetRelation)$/.test(name)
  return isChained ? model : reader.giveUp(args)
}
