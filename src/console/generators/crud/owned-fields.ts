import { quote } from '../../templates.js'
import type { KnownModel } from '../known-models.js'
import type { Field, Owner, Shape } from './field.js'
import { mustBeMember } from './ownership.js'

/** The code that keeps a foreign key to the parents that the record's owner may have. */
export interface OwnedParent {
  /** A made-up value, for the factory. */
  sample: string
  /** A key that is accepted, for the tests. */
  example: string
  /** The query for a list box. */
  choices: string
  /** Stands in for `exists`, unless `$tenant` confines that already. */
  rule?: string
}

const ofUser = ({ column }: Owner) => `where(${quote(column)}, ({ auth }) => auth.id())`

function usersParent({ subject, table, key }: KnownModel, owner: Owner): OwnedParent {
  const { column, model } = owner
  const keyType = model.keyType.startsWith('int') ? 'number' : 'string'
  return {
    sample: `({ ${column} }: { ${column}: ${keyType} }) => ${subject.name}.factory().state({ ${column} })`,
    example: `(await ${subject.name}.factory().create({ ${column}: me.${model.key} })).${key}`,
    choices: `${subject.name}.query().ownedBy(user)`,
    rule: `Rule.exists(${quote(table)}, ${quote(key)}).${ofUser(owner)}`,
  }
}

function teamsParent({ subject, key }: KnownModel): OwnedParent {
  return {
    sample: `${subject.name}.factory()`,
    example: `(await inMyTeam(() => ${subject.name}.factory().create())).${key}`,
    choices: subject.name,
  }
}

function member({ key }: KnownModel, { table }: KnownModel): OwnedParent {
  return {
    sample: `async () => (await (await Team.current()).members().value('user_id')) ?? User.factory()`,
    example: `me.${key}`,
    choices: `User.whereIn(${quote(key)}, members)`,
    rule: `Rule.exists(${quote(table)}, 'user_id').where('team_id', () => Tenant.current()!).unlessUnchanged()`,
  }
}

/** Undefined for a field that is no foreign key, or whose parents are open to all. */
export function ownedParentOf({ parent }: Field, { model, owner }: Shape): OwnedParent | undefined {
  if (!owner || !parent) return undefined
  if (mustBeMember(parent, owner)) return member(parent, owner.members!)
  if (!parent.owner && parent.subject !== model.subject) return undefined
  return owner.kind === 'user' ? usersParent(parent, owner) : teamsParent(parent)
}

/** Stands in for `unique`, where that counts among one user's records. A team's are kept apart by `$tenant`. */
export function uniquePerUser({ name, perOwner, type }: Field, { model, owner }: Shape): string | undefined {
  if (!perOwner || owner?.kind !== 'user' || type === 'binary') return undefined
  return `Rule.unique(${quote(model.table)}, ${quote(name)}).${ofUser(owner)}`
}
