import { checkName } from './arguments.js'
import { jsonText } from './column-value.js'
import type { Fragment } from './compiler.js'
import { checkValue, type ColumnName, type Subject } from './conditions.js'

export function jsonContains(column: ColumnName, value: unknown): Fragment {
  if (value === undefined) checkValue(column, value)
  const wanted: unknown = JSON.parse(jsonText(String(checkName(column)), value))
  return (compiler) => {
    const { sql, path = [] } = compiler.resolve(column)
    return compiler.grammar.jsonContains(sql(), path, wanted, compiler.bind)
  }
}

export function jsonHasKey(path: ColumnName): Fragment {
  checkName(path)
  return (compiler) => {
    const column = compiler.resolve(path)
    return `${compiler.grammar.json(column.sql(), column.path ?? [], 'json')} is not null`
  }
}

export function jsonLength(column: ColumnName): Subject {
  checkName(column)
  return (compiler) => {
    const { name, sql, path = [] } = compiler.resolve(column)
    return { name, sql: () => compiler.grammar.jsonLength(sql(), path), type: { kind: 'integer' } }
  }
}
