import { camelCase, kebabCase } from '../../support/names.js'
import type { GeneratedFile } from '../write-files.js'
import { type KnownModel, knownModels, modelNamed } from './known-models.js'
import { sourceFile } from './source-file.js'
import { Subject } from './subject.js'

export interface ClassFlags {
  model?: string
  resource?: boolean
  api?: boolean
  requests?: boolean
  collection?: boolean
  unit?: boolean
}

/** `planned` is a model that is being written along with the class. */
type Generator = (name: string, flags: ClassFlags, planned?: KnownModel) => Promise<GeneratedFile[]>

function classFile(directory: string, template: string, subject: Subject, suffix: string, data: object = {}) {
  const className = subject.name + suffix
  return sourceFile(subject.file(directory, className), `make/${template}.ts`, {
    subject,
    className,
    ...data,
  })
}

async function requiredModel(name: string, kind: string): Promise<KnownModel> {
  return modelNamed(await knownModels(), name, `The ${kind} is for`)
}

/** The model that --model names, or else the subject's namesake if there is one. */
async function likelyModel(
  { name }: Subject,
  { model }: ClassFlags,
  kind: string,
): Promise<KnownModel | undefined> {
  return model
    ? requiredModel(model, kind)
    : (await knownModels()).find(({ subject }) => subject.name === name)
}

async function controller(name: string, flags: ClassFlags, planned?: KnownModel): Promise<GeneratedFile[]> {
  const subject = new Subject(name, 'Controller')
  const isResource = flags.resource || flags.api || flags.requests || flags.model
  if (!isResource) return [classFile('app/controllers', 'controller', subject, 'Controller')]

  const model = planned ?? (flags.model ? await requiredModel(flags.model, 'controller') : undefined)
  const requests = ['Store', 'Update'].map((verb) => new Subject(subject.folder + verb + subject.name))
  const [store, update] = flags.requests ? requests : []
  const data = { model, store, update, api: Boolean(flags.api) }
  return [
    classFile('app/controllers', 'resource-controller', subject, 'Controller', data),
    ...(flags.requests ? requests.map((each) => classFile('app/requests', 'request', each, '')) : []),
  ]
}

async function resource(name: string, flags: ClassFlags): Promise<GeneratedFile[]> {
  const isCollection = flags.collection || name.endsWith('Collection')
  const suffix = isCollection ? 'Collection' : 'Resource'
  const subject = new Subject(name, suffix)
  const model = await likelyModel(subject, flags, 'resource')
  return [classFile('app/resources', suffix.toLowerCase(), subject, suffix, { model })]
}

/** One file each, and with --requests a controller's request classes too. */
export const CLASS_GENERATORS = {
  controller,
  resource,

  async middleware(name) {
    const subject = new Subject(name)
    const alias = camelCase(subject.name.replace(/(?<=.)Middleware$/, ''))
    return [classFile('app/middleware', 'middleware', subject, '', { alias })]
  },

  async provider(name) {
    return [classFile('app/providers', 'provider', new Subject(name, 'Provider'), 'Provider')]
  },

  async guard(name) {
    const subject = new Subject(name, 'Guard')
    return [classFile('app/guards', 'guard', subject, 'Guard', { alias: kebabCase(subject.name) })]
  },

  async request(name) {
    return [classFile('app/requests', 'request', new Subject(name), '')]
  },

  async policy(name, flags, planned?) {
    const subject = new Subject(name, 'Policy')
    const model = planned ?? (await likelyModel(subject, flags, 'policy'))
    return [classFile('app/policies', 'policy', subject, 'Policy', { model })]
  },

  async factory(name, flags, planned?) {
    const subject = new Subject(name, 'Factory')
    const model = planned ?? (await requiredModel(flags.model ?? subject.name, 'factory'))
    return [classFile('database/factories', 'factory', subject, 'Factory', { model })]
  },

  async seeder(name) {
    const { seederFolder } = await import('../project.js')
    return [classFile(await seederFolder(), 'seeder', new Subject(name, 'Seeder'), 'Seeder')]
  },

  async command(name) {
    const subject = new Subject(name)
    const signature = `app:${kebabCase(subject.name.replace(/(?<=.)Command$/, ''))}`
    return [classFile('app/commands', 'command', subject, '', { signature })]
  },

  async job(name) {
    const subject = new Subject(name)
    return [classFile('app/jobs', 'job', subject, '', { jobName: subject.folder + kebabCase(subject.name) })]
  },

  async test(name, { unit }) {
    const subject = new Subject(name, 'Test')
    const path = subject.file('test').replace(/\.ts$/, '.test.ts')
    return [sourceFile(path, unit ? 'make/unit-test.ts' : 'make/test.ts', { subject })]
  },
} satisfies Record<string, Generator>
