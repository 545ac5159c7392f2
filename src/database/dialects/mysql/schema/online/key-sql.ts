import { clauses, type SchemaDialect } from '../../../schema/schema-dialect.js'
import type { ForeignKey } from '../../../schema/structure.js'

/** In a key that it adds in place, MariaDB turns a stated RESTRICT into NO ACTION. Unstated, RESTRICT is its default. */
export function addKeyInPlace(key: ForeignKey, dialect: SchemaDialect): string {
  const [onDelete, onUpdate] = [key.onDelete, key.onUpdate].map((action) =>
    action === 'restrict' ? undefined : action,
  )
  return clauses(
    `ADD ${dialect.foreignKeySql({ ...key, onDelete, onUpdate })}`,
    key.onDelete === 'restrict' && '/*!80000 ON DELETE RESTRICT */',
    key.onUpdate === 'restrict' && '/*!80000 ON UPDATE RESTRICT */',
  )
}
