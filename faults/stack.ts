import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { chownSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { connect } from 'node:net'
import { tmpdir } from 'node:os'
import { delimiter, join } from 'node:path'
import pg from 'pg'
import { freePort, POSTGRES_PROGRAMS, UNPRIVILEGED } from '../test/helpers/own-servers.js'
import { Address } from './address.js'
import { nginxConfig } from './nginx.js'
import { type Recipe, Service } from './service.js'

const REPOSITORY = join(import.meta.dirname, '..')
const PATH = `${process.env.PATH}${delimiter}/usr/sbin`
/** Node, with 'espalier' resolved to dist/. */
const NODE = [process.execPath, '--import', './scripts/use-build.js'] as const

export const POOL_SIZE = 10

const databaseUrl = (port: number): string => `postgres://postgres@127.0.0.1:${port}/postgres`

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
  readonly postgresAddress: Address
  readonly redisAddress: Address
  readonly apps: Service[]
  readonly #nginx: Service
  readonly #folder = mkdtempSync(join(tmpdir(), 'espalier-faults-'))
  readonly #services: Service[] = []
  readonly #appUrls: string[]
  readonly #appEnv: NodeJS.ProcessEnv
  readonly #nginxConfig: () => string

  static async create(redisOptions: string[]): Promise<Stack> {
    const address = async (): Promise<Address> => new Address(await freePort(), await freePort())
    return new Stack(
      await freePort(),
      await address(),
      await address(),
      [await freePort(), await freePort()],
      redisOptions,
    )
  }

  private constructor(
    nginxPort: number,
    postgresAddress: Address,
    redisAddress: Address,
    appPorts: number[],
    redisOptions: string[],
  ) {
    this.postgresAddress = postgresAddress
    this.redisAddress = redisAddress
    this.url = `http://127.0.0.1:${nginxPort}`
    this.#appUrls = appPorts.map((port) => `http://127.0.0.1:${port}`)
    // These win over the sample's .env, so the load reaches no server but ours.
    this.#appEnv = {
      PATH,
      NODE_ENV: 'production',
      APP_KEY: randomBytes(32).toString('hex'),
      HOST: '127.0.0.1',
      DATABASE_URL: databaseUrl(postgresAddress.port),
      DATABASE_POOL_MAX: String(POOL_SIZE),
      REDIS_URL: `redis://127.0.0.1:${redisAddress.port}`,
      SESSION_DRIVER: 'redis',
      TRUSTED_PROXIES: '127.0.0.1',
    }
    this.#nginxConfig = () => nginxConfig(nginxPort, appPorts)

    this.postgres = this.#addPostgres('postgres', postgresAddress.target!)
    this.redis = this.#addRedis('redis', redisAddress.target!, ...redisOptions)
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
    await this.startStores()
    writeFileSync(join(this.#folder, 'nginx.conf'), this.#nginxConfig())
    await Promise.all(this.apps.map((app) => app.start()))
    await this.#nginx.start()
  }

  /** PostgreSQL and Redis alone. */
  async startStores(): Promise<void> {
    if (UNPRIVILEGED.uid) chownSync(this.#folder, UNPRIVILEGED.uid, UNPRIVILEGED.gid)
    await Promise.all([this.postgresAddress.open(), this.redisAddress.open()])
    await this.#runPostgresTool('initdb', '-D postgres -U postgres -A trust -E UTF8 --no-sync')
    await Promise.all([this.postgres.start(), this.redis.start()])
  }

  /** A process on the built package, with the application's settings. It has started once it answers a message. */
  script(name: string, path: string, env: NodeJS.ProcessEnv): Service {
    const service: Service = this.#add(name, {
      command: [...NODE, path],
      cwd: REPOSITORY,
      env: { ...this.#appEnv, FAULTS_FOLDER: this.#folder, ...env },
      probe: () => service.ask('ready'),
      ipc: true,
    })
    return service
  }

  /** Copies the primary, and follows it from there. Resolves to the standby's port. */
  async startPostgresStandby(): Promise<number> {
    const [port, source] = [await freePort(), databaseUrl(this.postgresAddress.target!)]
    await this.#runPostgresTool('pg_basebackup', `-D postgres-standby -R -N -c fast -d ${source}`)
    await this.#addPostgres('postgres-standby', port).start()
    return port
  }

  /** Resolves to the replica's port. */
  async startRedisStandby(): Promise<number> {
    const port = await freePort()
    await this.#addRedis('redis-standby', port, `--replicaof 127.0.0.1 ${this.redisAddress.target}`).start()
    return port
  }

  elegant(...args: string[]): Promise<void> {
    const command: Recipe['command'] = [...NODE, 'scripts/built-elegant.js', ...args]
    return this.#add('elegant', { command, cwd: REPOSITORY, env: this.#appEnv }).complete()
  }

  /** Straight to PostgreSQL, by default the primary, on a connection of its own. */
  async query<Row extends object>(sql: string, port: number = this.postgresAddress.target!): Promise<Row[]> {
    const client = new pg.Client({ connectionString: databaseUrl(port), ssl: false })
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
    this.postgresAddress.close()
    this.redisAddress.close()
    rmSync(this.#folder, { recursive: true, force: true, maxRetries: 5 })
  }

  #addPostgres(name: string, port: number): Service {
    return this.#add(name, {
      command: [
        join(POSTGRES_PROGRAMS ?? '', 'postgres'),
        ...`-D ${name} -h 127.0.0.1 -p ${port} -k`.split(' '),
        '',
      ],
      probe: () => this.query('select 1', port),
      halt: 'SIGQUIT',
      ...UNPRIVILEGED,
    })
  }

  #runPostgresTool(name: string, options: string): Promise<void> {
    const command: Recipe['command'] = [join(POSTGRES_PROGRAMS ?? '', name), ...options.split(' ')]
    return this.#add(name, { command, ...UNPRIVILEGED }).complete()
  }

  #addRedis(name: string, port: number, ...more: string[]): Service {
    const options = [
      `--bind 127.0.0.1 --port ${port} --repl-diskless-sync-delay 0`,
      `--appendonly yes --appendfilename ${name}.aof --dbfilename ${name}.rdb`,
      ...more,
    ]
    return this.#add(name, {
      command: ['redis-server', ...options.join(' ').split(' ')],
      probe: () => accepts(port),
    })
  }

  #add(name: string, recipe: Recipe): Service {
    const service = new Service(name, this.#folder, { cwd: this.#folder, env: { PATH }, ...recipe })
    this.#services.push(service)
    return service
  }
}
