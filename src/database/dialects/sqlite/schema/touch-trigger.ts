import { constraintName } from '../../schema/constraint-name.js'
import type { SchemaDialect } from '../../schema/schema-dialect.js'
import type { Column } from '../../schema/structure.js'

/** The triggers that stand in for ON UPDATE CURRENT_TIMESTAMP. */
export function createTouches(table: string, columns: Column[], dialect: SchemaDialect): string[] {
  return columns
    .filter(({ touched }) => touched)
    .map(({ name, type }) => {
      const [trigger, target, column] = [constraintName(table, [name], 'touch'), table, name].map((each) =>
        dialect.quote(each),
      )
      return (
        `CREATE TRIGGER ${trigger} AFTER UPDATE ON ${target} WHEN NEW.${column} IS OLD.${column} ` +
        `BEGIN UPDATE ${target} SET ${column} = ${dialect.now(type)} WHERE rowid = NEW.rowid; END`
      )
    })
}

export function dropTouches(table: string, columns: Column[], dialect: SchemaDialect): string[] {
  return columns
    .filter(({ touched }) => touched)
    .map(({ name }) => `DROP TRIGGER ${dialect.quote(constraintName(table, [name], 'touch'))}`)
}
