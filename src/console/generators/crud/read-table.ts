import { type ForeignKey, primaryKeyOf, type Table } from '../../../database/dialects/schema/structure.js'
import { reroutesRow, setsRowColumn } from '../../../database/dialects/schema/trigger-code.js'
import { Model } from '../../../database/orm/model.js'
import { SchemaBuilder } from '../../../database/schema/schema-builder.js'
import { onStage } from '../../../database/schema/schema-calls.js'
import type { Stage } from '../../../database/schema/stage.js'
import { EspalierError } from '../../../support/espalier-error.js'
import { camelCase } from '../../../support/names.js'
import { paint, print } from '../../output.js'
import { withDatabase } from '../../project.js'
import type { KnownModel } from '../known-models.js'
import { boundsOf, type Limit, limitsOf } from './check-bounds.js'
import { type Column, isSecret, requiredTypeOf, typeOf } from './column-fields.js'
import { type Field, isFieldName, type Owner, type Shape } from './field.js'
import { refuseOwner } from './ownership.js'
import { isRequired, leadsTo, tableCopies } from './table-copies.js'

function refuse(table: string, problem: string): never {
  throw new EspalierError('E_UNSUPPORTED_TABLE', `The table ${table} ${problem} Nothing was written.`)
}

/** Works out a CRUD's model and fields from one existing table. */
class TableReader {
  readonly #warnings: string[] = []
  readonly #omittedKeys: ForeignKey[] = []
  #limits: Limit[] = []
  #triggers: string[] = []
  #secrets: string[] = []

  constructor(
    readonly table: Table,
    readonly columns: Column[],
    readonly stage: Stage,
    readonly owner: Owner | undefined,
  ) {}

