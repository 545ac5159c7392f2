import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { chownSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { connect } from 'node:net'
import { tmpdir } from 'node:os'
import { delimiter, join } from 'node:path'
import pg from 'pg'
import { freePort, POSTGRES_PROGRAMS, UNPRIVILEGED } from '../test/helpers/own-servers.js'
import { nginxConfig } from './nginx.js'
import { type Recipe, Service } from './service.js'

const REPOSITORY = join(import.meta.dirname, '..')
const PATH = `${process.env.PATH}${delimiter}/usr/sbin`
/** Node, with 'espalier' resolved to dist/. */
const NODE = [process.execPath, '--import', './scripts/use-build.js'] as const

export const POOL_SIZE = 10

async function answers(url: string): Promise<void> {
  const response = await fetch(url, { signal: AbortSignal.timeout(5000) })
  const text = await response.text()
  if (!response.ok) throw new Error(text)
}

async function accepts(port: number): Promise<void> {
  const socket = connect(port, '127.0.0.1')
  await once(socket, 'connect').finally(() => socket.destroy())
}

/** PostgreSQL, Redis, two processes of the sample application and nginx, on free ports in a temporary folder. */
export class Stack {
  readonly url: string
  readonly postgres: Service
  readonly redis: Service
  readonly apps: Service[]
  readonly #nginx: Service
  readonly #folder = mkdtempSync(join(tmpdir(), 'espalier-faults-'))
  readonly #services: Service[] = []
  readonly #appUrls: string[]
  readonly #databaseUrl: string
  readonly #appEnv: NodeJS.ProcessEnv
  readonly #nginxConfig: () => string

  static async create(): Promise<Stack> {
    return new Stack(await freePort(), await freePort(), await freePort(), [
      await freePort(),
      await freePort(),
    ])
  }

  private constructor(nginxPort: number, postgresPort: number, redisPort: number, appPorts: number[]) {
    this.url = `http://127.0.0.1:${nginxPort}`
    this.#appUrls = appPorts.map((port) => `http://127.0.0.1:${port}`)
    this.#databaseUrl = `postgres://postgres@127.0.0.1:${postgresPort}/postgres`
    // These win over the sample's .env, so the load reaches no server but ours.
    this.#appEnv = {
      PATH,
      NODE_ENV: 'production',
      APP_KEY: randomBytes(32).toString('hex'),
      HOST: '127.0.0.1',
      DATABASE_URL: this.#databaseUrl,
      DATABASE_POOL_MAX: String(POOL_SIZE),
      REDIS_URL: `redis://127.0.0.1:${redisPort}`,
      SESSION_DRIVER: 'redis',
      TRUSTED_PROXIES: '127.0.0.1',
    }
    this.#nginxConfig = () => nginxConfig(nginxPort, appPorts)

    this.postgres = this.#add('postgres', {
      command: [
        join(POSTGRES_PROGRAMS ?? '', 'postgres'),
        ...`-D data -h 127.0.0.1 -p ${postgresPort} -k`.split(' '),
        '',
      ],
      probe: () => this.query('select 1'),
      halt: 'SIGQUIT',
      ...UNPRIVILEGED,
    })
    this.redis = this.#add('redis', {
      command: ['redis-server', ...`--bind 127.0.0.1 --port ${redisPort} --appendonly yes`.split(' ')],
      probe: () => accepts(redisPort),
    })
    this.apps = appPorts.map((port, index) =>
      this.#add(`app-${index + 1}`, {
        command: [...NODE, '--expose-gc', '--import', './faults/gauge.js', 'sample-app/server.ts'],
        cwd: REPOSITORY,
        env: { ...this.#appEnv, PORT: String(port) },
        probe: () => answers(`${this.#appUrls[index]}/ready`),
        ipc: true,
      }),
    )
    this.#nginx = this.#add('nginx', {
      command: ['nginx', '-p', this.#folder, '-c', 'nginx.conf', '-e', 'stderr'],
      probe: () => answers(`${this.url}/up`),
      halt: 'SIGTERM',
      ...UNPRIVILEGED,
    })
  }

  async start(): Promise<void> {
    if (UNPRIVILEGED.uid) chownSync(this.#folder, UNPRIVILEGED.uid, UNPRIVILEGED.gid)
    writeFileSync(join(this.#folder, 'nginx.conf'), this.#nginxConfig())
    await this.#add('initdb', {
      command: [
        join(POSTGRES_PROGRAMS ?? '', 'initdb'),
        ...'-D data -U postgres -A trust -E UTF8 --no-sync'.split(' '),
      ],
      ...UNPRIVILEGED,
    }).complete()
    for (const group of [[this.postgres, this.redis], this.apps, [this.#nginx]])
      await Promise.all(group.map((service) => service.start()))
  }

  elegant(...args: string[]): Promise<void> {
    const command: Recipe['command'] = [...NODE, 'faults/elegant.js', ...args]
    return this.#add('elegant', { command, cwd: REPOSITORY, env: this.#appEnv }).complete()
  }

  /** Straight to PostgreSQL, on a connection of its own. */
  async query<Row extends object>(sql: string): Promise<Row[]> {
    const client = new pg.Client({ connectionString: this.#databaseUrl, ssl: false })
    await client.on('error', () => {}).connect()
    return (await client.query<Row>(sql).finally(() => client.end())).rows
  }

  /** Asks each process itself, as nginx would hide one that is down. */
  async allReady(): Promise<boolean> {
    const outcomes = await Promise.allSettled(this.#appUrls.map((url) => answers(`${url}/ready`)))
    return outcomes.every(({ status }) => status === 'fulfilled')
  }

  /** How often the application's processes logged each error. */
  complaints(): Map<string, number> {
    const counts = new Map<string, number>()
    for (const message of this.apps.flatMap(({ log }) => log.match(/(?<="message":")[^"]{1,120}/g) ?? []))
      counts.set(message, (counts.get(message) ?? 0) + 1)
    return counts
  }

  async destroy(): Promise<void> {
    await Promise.all(this.#services.map((service) => service.retire()))
    rmSync(this.#folder, { recursive: true, force: true, maxRetries: 5 })
  }

  #add(name: string, recipe: Recipe): Service {
    const service = new Service(name, this.#folder, { cwd: this.#folder, env: { PATH }, ...recipe })
    this.#services.push(service)
    return service
  }
}
