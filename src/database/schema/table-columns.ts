import { plural, snakeCase } from '../../support/names.js'
import type { Constructor } from '../../support/types.js'
import type { ColumnSpec, IntegerType } from '../dialects/schema/column-spec.js'
import { ColumnDefinition } from './column-definition.js'
import { ColumnTypes } from './column-types.js'
import type { ColumnCommand, Command, ForeignKeySpec } from './commands.js'
import { checkedName } from './invalid-schema.js'

interface KeyedModel {
  $table?: string
  $primaryKey?: string
  $keyType?: string
}

const UUID = { type: { name: 'uuid' } } as const
const KEY_TYPES: Record<string, Omit<ColumnSpec, 'name'> | undefined> = {
  string: UUID,
  uuid: UUID,
  ulid: { type: { name: 'char', length: 26 } },
}

/** The column that refers to a model, and what it refers to. */
export function keyOf(model: Constructor): ColumnSpec & { target: Partial<ForeignKeySpec> } {
  const { $table, $primaryKey = 'id', $keyType = 'int' } = new model() as KeyedModel
  const name = snakeCase(model.name)
  return {
    name: `${name}_${$primaryKey}`,
    ...(KEY_TYPES[$keyType] ?? { type: { name: 'bigInteger' }, unsigned: 'key' }),
    target: { foreignTable: $table || plural(name), foreignColumns: [$primaryKey] },
  }
}

/** The columns that only a table has: keys, and the conventional ones. */
export abstract class TableColumns extends ColumnTypes<ColumnDefinition> {
  /** @internal */
  readonly commands: Command[] = []
  #after: string | undefined

  /**
   * The primary key: a big integer that the database counts up.
   * @example
   * table.id()
   */
  id(name: string = 'id'): ColumnDefinition {
    return this.bigIncrements(name)
  }

  tinyIncrements(name: string = 'id'): ColumnDefinition {
    return this.#key(name, 'tinyInteger').autoIncrement()
  }

  smallIncrements(name: string = 'id'): ColumnDefinition {
    return this.#key(name, 'smallInteger').autoIncrement()
  }

  mediumIncrements(name: string = 'id'): ColumnDefinition {
    return this.#key(name, 'mediumInteger').autoIncrement()
  }

  increments(name: string = 'id'): ColumnDefinition {
    return this.#key(name, 'integer').autoIncrement()
  }

  bigIncrements(name: string = 'id'): ColumnDefinition {
    return this.#key(name, 'bigInteger').autoIncrement()
  }

  /**
   * A column for the `id` of a row of another table.
   * @example
   * table.foreignId('user_id').constrained().cascadeOnDelete()
   */
  foreignId(name: string): ColumnDefinition {
    return this.#key(name, 'bigInteger')
  }

  foreignUuid(name: string): ColumnDefinition {
    return this.uuid(name)
  }

  foreignUlid(name: string, length?: number): ColumnDefinition {
    return this.ulid(name, length)
  }

  /** A column for a model's key: `foreignIdFor(BlogPost)` is `blog_post_id`. */
  foreignIdFor(model: Constructor, name?: string): ColumnDefinition {
    const { target, ...spec } = keyOf(model)
    return this.add({ ...spec, name: name ?? spec.name }, target)
  }

  /** Adds `created_at` and `updated_at`, which models set. */
  timestamps(precision?: number): void {
    for (const name of ['created_at', 'updated_at']) this.timestamp(name, precision).nullable()
  }

  nullableTimestamps(precision?: number): void {
    this.timestamps(precision)
  }

  timestampsTz(precision?: number): void {
    for (const name of ['created_at', 'updated_at']) this.timestampTz(name, precision).nullable()
  }

  nullableTimestampsTz(precision?: number): void {
    this.timestampsTz(precision)
  }

  datetimes(precision?: number): void {
    for (const name of ['created_at', 'updated_at']) this.dateTime(name, precision).nullable()
  }

  /** Adds `deleted_at`, for a model with `$softDeletes`. */
  softDeletes(name: string = 'deleted_at', precision?: number): ColumnDefinition {
    return this.timestamp(name, precision).nullable()
  }

  softDeletesTz(name: string = 'deleted_at', precision?: number): ColumnDefinition {
    return this.timestampTz(name, precision).nullable()
  }

  softDeletesDatetime(name: string = 'deleted_at', precision?: number): ColumnDefinition {
    return this.dateTime(name, precision).nullable()
  }

  rememberToken(): ColumnDefinition {
    return this.string('remember_token', 100).nullable()
  }

  /** Adds `<name>_type`, `<name>_id` and their index, for a polymorphic relation. */
  morphs(name: string, indexName?: string): void {
    this.#morphs(name, 'foreignId', false, indexName)
  }

  nullableMorphs(name: string, indexName?: string): void {
    this.#morphs(name, 'foreignId', true, indexName)
  }

  numericMorphs(name: string, indexName?: string): void {
    this.morphs(name, indexName)
  }

  nullableNumericMorphs(name: string, indexName?: string): void {
    this.nullableMorphs(name, indexName)
  }

  uuidMorphs(name: string, indexName?: string): void {
    this.#morphs(name, 'uuid', false, indexName)
  }

  nullableUuidMorphs(name: string, indexName?: string): void {
    this.#morphs(name, 'uuid', true, indexName)
  }

  ulidMorphs(name: string, indexName?: string): void {
    this.#morphs(name, 'ulid', false, indexName)
  }

  nullableUlidMorphs(name: string, indexName?: string): void {
    this.#morphs(name, 'ulid', true, indexName)
  }

  point(name: string, srid: number = 0): ColumnDefinition {
    return this.geography(name, 'point', srid)
  }

  lineString(name: string): ColumnDefinition {
    return this.geography(name, 'linestring', 0)
  }

  polygon(name: string): ColumnDefinition {
    return this.geography(name, 'polygon', 0)
  }

  multiPoint(name: string): ColumnDefinition {
    return this.geography(name, 'multipoint', 0)
  }

  multiLineString(name: string): ColumnDefinition {
    return this.geography(name, 'multilinestring', 0)
  }

  multiPolygon(name: string): ColumnDefinition {
    return this.geography(name, 'multipolygon', 0)
  }

  geometryCollection(name: string): ColumnDefinition {
    return this.geography(name, 'geometrycollection', 0)
  }

  /** Places the columns that the callback adds after a column, in their order. */
  after(column: string, define: (table: this) => void): void {
    this.#after = checkedName(column, 'column')
    define(this)
    this.#after = undefined
  }

  /** @internal */
  protected add(spec: ColumnSpec, target?: Partial<ForeignKeySpec>): ColumnDefinition {
    checkedName(spec.name, 'column')
    const command: ColumnCommand = { kind: 'column', spec, indexes: {} }
    if (this.#after) [command.position, this.#after] = [{ after: this.#after }, spec.name]
    this.commands.push(command)
    return new ColumnDefinition(command, target)
  }

  #key(name: string, type: IntegerType): ColumnDefinition {
    return this.add({ name, type: { name: type }, unsigned: 'key' })
  }

  #morphs(name: string, idType: 'foreignId' | 'uuid' | 'ulid', nullable: boolean, indexName?: string): void {
    const [type, id] = [`${name}_type`, `${name}_id`]
    this.string(type).nullable(nullable)
    this[idType](id).nullable(nullable)
    this.commands.push({ kind: 'index', spec: { kind: 'index', columns: [type, id], name: indexName } })
  }
}
