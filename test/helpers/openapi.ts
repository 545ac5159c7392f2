import { Validator } from '@seriousme/openapi-schema-validator'
import { Ajv2020 } from 'ajv/dist/2020.js'
import addFormats from 'ajv-formats'
import { expect } from 'chai'
import { Project, repository } from './project.js'

/** Holds a document to the OpenAPI 3.1 schema, and real traffic to the document. */
export class Contract {
  readonly #ajv = new Ajv2020({ strictTypes: false, keywords: ['paths', 'components'] })
  /** The operations that a response has been checked against. */
  readonly exercised = new Set()

  private constructor(readonly document) {
    addFormats(this.#ajv).addFormat('decimal', /^-?\d+(\.\d+)?$/)
    this.#ajv.addSchema({ paths: document.paths, components: document.components }, 'api')
  }

  static async of(document) {
    const validator = new Validator()
    expect(await validator.validate(structuredClone(document))).to.deep.equal({ valid: true })
    expect(validator.version).to.equal('3.1')
    const contract = new Contract(document)
    // The OpenAPI schema does not look inside schemas, nor compare one operation with another.
    for (const name of Object.keys(document.components.schemas))
      contract.#compile('components', 'schemas', name)
    const ids = contract.operations.map(({ operationId }) => operationId)
    expect(new Set(ids).size).to.equal(ids.length)
    for (const { path, parameters = [] } of contract.operations) {
      const names = parameters.filter((each) => each.in === 'path').map(({ name }) => `{${name}}`)
      expect(names, path).to.deep.equal(path.match(/\{.*?\}/g) ?? [])
    }
    return contract
  }

  get operations() {
    return Object.entries(this.document.paths).flatMap(([path, methods]) =>
      Object.entries(methods).map(([method, operation]) => ({ ...operation, path, method })),
    )
  }

  /** The status must be listed itself, unless it may come under `default`. */
  check(response, { orDefault = false } = {}) {
    const method = response.request.method.toLowerCase()
    const { pathname } = new URL(response.request.url)
    const label = `${method} ${pathname} ${response.status} ${response.text}`
    const { path, operationId, responses } = this.operations
      .filter(
        (each) =>
          each.method === method && new RegExp(`^${each.path.replace(/\{.*?\}/g, '[^/]+')}$`).test(pathname),
      )
      .sort((a, b) => a.path.split('{').length - b.path.split('{').length)[0]
    const choices = [
      String(response.status),
      ...(response.status < 300 ? ['2XX'] : []),
      ...(orDefault ? ['default'] : []),
    ]
    const status = choices.find((each) => each in responses) ?? choices[0]
    expect(responses, label).to.have.property(status)
    this.exercised.add(operationId)

    const { content, description } = responses[status]
    if (response.text === '' && description.includes('may be empty')) return undefined
    if (!content) return void expect(response.text, label).to.equal('')
    const type = response.type in content ? response.type : '*/*'
    expect(content, label).to.have.property(type)
    const validate = this.#compile('paths', path, method, 'responses', status, 'content', type, 'schema')
    validate(response.type.endsWith('json') ? response.body : response.text)
    expect(validate.errors, label).to.equal(null)
    return response.body
  }

  accepts(name, value) {
    return this.#compile('components', 'schemas', name)(value)
  }

  #compile(...keys) {
    const pointer = keys.map((key) => encodeURIComponent(key.replaceAll('~', '~0').replaceAll('/', '~1')))
    return this.#ajv.compile({ $ref: `api#/${pointer.join('/')}` })
  }
}

// openapi-typescript builds on the JavaScript API of TypeScript 5, which version 7 does not have.
// In that tool's process alone, `typescript` is the copy of version 5 that @ts-morph/common carries.
const TYPESCRIPT_5 = {
  'typescript-5.mjs': `export { ts as default } from '@ts-morph/common'`,
  'hooks.mjs': `export const resolve = (specifier, context, next) =>
    next(specifier === 'typescript' ? new URL('typescript-5.mjs', import.meta.url).href : specifier, context)`,
  'register.mjs': `import { register } from 'node:module'\nregister('./hooks.mjs', import.meta.url)`,
}

/** Types a client by the document, compiles it with the project's compiler, runs it, and gives the JSON that it prints. */
export async function runTypedClient(document, source: string, env: Record<string, string>) {
  const compilerOptions = {
    strict: true,
    module: 'NodeNext',
    target: 'ES2023',
    types: ['node'],
    skipLibCheck: true,
  }
  const project = await Project.create({
    ...TYPESCRIPT_5,
    'tsconfig.json': JSON.stringify({ compilerOptions, files: ['client.ts'] }),
    'openapi.json': JSON.stringify(document),
    'client.ts': source,
  })
  const run = async (...args) => {
    const { code, stdout, stderr } = await project.spawn(args, { env }).finished
    expect(code, stdout + stderr).to.equal(0)
    return stdout
  }
  try {
    const generator = `${repository}/node_modules/openapi-typescript/bin/cli.js`
    await run('--import', './register.mjs', generator, 'openapi.json', '--output', 'api.ts')
    await run(`${repository}/node_modules/typescript/bin/tsc`)
    return JSON.parse(await run('client.js'))
  } finally {
    await project.remove()
  }
}
