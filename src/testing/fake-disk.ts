import assert from 'node:assert/strict'
import type { Disk } from '../storage/disk.js'

/** A disk whose files are in a temporary folder. */
export type FakeDisk = Disk & {
  assertExists(path: string, contents?: string | Uint8Array): Promise<void>
  assertMissing(path: string): Promise<void>
}

export function withAssertions(disk: Disk): FakeDisk {
  return Object.assign(disk, {
    async assertExists(path: string, contents?: string | Uint8Array) {
      if (!(await disk.exists(path))) {
        assert.fail(
          `Expected the disk to have ${path}, but it has ${(await disk.allFiles()).join(', ') || 'no file'}.`,
        )
      }
      if (contents === undefined) return
      assert.ok(
        (await disk.bytes(path)).equals(Buffer.from(contents)),
        `${path} does not have the expected contents.`,
      )
    },
    async assertMissing(path: string) {
      assert.ok(!(await disk.exists(path)), `Expected the disk to lack ${path}, but it is there.`)
    },
  })
}
