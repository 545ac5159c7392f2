import { fileURLToPath } from 'node:url'
import type { CallSite } from '../journal.js'

const FRAME = /^ +at (async )?(?:(.*?) \()?((?:file:\/\/|\/|[A-Z]:\\).*?):(\d+):\d+\)?$/gm
const MOST_FRAMES = 40

interface Frame extends CallSite {
  name: string
}

function currentFrames(): Frame[] {
  const { stackTraceLimit } = Error
  Error.stackTraceLimit = MOST_FRAMES
  const { stack } = new Error()
  Error.stackTraceLimit = stackTraceLimit
  return Array.from(String(stack).matchAll(FRAME), ([, awaiting, name = '', file, line]) => ({
    name,
    file: file!.startsWith('file:') ? fileURLToPath(file!) : file!,
    line: Number(line),
    isAwaiting: awaiting !== undefined,
  }))
}

/** The line of the application's that the running code was called from, and the framework's functions since. */
export function callSite(): { site: CallSite | undefined; through: string[] } {
  const frames = currentFrames()
  // The first frame is this file's. A linked framework is in no node_modules.
  const framework = /^.*[\\/](src|dist)[\\/]/.exec(frames[0]?.file ?? '')?.[0] ?? ''
  const at = frames.findIndex(({ file }) => !file.startsWith(framework) && !file.includes('node_modules'))
  const own = frames[at]
  return {
    site: own && { file: own.file, line: own.line, isAwaiting: own.isAwaiting },
    through: frames.slice(0, own ? at : undefined).map(({ name }) => name),
  }
}
