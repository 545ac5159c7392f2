import { quote } from '../../templates.js'
import type { DescribedField } from './describe-fields.js'
import { labelOf } from './field-types.js'
import type { Field, Shape } from './field.js'

type Types = Field['type'][]

const INCOMPARABLE: Types = ['text', 'json', 'binary', 'list', 'native']
const SEARCHED: Types = ['string', 'text', 'email', 'url']
const CHOSEN: Types = ['enum', 'belongsTo']
const RANGED: Types = ['integer', 'bigInteger', 'decimal', 'float', 'date', 'time', 'dateTime']

const namesOf = (fields: Field[]) => fields.map(({ name }) => name)

/** What a list offers, by the names of `ListRequest`'s options. */
export function listOptions({ model, timestamps }: Shape, fields: DescribedField[]) {
  const open = fields.filter(({ isProperty, secret }) => isProperty && !secret)
  const ofTypes = (types: Types) => namesOf(open.filter(({ type }) => types.includes(type)))
  const comparable = open.filter(({ type }) => !INCOMPARABLE.includes(type))
  const parents = fields.filter(({ parent }) => parent)
  return {
    filters: namesOf(comparable),
    search: ofTypes(SEARCHED),
    choices: ofTypes(CHOSEN),
    ranges: [...ofTypes(RANGED), ...timestamps],
    sorts: [...new Set([model.key, ...namesOf(comparable.filter(({ parent }) => !parent)), ...timestamps])],
    includes: parents.map(({ relation }) => relation!),
  }
}

/** The lines of the object that `streamCsv` takes. A parent has a column for its key, and one for its name. */
export function csvColumns({ model, keyFields, timestamps }: Shape, fields: DescribedField[]): string[] {
  const { variable } = model.subject
  const columns = new Map<string, string>()
  const add = (name: string, read: string) => {
    const heading = labelOf({ name })
    columns.set(columns.has(heading) ? `${heading} (${name})` : heading, read)
  }

  if (keyFields.length === 0) add(model.key, quote(model.key))
  for (const { name, isProperty, read, relation, parentName } of fields.filter(({ secret }) => !secret)) {
    add(name, isProperty ? quote(name) : `(${variable}) => ${read}`)
    if (parentName)
      add(relation!, `(${variable}) => ${variable}.relation(${quote(relation!)})?.${parentName}`)
  }
  for (const name of timestamps) add(name, quote(name))
  return Array.from(
    columns,
    ([heading, read]) => `${/^\w+$/.test(heading) ? heading : quote(heading)}: ${read}`,
  )
}
