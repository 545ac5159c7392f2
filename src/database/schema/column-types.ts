import type { ColumnSpec, IntegerType, TimeType, TypeSpec } from '../dialects/schema/column-spec.js'
import { checkedCount, checkedWord, invalidSchema } from './invalid-schema.js'

/** Milliseconds, which is what a Date holds. */
const INSTANT_PRECISION = 3

/** The types of a table's columns, and of a stored function's parameters. */
export abstract class ColumnTypes<Result> {
  readonly #stringLength: number

  constructor(stringLength: number) {
    this.#stringLength = stringLength
  }

  /** @internal */
  protected abstract add(spec: ColumnSpec): Result

  /**
   * Text of at most this many characters, by default 255.
   * @example
   * table.string('title', 120)
   */
  string(name: string, length: number = this.#stringLength): Result {
    return this.#typed(name, { name: 'string', length: checkedCount(length, `The length of '${name}'`, 1) })
  }

  char(name: string, length: number = this.#stringLength): Result {
    return this.#typed(name, { name: 'char', length: checkedCount(length, `The length of '${name}'`, 1) })
  }

  tinyText(name: string): Result {
    return this.#typed(name, { name: 'tinyText' })
  }

  /** Long text. On MySQL it holds 64 kB; `mediumText` and `longText` hold more. */
  text(name: string): Result {
    return this.#typed(name, { name: 'text' })
  }

  mediumText(name: string): Result {
    return this.#typed(name, { name: 'mediumText' })
  }

  longText(name: string): Result {
    return this.#typed(name, { name: 'longText' })
  }

  tinyInteger(name: string, autoIncrement?: boolean, unsigned?: boolean): Result {
    return this.#integer(name, 'tinyInteger', autoIncrement, unsigned)
  }

  smallInteger(name: string, autoIncrement?: boolean, unsigned?: boolean): Result {
    return this.#integer(name, 'smallInteger', autoIncrement, unsigned)
  }

  mediumInteger(name: string, autoIncrement?: boolean, unsigned?: boolean): Result {
    return this.#integer(name, 'mediumInteger', autoIncrement, unsigned)
  }

  /**
   * A whole number of 32 bits.
   * @example
   * table.integer('votes').default(0)
   */
  integer(name: string, autoIncrement?: boolean, unsigned?: boolean): Result {
    return this.#integer(name, 'integer', autoIncrement, unsigned)
  }

  int(name: string): Result {
    return this.integer(name)
  }

  /** A whole number of 64 bits. One beyond 2^53 is read as text. */
  bigInteger(name: string, autoIncrement?: boolean, unsigned?: boolean): Result {
    return this.#integer(name, 'bigInteger', autoIncrement, unsigned)
  }

  unsignedTinyInteger(name: string, autoIncrement?: boolean): Result {
    return this.tinyInteger(name, autoIncrement, true)
  }

  unsignedSmallInteger(name: string, autoIncrement?: boolean): Result {
    return this.smallInteger(name, autoIncrement, true)
  }

  unsignedMediumInteger(name: string, autoIncrement?: boolean): Result {
    return this.mediumInteger(name, autoIncrement, true)
  }

  unsignedInteger(name: string, autoIncrement?: boolean): Result {
    return this.integer(name, autoIncrement, true)
  }

  unsignedBigInteger(name: string, autoIncrement?: boolean): Result {
    return this.bigInteger(name, autoIncrement, true)
  }

  /**
   * An exact number, as for money. It is read as text, such as `'10.50'`. The precision counts all of its digits,
   * and the scale those after the point.
   * @example
   * table.decimal('price', 10, 2)
   */
  decimal(name: string, precision: number = 8, scale: number = 2): Result {
    return this.#typed(name, decimalType(name, precision, scale))
  }

  unsignedDecimal(name: string, precision: number = 8, scale: number = 2): Result {
    return this.add({ name, type: decimalType(name, precision, scale), unsigned: true })
  }

  /** Holds any JavaScript number, unless the precision, in bits, is 24 or less. */
  float(name: string, precision: number = 53, places?: number): Result {
    checkedCount(precision, `The precision of '${name}'`, 1, 53)
    // With places, the precision is a count of digits, as Laravel 10 has it.
    return this.#typed(name, { name: precision <= 24 && places === undefined ? 'single' : 'double' })
  }

  double(name: string): Result {
    return this.#typed(name, { name: 'double' })
  }

  /**
   * True or false.
   * @example
   * table.boolean('pinned').default(false)
   */
  boolean(name: string): Result {
    return this.#typed(name, { name: 'boolean' })
  }

  /**
   * Text that must be one of these values.
   * @example
   * table.enum('status', ['draft', 'live']).default('draft')
   */
  enum(name: string, values: readonly (string | number)[]): Result {
    return this.#typed(name, { name: 'enum', values: checkedValues(name, values) })
  }

