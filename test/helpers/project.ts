import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdir, mkdtemp, realpath, rm, symlink, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { quickestStart, SHORT_LIVED } from './build.js'

export const repository = join(import.meta.dirname, '../..')

const ELEGANT = join(repository, 'bin/elegant.js')
const TYPESCRIPT = '@oxc-node/core/register'

export interface RunOptions {
  env?: Record<string, string | undefined>
  input?: string
}

/** A folder outside the repository in which `import 'espalier'` is the framework under test. */
export class Project {
  private constructor(readonly root: string) {}

  static async create(files: Record<string, string | Buffer> = {}) {
    const project = new Project(await realpath(await mkdtemp(join(tmpdir(), 'espalier-project-'))))
    await symlink(join(repository, 'node_modules'), project.path('node_modules'))
    await project.write({
      'package.json': '{ "type": "module" }',
      'tsconfig.json': JSON.stringify({ extends: join(repository, 'tsconfig.json'), include: ['**/*'] }),
      ...files,
    })
    return project
  }

  path(...segments: string[]) {
    return join(this.root, ...segments)
  }

  async write(files: Record<string, string | Buffer>) {
    for (const [name, content] of Object.entries(files)) {
      await mkdir(dirname(this.path(name)), { recursive: true })
      await writeFile(this.path(name), content)
    }
  }

  /** Starts Node in the project. `finished` resolves with the exit code and the output. */
  spawn(args: string[], { env, input }: RunOptions = {}) {
    const usesFramework = args.includes(ELEGANT) || args.includes(TYPESCRIPT)
    const options = usesFramework ? quickestStart() : []
    const child = spawn(process.execPath, [...SHORT_LIVED, ...options, ...args], {
      cwd: this.root,
      env: { ...process.env, ...env },
    })
    const output = { stdout: '', stderr: '' }
    child.stdout.setEncoding('utf8').on('data', (text) => (output.stdout += text))
    child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text))
    child.stdin.end(input)
    const finished = once(child, 'close').then(([code]) => ({ code: code as number | null, ...output }))
    return { child, output, finished }
  }

  /** Starts one of the project's TypeScript files. */
  start(file: string, options?: RunOptions) {
    return this.spawn(['--import', TYPESCRIPT, file], options)
  }

  startElegant(args: string[], options?: RunOptions) {
    return this.spawn([ELEGANT, ...args], options)
  }

  elegant(args: string[], options?: RunOptions) {
    return this.startElegant(args, options).finished
  }

  remove() {
    return rm(this.root, { recursive: true, force: true })
  }
}