  async shape(planned: KnownModel, others: KnownModel[]): Promise<Shape> {
    const { table, columns, stage, owner } = this
    const { checks, triggers, statements } = await stage.dialect.dump(table, stage.session)
    this.#triggers = triggers
    this.#limits = checks.flatMap((check) => this.#limitsOf(check))
    for (const key of table.foreignKeys.filter((each) => each.columns.length > 1))
      this.#warnOfRule(`the foreign key ${key.name} on (${key.columns.join(', ')})`)

    this.#warnOfRouting(statements)

    const { keyFields, ...key } = this.#key()
    const model = { ...planned, ...key }
    this.#secrets = columns
      .filter((column) => isSecret(column) && column.name !== model.key && !keyFields.includes(column.name))
      .filter(({ name }) => !this.#foreignKeyOn(name))
      .map(({ name }) => name)
    const automatic = columns.filter(
      (column) => this.#isAutomatic(column) && !keyFields.includes(column.name),
    )
    const fields: Field[] = []
    for (const column of columns) {
      const isMadeKey = column.name === model.key && keyFields.length === 0
      if (isMadeKey || automatic.includes(column) || column.name === owner?.column) continue
      const field = await this.#field(column, [model, ...others])
      if (field) fields.push(keyFields.includes(field.name) ? { ...field, nullable: false } : field)
    }
    if (owner) this.#checkOwner(owner)
    if (fields.length === 0)
      refuse(table.name, 'has no column for a client to write. Use make:model for it instead.')

    for (const warning of this.#warnings) print(paint('yellow', warning))
    const names = automatic.map(({ name }) => name)
    return {
      model,
      owner: owner && { ...owner, nullable: columns.find(({ name }) => name === owner.column)!.nullable },
      fields,
      keyFields,
      secrets: this.#secrets,
      timestamps: names.filter((name) => name !== 'deleted_at'),
      softDeletes: names.includes('deleted_at'),
      rereads: triggers.length > 0 || table.columns.some(({ touched }) => touched),
      copies: await tableCopies(table.name, this.#omittedKeys, stage),
    }
  }

  /** The table must have the owner's column already, and an owner must be able to have many rows. */
  #checkOwner({ kind, column: name, model }: Owner): void {
    const { table } = this
    const refuseTable = (problem: string, fix: string) =>
      refuseOwner(
        `The table ${table.name} ${problem}. ${fix}, or let every user have every record with --shared.`,
      )

    const column = this.columns.find((each) => each.name === name)
    if (!column) return refuseTable(`has no column ${name} to say which ${kind} a row belongs to`, 'Add one')
    const target = this.#foreignKeyOn(name)
    const holdsKey = target
      ? target.foreignTable === model.table && (target.foreignColumns[0] ?? model.key) === model.key
      : (column.family === 'integer') === model.keyType.startsWith('int')
    if (!holdsKey) refuseTable(`has a column ${name} that is no key of ${model.table}`, 'Rename it')
    const isKey = table.indexes.some(
      ({ kind: index, columns }) =>
        columns.includes(name) && (index === 'primary' || (index === 'unique' && columns.length === 1)),
    )
    if (isKey) refuseTable(`tells its rows apart by ${name}`, 'Use make:model for it')
    if (column.nullable) this.#warnings.push(`Nobody can reach a row whose ${name} is null.`)
  }

  #key(): Pick<KnownModel, 'key' | 'keyType'> & Pick<Shape, 'keyFields'> {
    const names = primaryKeyOf(this.table)?.columns ?? []
    const keys = names.map((name) => this.columns.find((column) => column.name === name)!)
    if (keys.length === 0)
      refuse(this.table.name, 'has no primary key. Add one, or use make:model for it instead.')
    const unusable = keys.find(
      (key) => !isFieldName(key.name) || key.name in Model.prototype || !typeOf(key, false),
    )
    if (unusable) {
      const problem = `has '${unusable.name}' (${unusable.type}) in its primary key, whose name or type cannot be part of a URL.`
      refuse(this.table.name, `${problem} Use make:model for it instead.`)
    }

    const own = keys.filter(({ name }) => !this.#foreignKeyOn(name))
    // A partitioned table's key must hold its partition column too, but the counter alone tells its rows apart.
    const counter = own.find(({ autoIncrement }) => autoIncrement)
    if (counter) return { key: counter.name, keyType: 'int', keyFields: [] }
    const [first] = keys as [Column]
    if (keys.length === 1 && own.length === 1) {
      if (first.kind === 'uuid' || first.size === 36)
        return { key: first.name, keyType: 'uuid', keyFields: [] }
      if (first.size === 26) return { key: first.name, keyType: 'ulid', keyFields: [] }
    }
    return { key: first.name, keyType: first.family === 'integer' ? 'int' : 'string', keyFields: names }
  }

  /** A time that the model or the database sets. */
  #isAutomatic({ name, family, hasDefault }: Column): boolean {
    if (family !== 'dateTime') return false
    if (['created_at', 'updated_at', 'deleted_at'].includes(name)) return true
    const { touched } = this.table.columns.find((column) => column.name === name)!
    return isFieldName(name) && hasDefault && (touched || this.#isSetByTrigger(name))
  }

  #isSetByTrigger(column: string): boolean {
    return this.#triggers.some((code) => setsRowColumn(code, column))
  }

  async #field(column: Column, models: KnownModel[]): Promise<Field | undefined> {
    const { name, nullable } = column
    const isNeeded = !nullable && !column.hasDefault && !column.generated && !this.#isSetByTrigger(name)
    const isMysql = /mysql|mariadb/.test(this.stage.connection.dialect.name)
    const type = typeOf(column, isMysql) ?? (isNeeded ? requiredTypeOf(column) : undefined)
    if (!type || !isFieldName(name) || column.generated) {
      const problem = `'${name}' (${column.type}), whose name or type cannot be a field`
      if (isNeeded) refuse(this.table.name, `requires ${problem}. Make it nullable, or use make:model.`)
      this.#warnings.push(`Left out: ${problem}.`)
      return undefined
    }

    const secret = this.#secrets.includes(name)
    if (secret && !isNeeded) {
      this.#warnings.push(`Left out: '${name}', which looks like a secret.`)
      return undefined
    }
    if (secret) {
      this.#warnings.push(
        `'${name}' looks like a secret, so clients write it and cannot read it. It is stored as sent: add a cast if it should be hashed.`,
      )
    }

