import type pg from 'pg'
import { decodeColumn, type Row } from '../pool.js'
import { isHiddenColumn } from './hidden-columns.js'

export type Parser = (text: string) => unknown
export type Field = Pick<pg.FieldDef, 'name' | 'dataTypeID'>

/** Common types that are read as text, and so need no look-up. */
const TEXT_TYPES = [18, 19, 25, 705, 869, 1043, 1083, 1700, 2249, 2278, 2950]
const TEXT_ARRAY = 1009

/** For each of these types that is an array, the type of its items under any domains. */
const itemTypesOf = (ids: number[]) => `
  with recursive steps (id, item) as (
    select oid, typelem from pg_type where oid in (${ids.join()}) and typinput = 'array_in'::regproc and typdelim = ','
    union all
    select id, case when typtype = 'd' then typbasetype end from steps join pg_type on oid = item
  )
  select id, item from steps join pg_type on oid = item where typtype <> 'd'`

/** Each table is a type too, and has a type for its arrays. */
const ALL_BUT_TABLES = `
  select t.oid as id from pg_type t left join pg_type item on item.oid = t.typelem
  where not exists (select from pg_class where oid in (t.typrelid, item.typrelid) and relkind <> 'c')`

export function parserOf(types: pg.CustomTypesConfig, id: number): Parser {
  return (types.getTypeParser as (id: number, format: string) => Parser)(id, 'text')
}

/** Reads an array of any depth. */
export function listParser(types: pg.CustomTypesConfig, parseItem: Parser): Parser {
  const split = parserOf(types, TEXT_ARRAY)
  const each = (item: unknown): unknown =>
    Array.isArray(item) ? item.map(each) : item === null ? null : parseItem(item as string)
  return (text) => each(split(text))
}

/** pg leaves as text the arrays that it has no parser for, such as those of enums and domains. These are looked up once. */
export class ArrayTypes {
  readonly #types: pg.CustomTypesConfig
  /** What pg gives for a type that it does not know. */
  readonly #asText: Parser
  readonly #parsers = new Map<number, Parser>()

  constructor(types: pg.CustomTypesConfig) {
    this.#types = types
    this.#asText = parserOf(types, 0)
    for (const id of TEXT_TYPES) this.#parsers.set(id, parserOf(types, id))
  }

  /** Undefined until the type has been looked up. */
  parserOf(id: number): Parser | undefined {
    const known = this.#parsers.get(id)
    if (known) return known
    const parser = parserOf(this.#types, id)
    if (parser === this.#asText) return undefined
    this.#parsers.set(id, parser)
    return parser
  }

  /** Reads the arrays among these fields, which were left as text. */
  async finish(rows: Row[], fields: Field[], client: pg.Client): Promise<void> {
    await this.#lookUp(
      fields.map(({ dataTypeID }) => dataTypeID),
      client,
    )
    for (const { name, dataTypeID } of fields) decodeColumn(rows, name, this.#parsers.get(dataTypeID)!)
  }

  /** For a result that is handed on in blocks as it arrives, when nothing else can be asked. */
  async lookUpAll(client: pg.Client): Promise<void> {
    const { rows } = await client.query<{ id: number }>(ALL_BUT_TABLES)
    await this.#lookUp(
      rows.map(({ id }) => Number(id)),
      client,
    )
  }

  /** The fields that pg's own parsers leave as text. Of several with one name, a row has the last. */
  leftAsText(fields: Field[]): Field[] {
    const named = new Map(
      fields.filter(({ name }) => !isHiddenColumn(name)).map((field) => [field.name, field]),
    )
    return [...named.values()].filter(({ dataTypeID: id }) => {
      return parserOf(this.#types, id) === this.#asText && this.#parsers.get(id) !== this.#asText
    })
  }

  async #lookUp(ids: number[], client: pg.Client): Promise<void> {
    const unknown = ids.filter((id) => !this.parserOf(id))
    if (unknown.length === 0) return
    const { rows } = await client.query<{ id: number; item: number }>(itemTypesOf(unknown))
    const items = new Map(rows.map(({ id, item }) => [Number(id), Number(item)]))
    for (const id of unknown) {
      const item = items.get(id)
      this.#parsers.set(id, item ? listParser(this.#types, parserOf(this.#types, item)) : this.#asText)
    }
  }
}
