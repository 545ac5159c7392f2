import type {
  ColumnType,
  DataSource,
  EntityMetadata,
  EntitySchemaColumnOptions,
  ValueTransformer,
} from 'typeorm'
import type { ColumnMetadata } from 'typeorm/metadata/ColumnMetadata.js'
import type { Connection } from '../../connection/connection.js'
import { exactInteger, type TableColumn } from '../../dialects/column-type.js'
import { Compiler } from '../../query/compiler.js'
import { storedValue } from '../../query/stored-value.js'
import type { MappedModel } from './mapped.js'

/** Marks the columns whose values are ours to convert. */
const ourTransformers = new WeakSet<object>()

export function primaryNames({ definition, columns }: MappedModel): string[] {
  const primary = [...columns.values()].filter((column) => column.primary).map(({ name }) => name)
  return primary.length === 0 && columns.has(definition.key) ? [definition.key] : primary
}

function transformerFor({ definition, connection }: MappedModel, column: TableColumn): ValueTransformer {
  const { name, kind } = column
  const decode = (stored: unknown) => {
    // A key may have been given as text, and TypeORM converts what it has read back a second time.
    if (kind === 'integer' && typeof stored === 'string' && /^-?\d+$/.test(stored))
      return exactInteger(stored)
    if (typeof stored === 'object' && !Buffer.isBuffer(stored)) return stored
    return connection.dialect.decode?.(stored, column) ?? stored
  }
  const transformer = {
    to: (value: unknown) =>
      value === undefined
        ? value
        : storedValue(new Compiler(connection), definition.source, name, column, value),
    from(stored: unknown) {
      if (stored === null || stored === undefined) return stored
      const cast = definition.casts.get(name)
      return cast ? cast.read(decode(stored), column) : decode(stored)
    },
  }
  ourTransformers.add(transformer)
  return transformer
}

function entityColumn(
  mapped: MappedModel,
  column: TableColumn,
  { driver }: DataSource,
): EntitySchemaColumnOptions {
  const { $timestamps, $softDeletes, CREATED_AT, UPDATED_AT, DELETED_AT } = mapped.definition.settings
  const { name, declared, nullable, hasDefault, defaultSql } = column
  const base = declared.toLowerCase().replace(/\(.*\)| unsigned/g, '')
  const types = [base, base.split(' ')[0], 'text'] as ColumnType[]
  const primary = primaryNames(mapped).includes(name)
  const isNumbered = primary && column.kind === 'integer' && hasDefault && defaultSql === undefined
  return {
    name,
    type: types.find((each) => driver.supportedDataTypes.includes(each))!,
    nullable: nullable && !primary,
    primary,
    generated: isNumbered ? 'increment' : undefined,
    default: hasDefault && !isNumbered ? () => (defaultSql ? `(${defaultSql})` : 'DEFAULT') : undefined,
    createDate: $timestamps && name === CREATED_AT,
    updateDate: $timestamps && name === UPDATED_AT,
    deleteDate: $softDeletes && name === DELETED_AT,
    transformer: transformerFor(mapped, column),
    insert: !column.generated,
    update: !column.generated,
  }
}

export function entityColumns(
  mapped: MappedModel,
  dataSource: DataSource,
): Record<string, EntitySchemaColumnOptions> {
  const columns = [...mapped.columns.values()]
  return Object.fromEntries(columns.map((column) => [column.name, entityColumn(mapped, column, dataSource)]))
}

function ourTransformer({ transformer }: ColumnMetadata): ValueTransformer | undefined {
  return transformer && ourTransformers.has(transformer) ? (transformer as ValueTransformer) : undefined
}

/**
 * A model's values are converted as the model would: TypeORM's own conversions follow the process's time zone,
 * and round. Those of an `@Entity` class are first given the form that TypeORM's own pool would give.
 */
export function convertValues({ driver }: DataSource, { dialect }: Connection): void {
  const persistent = driver.preparePersistentValue.bind(driver)
  const hydrated = driver.prepareHydratedValue.bind(driver)
  const generatedMap = driver.createGeneratedMap.bind(driver)
  const decode = (value: unknown, column: ColumnMetadata) =>
    dialect.decodeForEntity ? dialect.decodeForEntity(value, driver.normalizeType(column)) : value

  driver.preparePersistentValue = (value: unknown, column): unknown => {
    const ours = ourTransformer(column)
    return ours ? ours.to(value) : persistent(value, column)
  }
  driver.prepareHydratedValue = (value: unknown, column): unknown => {
    const ours = ourTransformer(column)
    return ours ? ours.from(value) : hydrated(decode(value, column), column)
  }
  driver.createGeneratedMap = (metadata, ...rest) => {
    const values = generatedMap(metadata, ...rest)
    if (!values) return values
    for (const column of metadata.nonVirtualColumns) {
      const value: unknown = column.getEntityValue(values)
      if (value === undefined) continue
      const ours = ourTransformer(column)
      column.setEntityValue(values, ours ? ours.from(value) : decode(value, column))
    }
    return values
  }
}

/** TypeORM matches related rows by `===` on their keys, so each key must have one form wherever it comes from. */
export function alignKeys({ columns, dataSource: { driver } }: EntityMetadata): void {
  for (const column of columns) {
    const compare = column.compareEntityValue.bind(column)
    column.compareEntityValue = (entity, raw: unknown) =>
      Boolean(
        compare(entity, raw) ||
        (typeof raw !== 'object' && compare(entity, driver.prepareHydratedValue(raw, column))),
      )
    if (!ourTransformer(column) || column.generationStrategy !== 'increment') continue

    // To TypeORM a bigint key is text. A model has a number where that is exact.
    const { propertyName, databaseName } = column
    const exact = (key: unknown): unknown => driver.prepareHydratedValue(key, column)
    column.createValueMap = (key: unknown, byDatabaseName) => ({
      [byDatabaseName ? databaseName : propertyName]: exact(key),
    })
    column.getEntityValueMap = (entity) => {
      const key: unknown = column.getEntityValue(entity)
      return key === undefined ? undefined : { [propertyName]: exact(key) }
    }
  }
}
