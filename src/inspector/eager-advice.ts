import { describeRelation, relationNames } from '../database/orm/describe-model.js'
import { definitionOf } from '../database/orm/model/definition.js'
import type { ModelClass } from '../database/orm/model/settings.js'
import type { CallSite, Step } from './journal.js'
import type { Loop } from './loops.js'

/** A relation, by the tables and columns that it joins. */
export interface Link {
  model: string
  name: string
  table: string
  key: string
  /** Both are missing for a `morphTo`, which may lead anywhere. */
  relatedTable?: string
  relatedKey?: string
}

/** What to add to which query, so that a loop sends none. */
export interface Advice {
  /** Such as `with('comments.author')`. There are several where the relation cannot be told. */
  calls: string[]
  model: string
  site: CallSite | undefined
}

/** A step, or a dependent of the joint read that is its `lead`. */
interface Part extends Step {
  lead?: Step
}

/** Relations that a read may walk, from the rows of an earlier one. */
interface Walk {
  links: Link[]
  parent: Part
}

const AGGREGATE = /^select (count|sum|avg|min|max)\(/i

const lastPart = (name: string) => name.slice(name.lastIndexOf('.') + 1)

async function linkOf(model: ModelClass, name: string): Promise<Link> {
  const { kind, related, keys } = await describeRelation(model, name)
  const own = { model: model.name, name, table: lastPart(definitionOf(model).table) }
  if (kind === 'morphTo') return { ...own, key: lastPart(keys[1]!) }
  const [key, relatedKey = key] = keys.map(lastPart)
  return { ...own, key: key!, relatedKey, relatedTable: lastPart(definitionOf(related[0]!).table) }
}

/** It runs no SQL. A model or a relation that is faulty gives no advice. */
export async function linksOf(models: readonly ModelClass[]): Promise<Link[]> {
  const found = models.map(async (model) => {
    const links = relationNames(definitionOf(model)).map((name) => linkOf(model, name).catch(() => []))
    return (await Promise.all(links)).flat()
  })
  return (await Promise.all(found.map((links) => links.catch(() => [])))).flat()
}

/** How many of the reads ask for a key that the parents had. Undefined if those keys are not known. */
function matches(reads: Step[], parents: Step[], { table, key }: Link): number | undefined {
  const known = parents.flatMap(({ read }) => (read!.table === table && read!.keys?.[key]) || [])
  if (known.length === 0) return undefined
  const valuesOf = ({ bindings = [], title }: Step) =>
    (bindings.length > 0 ? bindings : (title.match(/'[^']*'|\b\d+\b/g) ?? [])).flatMap((text) =>
      text.replace(/["'[\]{}]/g, '').split(','),
    )
  return reads.filter((step) => valuesOf(step).some((value) => known.includes(value))).length
}

/** Gives each part of a joint read a step of its own, as if it had been sent by itself. */
function withDependents(steps: Step[]): Part[] {
  return steps.flatMap((step) => [
    step,
    ...(step.read?.dependents ?? []).map((read) => ({ ...step, read, lead: step })),
  ])
}

/** A dependent has no keys among its values. It names the column of the leading rows that holds them. */
function walkFromLead({ read, lead }: Part, links: Link[]): Walk | undefined {
  const fitting = links.filter(
    ({ table, key, relatedTable, relatedKey }) =>
      table === lead!.read!.table &&
      relatedTable === read!.table &&
      read!.columns.includes(key) &&
      read!.columns.includes(relatedKey!),
  )
  return fitting.length > 0 ? { links: fitting, parent: lead! } : undefined
}

/** The likeliest relations: one that the line names, or else those whose keys fit best. */
function walkOf(reads: Step[], steps: Step[], links: Link[], source: string): Walk | undefined {
  const first = reads[0]!
  const earlier = steps.slice(0, steps.indexOf(first)).filter(({ read }) => read)
  const words = new Set(source.match(/(?<=[.'"`])\w+/g))
  const ranked = links.flatMap((link) => {
    const isNamed = words.has(link.name) || (link.key !== 'id' && words.has(link.key))
    const fits = link.relatedTable
      ? link.relatedTable === first.read!.table && first.read!.columns.includes(link.relatedKey!)
      : isNamed
    const parent = earlier.findLast(({ read }) => read!.tables.includes(link.table))
    if (!fits || !parent) return []
    const parents = steps.filter((step) => step.read?.tables.includes(link.table) && !reads.includes(step))
    const count = matches(reads, parents, link)
    // Ids are small numbers, so a few will fit by chance.
    if (count !== undefined && count < reads.length && !isNamed) return []
    return [
      {
        link,
        parent,
        rank: Number(words.has(link.name)) * 4 + Number(isNamed) * 2 + Number(count !== undefined),
      },
    ]
  })
  const best = ranked.filter(({ rank }) => ranked.every((other) => other.rank <= rank))
  const nearest = best.toSorted((one, other) => steps.indexOf(other.parent) - steps.indexOf(one.parent))[0]
  if (!nearest) return undefined
  const alike = best.filter(({ link }) => link.model === nearest.link.model)
  return { links: alike.map(({ link }) => link), parent: nearest.parent }
}

/** The path from the outermost query, where the parents were themselves loaded as a relation. */
function rootOf(
  { links: [link], parent }: Walk,
  steps: Step[],
  loops: Loop[],
  links: Link[],
): { path: string[]; model: string; step: Step } {
  const own = { path: [], model: link!.model, step: parent }
  if (parent.read!.table !== link!.table) {
    const joined = links.find(
      (each) => each.table === parent.read!.table && each.relatedTable === link!.table,
    )
    return joined ? { path: [joined.name], model: joined.model, step: parent } : own
  }
  const loop = loops.find((each) => each.steps.includes(parent))
  const outer = parent.lead ? walkFromLead(parent, links) : walkOf(loop?.steps ?? [parent], steps, links, '')
  if (!outer || !(loop || parent.read!.isEager)) return own
  const root = rootOf(outer, steps, loops, links)
  return { ...root, path: [...root.path, outer.links[0]!.name] }
}

/** @param source The text of the line that sent the loop's query. */
export function adviceFor(
  loop: Loop,
  steps: Step[],
  loops: Loop[],
  links: Link[],
  source: string,
): Advice | undefined {
  const parts = withDependents(steps)
  const walk = walkOf(loop.steps, parts, links, source)
  if (!walk) return undefined
  const { path, model, step } = rootOf(walk, parts, loops, links)
  const aggregate = AGGREGATE.exec(loop.steps[0]!.title)?.[1]?.toLowerCase()
  const callFor = ({ name }: Link) => {
    if (!aggregate) return `with('${[...path, name].join('.')}')`
    const call = `with${aggregate[0]!.toUpperCase()}${aggregate.slice(1)}('${name}'${aggregate === 'count' ? '' : ', column'})`
    return path.length > 0 ? `with('${path.join('.')}', (query) => query.${call})` : call
  }
  return { calls: [...new Set(walk.links.map(callFor))], model, site: step.site }
}
