import { EspalierError } from '../../../support/espalier-error.js'
import { capitalize } from '../../../support/names.js'
import { manifest } from '../../application-root.js'
import type { KnownModel, OwnerKind } from '../known-models.js'
import type { Field, Owner, Shape } from './field.js'

export interface OwnerFlags {
  owner?: string
  shared?: boolean
  public?: boolean
}

const MISSING_OWNER: Record<OwnerKind, string> = {
  user: 'needs a model User in app/models. Add one, or use --shared.',
  team: 'needs teams, and app/models has no Team. Use --owner user or --shared, or start with elegant new --teams.',
}

export function refuseOwner(problem: string): never {
  throw new EspalierError('E_INVALID_OWNER', `${problem} Nothing was written.`)
}

/** The flags decide, and then package.json. An application that says nothing there shares its records. */
function kindOf(flags: OwnerFlags): OwnerKind | undefined {
  const isShared = flags.shared || flags.public
  if (flags.owner !== undefined && isShared)
    refuseOwner(
      `--owner keeps others out, and --${flags.public ? 'public' : 'shared'} lets them in. Choose one.`,
    )
  if (isShared) return undefined

  const kind = flags.owner ?? manifest().espalier?.owner
  if (kind === 'user' || kind === 'team') return kind
  if (flags.owner !== undefined) refuseOwner(`--owner takes user or team, not '${flags.owner}'.`)
  if (kind === undefined || kind === 'shared') return undefined
  refuseOwner(`espalier.owner in package.json is ${JSON.stringify(kind)}. Use "user", "team" or "shared".`)
}

/** Whom the records will belong to. Undefined when they are shared. */
export function ownerOf(flags: OwnerFlags, models: KnownModel[]): Owner | undefined {
  const kind = kindOf(flags)
  if (!kind) return undefined
  const named = (name: string) => models.find(({ subject }) => subject.name === name)
  const model = named(capitalize(kind))
  if (!model) refuseOwner(`A record that belongs to a ${kind} ${MISSING_OWNER[kind]}`)
  if (!named('User')) refuseOwner(`A record that belongs to a ${kind} ${MISSING_OWNER.user}`)
  return { kind, column: `${kind}_id`, model, members: kind === 'team' ? named('TeamMember') : undefined }
}

/** A team's record may refer only to users who are in the team. */
export function mustBeMember({ subject }: KnownModel, owner: Owner | undefined): boolean {
  return owner?.members !== undefined && subject.name === 'User'
}

/** A request must never name the owner. */
export function assertNotOwnerField({ name }: Field, owner: Owner | undefined): void {
  if (name.toLowerCase() !== owner?.column) return
  refuseOwner(
    `'${name}' is the owner's column, which is added for you and is never taken from a request. ` +
      `Leave the field out, give it another name, or use --shared.`,
  )
}

function parentsOf({ fields, model }: Shape): KnownModel[] {
  const parents = fields.flatMap(({ parent }) => (parent && parent.subject !== model.subject ? [parent] : []))
  return [...new Map(parents.map((parent) => [parent.subject, parent])).values()]
}

/** A record shows its parent, so it must not be open to anyone whom the parent is closed to. */
export function assertParentsStayPrivate(shape: Shape, flags: OwnerFlags): void {
  const parent = parentsOf(shape).find(({ owner }) => owner && owner !== shape.owner?.kind)
  if (!parent) return
  // Where nothing speaks of owners, a scope named ownedBy may be the application's own. The report warns of it.
  const speaksOfOwners = flags.shared || shape.owner || manifest().espalier?.owner !== undefined
  if (parent.owner === 'user' && !speaksOfOwners) return
  const { one } = shape.model.subject
  refuseOwner(
    `${capitalize(parent.subject.one)} belongs to one ${parent.owner}, and ${one} that refers to it would show it to others. ` +
      `Use --owner ${parent.owner}, or a plain column in place of belongsTo.`,
  )
}

/** Who may do what, in plain words. */
export function describeAccess(shape: Shape, isPublic: boolean): string[] {
  const { owner, model } = shape
  const { name, one, pluralWords } = model.subject
  const parents = parentsOf(shape)
  if (!owner) {
    const who = isPublic ? 'Everyone' : 'Every user who can sign up'
    return [
      `${who} may list, change and delete all ${pluralWords}. Narrow that in ${name}Policy, or use --owner user.`,
      ...parents
        .filter((parent) => parent.owner)
        .map(({ subject }) => `That shows them ${subject.pluralWords} too, whoever owns those.`),
    ]
  }

  const rule =
    owner.kind === 'user'
      ? `${capitalize(one)} belongs to the user who creates it. Only that user may list, read, change, delete or export it.`
      : `${capitalize(one)} belongs to the team that it is created in. Every member may list, read, change, delete and export it, and nobody else. Narrow that in ${name}Policy.`
  return [
    rule,
    ...shape.fields
      .filter(({ references }) => references)
      .map(
        ({ name: column }) =>
          `${column} refers to a table that has no model yet, so it may name any row of that.`,
      ),
    ...parents
      .filter((parent) => !parent.owner && !mustBeMember(parent, owner))
      .map(
        ({ subject }) =>
          `${capitalize(subject.pluralWords)} have no owner, so ${one} may refer to any of them, and a form lists them all.`,
      ),
  ]
}
