import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { rmSync } from 'node:fs'
import { cp, mkdir, mkdtemp, readdir, readFile, realpath, symlink, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { expect } from 'chai'
import { build, SHORT_LIVED } from './build.js'
import { repository } from './project.js'

let workshop: Promise<string> | undefined

/** A folder in which `espalier` is the built package, and every other package is the repository's. */
async function openWorkshop() {
  const top = await realpath(await mkdtemp(join(tmpdir(), 'espalier-generated-')))
  process.once('exit', () => rmSync(top, { recursive: true, force: true }))
  const installed = join(top, 'apps/node_modules/espalier')
  await symlink(join(repository, 'node_modules'), join(top, 'node_modules'))
  await build()
  for (const name of ['package.json', 'bin', 'dist', 'scripts', 'templates'])
    await cp(join(repository, name), join(installed, name), { recursive: true })
  await mkdir(join(top, 'apps/node_modules/.bin'))
  await symlink(join(installed, 'bin/elegant.js'), join(top, 'apps/node_modules/.bin/elegant'))
  return join(top, 'apps')
}

/** What `elegant new` wrote for each dialect. Tests get copies. */
const originals = new Map<string, Promise<string>>()

async function generate(dialect: string) {
  const app = await GeneratedApp.emptyFolder()
  await app.elegant('new', '.', '--no-install', '--database', dialect, '--package', repository)
  return app.root
}

/** By their commands: the applications that `withCruds` copies from. */
const withGenerated = new Map<string, Promise<string>>()

async function generateCruds(commands: string[][]) {
  const app = await GeneratedApp.create()
  for (const command of commands) await app.elegant('make:crud', ...command)
  return app.root
}

/** A folder to run `elegant new` in, or an application that it has made. Nothing is installed. */
export class GeneratedApp {
  env: Record<string, string | undefined> = {}

  constructor(readonly root: string) {}

  static async emptyFolder() {
    return new GeneratedApp(await mkdtemp(join(await (workshop ??= openWorkshop()), 'app-')))
  }

  /** With a server's connection, the application uses that database. */
  static async create({ dialect, url }: { dialect: string; url?: string } = { dialect: 'sqlite' }) {
    const app = await GeneratedApp.emptyFolder()
    if (!originals.has(dialect)) originals.set(dialect, generate(dialect))
    await cp(await originals.get(dialect), app.root, { recursive: true })
    app.env.DATABASE_URL = url
    return app
  }

  /** The same, with what `make:crud` writes for each list of arguments. That is generated once for all engines. */
  static async withCruds(connection: { dialect: string; url?: string }, ...commands: string[][]) {
    const key = JSON.stringify(commands)
    if (!withGenerated.has(key)) withGenerated.set(key, generateCruds(commands))
    const app = await GeneratedApp.create(connection)
    const isOfEngine = (path: string) => /(\.env|ormconfig\.ts|package\.json)$/.test(path)
    await cp(await withGenerated.get(key), app.root, { recursive: true, filter: (path) => !isOfEngine(path) })
    return app
  }

  path(name: string) {
    return join(this.root, name)
  }

  read(name: string) {
    return readFile(this.path(name), 'utf8')
  }

  async write(files: Record<string, string>) {
    for (const [name, content] of Object.entries(files)) {
      await mkdir(dirname(this.path(name)), { recursive: true })
      await writeFile(this.path(name), content)
    }
  }

  async files() {
    return (await readdir(this.root, { recursive: true })).sort()
  }

  #spawn(program: string, args: string[], env = {}) {
    const child = spawn(program, args, {
      cwd: this.root,
      env: { ...process.env, NODE_ENV: undefined, ...this.env, ...env },
      stdio: ['ignore', 'pipe', 'pipe'],
      detached: true,
    })
    let output = ''
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text))
    const finished = once(child, 'close').then(([code]) => ({ code, output }))
    return { child, finished, output: () => output }
  }

  /** Runs a program that may fail. */
  attempt(program: string, ...args: string[]) {
    return this.#spawn(program, args).finished
  }

  /** Runs a program that must succeed, and gives what it printed. */
  async run(program: string, ...args: string[]) {
    const { code, output } = await this.#spawn(program, args).finished
    expect(code, output).to.equal(0)
    return output
  }

  get #elegant() {
    return [...SHORT_LIVED, join(this.root, '../node_modules/espalier/bin/elegant.js')]
  }

  elegant(...args: string[]) {
    return this.run(process.execPath, ...this.#elegant, ...args)
  }

  /** Runs a command that must fail and write nothing, and gives what it printed. */
  async refused(...args: string[]) {
    const before = await this.files()
    const { code, output } = await this.#spawn(process.execPath, [...this.#elegant, ...args]).finished
    expect(code, output).to.equal(1)
    expect(await this.files()).to.deep.equal(before)
    return output
  }

  /** Runs a script that serves, on a free port. */
  async start(script = 'start', env = {}) {
    const { child, finished, output } = this.#spawn('npm', ['run', script], { PORT: '0', ...env })
    const listening = async (time: number) => {
      const address = () => [...output().matchAll(/Listening on (\S+)\n/g)][time]?.[1]
      for (let tries = 0; !address() && child.exitCode === null && tries < 1200; tries++) await setTimeout(50)
      expect(address(), output()).to.be.a('string')
      return address()
    }
    const stop = () => {
      process.kill(-child.pid!)
      return finished
    }
    let starts = 0
    return { url: await listening(0), restarted: () => listening(++starts), output, stop }
  }
}
