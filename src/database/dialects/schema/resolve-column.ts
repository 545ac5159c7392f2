import { defaultFor, type Vocabulary } from './column-default.js'
import type { ColumnSpec } from './column-spec.js'
import type { Column } from './structure.js'
import { isNumeric, shapeOf } from '../type-shape.js'

/** The column that a blueprint asks for. Whatever it does not state comes from the column that it changes. */
export function resolveColumn(spec: ColumnSpec, previous: Column | undefined, words: Vocabulary): Column {
  const type = words.type(spec)
  const shape = shapeOf(type)
  const kept = (applies: boolean) => (applies ? previous : undefined)
  const [integer, text] = [kept(shape.family === 'integer'), kept(shape.family === 'text')]

  const collation = spec.collation ?? (spec.caseSensitive ? words.exactCollation : undefined)
  const restatesCollation = Boolean(spec.collation ?? spec.caseSensitive)

  const column: Column = {
    name: spec.name,
    type,
    nullable: spec.nullable ?? previous?.nullable ?? false,
    unsigned: spec.unsigned === true || (spec.unsigned !== false && kept(isNumeric(shape))?.unsigned),
    values: 'values' in spec.type ? spec.type.values : undefined,
    autoIncrement: spec.autoIncrement ?? integer?.autoIncrement,
    identity: spec.identity ?? (spec.autoIncrement === false ? undefined : integer?.identity),
    generated: spec.generated === undefined ? previous?.generated : (spec.generated ?? undefined),
    touched: spec.touched ?? kept(shape.family === 'dateTime')?.touched,
    charset: spec.charset ?? (restatesCollation ? undefined : text?.charset),
    collation: collation ?? (restatesCollation || spec.charset ? undefined : text?.collation),
    comment: (spec.comment ?? previous?.comment) || undefined,
    invisible: spec.invisible ?? previous?.invisible,
    extra: previous?.extra,
  }
  return { ...column, default: defaultFor(column, spec, previous, words) }
}