  set(name: string, values: readonly string[]): Result {
    return this.#typed(name, { name: 'set', values: checkedValues(name, values) })
  }

  /** A JSON document, which is read as the parsed value. */
  json(name: string): Result {
    return this.#typed(name, { name: 'json' })
  }

  jsonb(name: string): Result {
    return this.#typed(name, { name: 'jsonb' })
  }

  /** A day with no time. It is read as text, such as `'2025-01-31'`. */
  date(name: string): Result {
    return this.#typed(name, { name: 'date' })
  }

  year(name: string): Result {
    return this.#typed(name, { name: 'year' })
  }

  time(name: string, precision: number = 0): Result {
    return this.#timed(name, 'time', precision)
  }

  timeTz(name: string, precision: number = 0): Result {
    return this.#timed(name, 'timeTz', precision)
  }

  /**
   * An instant, which is read as a `Date`.
   * @example
   * table.dateTime('published_at').nullable()
   */
  dateTime(name: string, precision: number = INSTANT_PRECISION): Result {
    return this.#timed(name, 'dateTime', precision)
  }

  dateTimeTz(name: string, precision: number = INSTANT_PRECISION): Result {
    return this.#timed(name, 'dateTimeTz', precision)
  }

  /** An instant, which is read as a `Date`. On MySQL it must lie between 1970 and 2038; a `dateTime` need not. */
  timestamp(name: string, precision: number = INSTANT_PRECISION): Result {
    return this.#timed(name, 'timestamp', precision)
  }

  timestampTz(name: string, precision: number = INSTANT_PRECISION): Result {
    return this.#timed(name, 'timestampTz', precision)
  }

  /** Bytes, which are read as a `Buffer`. */
  binary(name: string, length?: number, fixed: boolean = false): Result {
    if (length !== undefined) checkedCount(length, `The length of '${name}'`, 1)
    return this.#typed(name, { name: 'binary', length, fixed })
  }

  uuid(name: string = 'uuid'): Result {
    return this.#typed(name, { name: 'uuid' })
  }

  ulid(name: string = 'ulid', length: number = 26): Result {
    return this.char(name, length)
  }

  ipAddress(name: string = 'ip_address'): Result {
    return this.#typed(name, { name: 'ipAddress' })
  }

  macAddress(name: string = 'mac_address'): Result {
    return this.#typed(name, { name: 'macAddress' })
  }

  geometry(name: string, subtype?: string, srid: number = 0): Result {
    return this.#typed(name, spatialType(name, 'geometry', subtype, srid))
  }

  geography(name: string, subtype?: string, srid: number = 4326): Result {
    return this.#typed(name, spatialType(name, 'geography', subtype, srid))
  }

  vector(name: string, dimensions?: number): Result {
    if (dimensions !== undefined) checkedCount(dimensions, `The number of dimensions of '${name}'`, 1)
    return this.#typed(name, { name: 'vector', dimensions })
  }

  /** A column whose type is written in the engine's own SQL. */
  rawColumn(name: string, sql: string): Result {
    return this.#typed(name, { name: 'raw', sql })
  }

  #typed(name: string, type: TypeSpec): Result {
    return this.add({ name, type })
  }

  #integer(name: string, type: IntegerType, autoIncrement?: boolean, unsigned?: boolean): Result {
    if (typeof autoIncrement === 'number') {
      throw invalidSchema(
        `${type}('${name}') takes no length. Remove the number, or pick another integer type.`,
      )
    }
    return this.add({ name, type: { name: type }, autoIncrement, unsigned })
  }

  #timed(name: string, type: TimeType, precision: number): Result {
    return this.#typed(name, {
      name: type,
      precision: checkedCount(precision, `The precision of '${name}'`, 0, 6),
    })
  }
}

function decimalType(name: string, precision: number, scale: number): TypeSpec {
  checkedCount(precision, `The precision of '${name}'`, 1, 1000)
  return { name: 'decimal', precision, scale: checkedCount(scale, `The scale of '${name}'`, 0, precision) }
}

function spatialType(
  name: string,
  type: 'geometry' | 'geography',
  subtype: string | undefined,
  srid: number,
): TypeSpec {
  checkedCount(srid, `The SRID of '${name}'`, 0)
  return { name: type, subtype: subtype && checkedWord(subtype, `The subtype of '${name}'`), srid }
}

function checkedValues(name: string, values: readonly (string | number)[]): string[] {
  const texts = Array.isArray(values) ? values.map(String) : []
  if (texts.length > 0 && new Set(texts).size === texts.length) return texts
  throw invalidSchema(
    `The column '${name}' needs a list of its values. Give at least one, and each only once.`,
  )
}