    const uniques = this.table.indexes.filter(
      ({ kind, columns }) => (kind === 'unique' || kind === 'primary') && columns.includes(name),
    )
    const unique = uniques.some(({ columns }) => columns.length === 1)
    const perOwner =
      !unique &&
      uniques.some(({ columns }) => columns.length === 2 && columns.includes(this.owner?.column ?? ''))
    const key = this.#foreignKeyOn(name)
    return {
      name,
      nullable,
      secret,
      unique: unique || perOwner,
      perOwner,
      varies: uniques.length > 0,
      default: column.default ?? undefined,
      bounds: boundsOf(name, this.#limits, column.family === 'integer' ? 1 : 10 ** -(type.scale ?? 2)),
      ...type,
      ...(key && (await this.#parentOf(key, models))),
    }
  }

  #foreignKeyOn(name: string): ForeignKey | undefined {
    return this.table.foreignKeys.find(({ columns }) => columns.length === 1 && columns[0] === name)
  }

  async #parentOf(key: ForeignKey, models: KnownModel[]): Promise<Partial<Field>> {
    const [column] = key.columns as [string]
    const parent = models.find((model) => model.table === key.foreignTable)
    if (!parent) return this.#beforeItsParent(key)
    const stem = camelCase(column.replace(/_id$|(?<=[a-z])Id$/, ''))
    const isTaken = stem in Model.prototype || this.columns.some(({ name }) => name === stem)
    const relation = isTaken ? `${stem}Record` : stem
    return { type: 'belongsTo', relation, parent: { ...parent, key: key.foreignColumns[0] ?? parent.key } }
  }

  /** Of tables that refer to each other, one must come first. Its key to the other is a plain field. */
  async #beforeItsParent(key: ForeignKey): Promise<Partial<Field>> {
    const { table, stage } = this
    const required = isRequired(key, table)
    if (!(await leadsTo(key.foreignTable, table.name, required ? 'required' : 'any', stage))) {
      const fix = `Make that one first: make:crud <Name> --from-table ${key.foreignTable}.`
      refuse(table.name, `refers to ${key.foreignTable}, which has no model. ${fix}`)
    }
    if (!required) return { references: `${key.foreignTable},${key.foreignColumns[0]}` }

    this.#omittedKeys.push(key)
    this.#warnings.push(
      `${table.name} and ${key.foreignTable} each require a row of the other, so the tests' table lacks the foreign key ${key.name}.`,
    )
    return {}
  }

  #limitsOf(check: string): Limit[] {
    const limits = limitsOf(check)
    if (!limits) this.#warnOfRule(`the check ${check}`)
    return limits ?? []
  }

  /** Before PostgreSQL had partitions, a trigger put each new row in a child table and cancelled the insert. */
  #warnOfRouting(statements: string[]): void {
    const runsFirst = statements.some((sql) => /^CREATE TRIGGER .* BEFORE INSERT\b/.test(sql))
    if (!runsFirst || !this.#triggers.some(reroutesRow)) return
    this.#warnings.push(
      `A trigger moves each new row of ${this.table.name} to another table, and PostgreSQL then reports no key for it. ` +
        "So a created record is answered without its key, and the generated tests fail. PostgreSQL's own partitioning has no such limit.",
    )
  }

  #warnOfRule(rule: string): void {
    this.#warnings.push(`The values in the factory and the tests may need changing to pass ${rule}.`)
  }
}

/** The fields of an existing table. `models` may be its parents. */
export function readTable(planned: KnownModel, models: KnownModel[], owner?: Owner): Promise<Shape> {
  return withDatabase(async (database) => {
    const connection = database.connection()
    const stated = await new SchemaBuilder(connection).getColumns(planned.table)
    const bound = await connection.catalog.columns(planned.table)
    const columns = stated.map((column): Column => {
      const { kind, range, hasDefault } = bound.get(column.name)!
      return { ...column, kind, range, hasDefault: hasDefault || column.default !== null }
    })
    return onStage(connection, async (stage) => {
      const table = await stage.catalog.table(planned.table)
      if (!table) refuse(planned.table, 'is a view, which has no key. Use make:model for it instead.')
      return new TableReader(table, columns, stage, owner).shape(planned, models)
    })
  })
}
